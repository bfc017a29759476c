// Solves a PDE of your own on an adaptive hierarchy: dq/dt + div(u q - D grad q) = 0 in a periodic
// square. Finite volumes with limited slopes, and Heun's method with one step for all levels.
#include <capillon/amr/carry.hpp>
#include <capillon/amr/flux_register.hpp>
#include <capillon/amr/regrid.hpp>
#include <capillon/stencil/slopes.hpp>

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

namespace cp = capillon;

namespace {

constexpr int levels = 2;  // above level 0
constexpr std::array<double, 2> velocity{1, -0.5};
constexpr double diffusivity = 1e-3;
constexpr cp::GhostRules<2> no_sides{};  // a periodic domain needs no rules

using Field = cp::Field<double, 2>;
using Fields = std::array<Field, levels + 1>;

// A Gaussian that drifts and spreads.
double exact(const cp::Vec<2>& x, double t) {
  const double spread = 0.003 + 4 * diffusivity * t;
  const double dx = std::remainder(x[0] - 0.5 - velocity[0] * t, 1.0);
  const double dy = std::remainder(x[1] - 0.5 - velocity[1] * t, 1.0);
  return 0.003 / spread * std::exp(-(dx * dx + dy * dy) / spread);
}

auto field_of(Fields& q) {
  return [&q](int level) -> Field& { return q[level]; };
}

// u q - D grad q on the faces normal to axis d.
Field flux_along(int d, const Field& q, double h) {
  Field flux(q.layout(), cp::Location::face(d));
  cp::for_each_tile(q.layout(), [&](const cp::Tile<2>& tile) {
    const auto c = q.view(tile);
    const auto f = flux.view(tile);
    const double u = velocity[d];
    cp::for_each_face(tile, d, [=](cp::Site<2> i) {
      const cp::Site<2> up = u > 0 ? i.previous(d) : i;
      const double slope =
          cp::monotonised_central(c[up] - c[up.previous(d)], c[up.next(d)] - c[up]);
      f[i] = u * c[up] + std::abs(u) * slope / 2 - diffusivity * (c[i] - c[i.previous(d)]) / h;
    });
  });
  return flux;
}

// Each level moves by its own fluxes. Refluxing then gives the coarse cells beside a finer level
// what the two have disagreed on.
void euler_step(const cp::Hierarchy<2>& grid, Fields& q, double dt) {
  std::vector<cp::FluxRegister<2>> registers;  // entry l lies between the levels l and l + 1
  registers.reserve(levels);
  for (int l = 0; l < grid.finest(); ++l) {
    registers.emplace_back(grid.transfer(l + 1), grid.geometry(l));
  }
  for (int l = 0; l < grid.size(); ++l) {
    const cp::Vec<2> h = grid.geometry(l).spacing();
    const std::array flux{flux_along(0, q[l], h[0]), flux_along(1, q[l], h[1])};
    for (int d = 0; d < 2; ++d) {
      cp::for_each_tile(grid.layout(l), [&](const cp::Tile<2>& tile) {
        const auto c = q[l].view(tile);
        const auto f = flux[d].view(tile);
        const double factor = dt / h[d];
        cp::for_each_site(tile, tile.cells,
                          [=](cp::Site<2> i) { c[i] -= factor * (f[i.next(d)] - f[i]); });
      });
      if (l < grid.finest()) {
        registers[l].add_coarse(flux[d], dt);
      }
      if (l > 0) {
        registers[l - 1].add_fine(flux[d], dt);
      }
    }
  }
  for (int l = 0; l < grid.finest(); ++l) {
    registers[l].reflux(q[l]);
  }
  cp::synchronise(grid, field_of(q), no_sides);
}

// The mean of q and of two Euler steps from it.
void heun_step(const cp::Hierarchy<2>& grid, Fields& q, double dt) {
  Fields ahead;
  for (int l = 0; l < grid.size(); ++l) {
    ahead[l] = Field(grid.layout(l));
    ahead[l].assign(q[l]);
  }
  euler_step(grid, ahead, dt);
  euler_step(grid, ahead, dt);
  for (int l = 0; l < grid.size(); ++l) {
    cp::for_each_tile(grid.layout(l), [&](const cp::Tile<2>& tile) {
      const auto c = q[l].view(tile);
      const auto a = ahead[l].view(tile);
      cp::for_each_site(tile, tile.cells, [=](cp::Site<2> i) { c[i] = (c[i] + a[i]) / 2; });
    });
  }
  cp::synchronise(grid, field_of(q), no_sides);
}

// Refines where q is above a threshold. Returns whether that has changed any patch.
bool adapt(cp::Hierarchy<2>& grid, Fields& q) {
  cp::Tags<2> tags;
  for (int l = 0; l < grid.size(); ++l) {
    cp::Field<std::uint8_t, 2> marks(grid.layout(l));
    cp::for_each_value(marks, [&](const cp::Index<2>& i, std::uint8_t& mark) {
      mark = q[l].at(i) > 0.01 ? 1 : 0;
    });
    tags.push_back(cp::tagged_boxes(marks, 1));
  }
  const cp::RegridPlan<2> plan = cp::plan_regrid(grid, tags, {.levels = levels});
  const cp::Regridding<2> regridding(grid, cp::regrid(grid, plan));
  regridding.carry(field_of(q), no_sides);
  grid = regridding.after();
  cp::synchronise(grid, field_of(q), no_sides);
  return grid != regridding.before();
}

// The integrals of q, and of the size of its error, over the cells that no finer level covers.
std::array<double, 2> integrals(const cp::Hierarchy<2>& grid, const Fields& q, double t) {
  const auto totals = cp::reduce_leaves(grid, [&](int l, const cp::Tile<2>& tile) {
    const auto c = q[l].view(tile);
    return cp::reduce_sites(tile, tile.cells, [c, t, level = grid.geometry(l)](cp::Site<2> i) {
      return cp::Terms<2>{c[i], std::abs(c[i] - exact(level.position(i.index), t))};
    });
  });
  const double volume = grid.geometry(0).unit_volume();
  return {totals.sum[0] * volume, totals.sum[1] * volume};
}

}  // namespace

int main() {
  cp::Hierarchy<2> grid({.size = {1, 1}, .cells = {32, 32}}, {.periodic = {true, true}});
  Fields q{Field(grid.layout(0))};
  do {  // A regrid adds at most one level, which then gets the exact values.
    for (int l = 0; l < grid.size(); ++l) {
      cp::for_each_value(q[l], [&](const cp::Index<2>& i, double& value) {
        value = exact(grid.geometry(l).position(i), 0);
      });
    }
    cp::synchronise(grid, field_of(q), no_sides);
  } while (grid.finest() < levels && adapt(grid, q));
  const double start = integrals(grid, q, 0)[0];

  constexpr int steps = 500;  // to t = 1, at a CFL number of 0.26 along x on the finest level
  int regrids = 0;
  for (int step = 1; step <= steps; ++step) {
    heun_step(grid, q, 1.0 / steps);
    regrids += step % 4 == 0 && adapt(grid, q) ? 1 : 0;
  }

  const auto [total, error] = integrals(grid, q, 1);
  const double drift = std::abs(total / start - 1);
  fmt::print("{} regrids, {} leaves, error {:.1f}%, change of the total {:.0e}\n", regrids,
             grid.leaf_count(), 100 * error / total, drift);
  return drift < 1e-12 && error < 0.05 * total && regrids > 0 ? 0 : 1;
}
