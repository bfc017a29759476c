// The kinetic, potential and surface energy of a run. All ranks ask together, and get the same.
#pragma once

#include <capillon/amr/hierarchy.hpp>
#include <capillon/interface/area.hpp>
#include <capillon/interface/facets.hpp>
#include <capillon/interface/liquid_moment.hpp>
#include <capillon/model/frame.hpp>
#include <capillon/model/levels.hpp>
#include <capillon/model/state.hpp>
#include <capillon/solver/diagnostics/solid_energy.hpp>
#include <capillon/solver/diagnostics/wetted_wall.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>

namespace capillon::detail {

/// A `Simulation`, which includes this file.
template <class S>
concept RunFields = requires(const S& run, int level) {
  { run.problem() } -> std::same_as<const Problem<S::dimension>&>;
  { run.hierarchy() } -> std::same_as<const Hierarchy<S::dimension>&>;
  { run.time() } -> std::same_as<double>;
  run.fraction(level);
  run.velocity(level);
  run.internal()[level];
};

struct Motion {
  double kinetic_energy = 0;
  double max_speed = 0;  ///< at the cell centres
};

template <RunFields S, int Dim = S::dimension>
[[nodiscard]] Motion measure_motion(const S& run) {
  const Geometry<Dim>& geometry = run.hierarchy().geometry(0);
  const LinearMixture density{run.problem().gas.density, run.problem().liquid.density};
  const auto totals = reduce_leaves(run.hierarchy(), [&](int level, const Tile<Dim>& tile) {
    if (const CutCells<Dim>& solids = run.internal()[level].solids;
        solids.any() && !(solids.parts[tile.patch].hull & tile.cells).empty()) {
      return motion_among_solids(run.internal()[level], tile);
    }
    return reduce_sites(tile, tile.cells,
                        [density, metric = geometry.metric(), f = run.fraction(level).view(tile),
                         u = views(run.velocity(level), tile)](const Site<Dim>& i) {
                          double on_faces = 0;
                          double at_centre = 0;
                          for_each_axis<Dim>([&](auto d) {
                            on_faces += (square(u[d][i]) + square(u[d][i.next(d)])) / 2;
                            at_centre += square((u[d][i] + u[d][i.next(d)]) / 2);
                          });
                          return Terms<1, 1>{density(f[i]) * metric.cell(i) * on_faces / 2,
                                             at_centre};
                        });
  });
  return {totals.sum[0] * geometry.unit_volume(), std::sqrt(totals.max[0])};
}

/// What the liquid of a tile's mixed cells adds to a moment by lying off their centres. Only those
/// for which `counts(cell)` holds are summed.
template <int Dim, std::predicate<Site<Dim>> Counts>
[[nodiscard]] double offset_moment(const View<const double, Dim>& f, const Box<Dim>& cells,
                                   const Metric<double, Dim>& metric, const Vec<Dim>& slope,
                                   const Counts& counts) {
  // Far below `nearly_pure`: a thin layer's moment is of first order in its thickness, and the
  // energy of a small wave of second.
  constexpr double least = 1e-13;
  double sum = 0;
  for_each_row(cells, [&](const Index<Dim>& first) {
    const double* row = &f(first);
    const auto mixed = [](double value) { return value * (1 - value) > least; };
    // The count is vectorised, and spares most rows the search.
    auto left = std::count_if(row, row + cells.extent()[0], mixed);
    for (int x = 0; left > 0 && x < cells.extent()[0]; ++x) {
      if (mixed(row[x])) {
        --left;
        const Site<Dim> i = f.indexing().site(first.shifted(0, x));
        sum += counts(i) ? metric.cell(i) *
                               liquid_moment(reconstruct(f, i, metric), taper_at(metric, i), slope)
                         : 0;
      }
    }
  });
  return sum;
}

/// The part of gravity that has a potential.
template <int Dim>
[[nodiscard]] Vec<Dim> confined_gravity(const Problem<Dim>& problem, double time = 0) {
  Vec<Dim> gravity = Frame<Dim>(problem, time).gravity();
  for (int d = 0; d < Dim; ++d) {
    gravity[d] = problem.boundary(d, End::low).type == periodic ? 0 : gravity[d];
  }
  return gravity;
}

template <int Dim>
[[nodiscard]] CAPILLON_OUTLINE double potential_among_solids(const Levels<Dim>& levels,
                                                             const Vec<Dim>& gravity) {
  double sum = 0;
  for (int l = 0; l < levels.size(); ++l) {
    const SolidEnergy<Dim> energy(levels[l]);
    const Vec<Dim> slope = -gravity.cwiseProduct(levels[l].geometry.spacing());
    const LinearMixture density = levels[l].density();
    const auto within = [&](const Tile<Dim>& tile) {
      const double offset = offset_moment<Dim>(
          levels[l].fraction.view(tile), tile.cells, levels[l].geometry.metric(), slope,
          [clearance = levels[l].solids.clearance.view(tile)](const Site<Dim>& i) {
            return clearance[i] > 1;
          });
      return Totals<1>{{energy.potential(tile, slope) + (density.liquid - density.gas) * offset}};
    };
    sum += reduce_tiles(levels[l].layout, levels.hierarchy().leaves(l), within).sum[0] *
           levels[l].geometry.unit_volume();
  }
  return sum;
}

/// The potential is zero at the domain's origin, so that a far one costs no digits.
template <RunFields S, int Dim = S::dimension>
[[nodiscard]] double potential_energy(const S& run) {
  const Vec<Dim> gravity = confined_gravity(run.problem(), run.time());
  if (gravity.isZero(0)) {
    return 0;
  }
  if (!run.problem().solids.empty()) {
    return potential_among_solids(run.internal(), gravity);
  }
  const Geometry<Dim>& geometry = run.hierarchy().geometry(0);
  const LinearMixture density{run.problem().gas.density, run.problem().liquid.density};
  const auto totals = reduce_leaves(run.hierarchy(), [&](int level, const Tile<Dim>& tile) {
    const Vec<Dim> slope = -gravity.cwiseProduct(run.hierarchy().geometry(level).spacing());
    const View<const double, Dim> f = run.fraction(level).view(tile);
    Totals<1> total = reduce_sites(
        tile, tile.cells, [density, slope, f, metric = geometry.metric()](const Site<Dim>& i) {
          double potential = 0;
          for_each_axis<Dim>([&](auto d) { potential += slope[d] * (i.index[d] + 0.5); });
          return Terms<1>{density(f[i]) * metric.cell(i) * potential};
        });
    total.sum[0] +=
        (density.liquid - density.gas) * offset_moment(f, tile.cells, geometry.metric(), slope,
                                                       [](const Site<Dim>&) { return true; });
    return total;
  });
  return totals.sum[0] * geometry.unit_volume();
}

/// The sum of -cos(theta) times the wetted area and `tension(face, axis)` on a tile's walls, over
/// the unit volume. The layer at a wall gives that area half a cell away. The wedge beneath adds
/// cot(theta) / 2 cells along the contact line, with the angle that `area_within` takes it to have.
/// Where the angle varies, the lines' own places bound the area.
template <int Dim, std::invocable<Index<Dim>, int> Tension>
[[nodiscard]] double wall_energy_within(const State<Dim>& state, const Tile<Dim>& tile,
                                        const Tension& tension) {
  const Field<double, Dim>& fraction = state.fraction;
  const Geometry<Dim>& geometry = state.geometry;
  const Wetting<Dim>& walls = state.wetting;
  const Vec<Dim> inverse = geometry.spacing().cwiseInverse();
  const auto f = fraction.view(tile);
  double sum = 0;
  for (int k = 0; k < 2 * Dim; ++k) {
    const int axis = k / 2;
    const End end = both_ends[k % 2];
    if (!walls.has_angle(axis, end)) {
      continue;
    }
    const int layer = end == End::low ? 0 : geometry.cells().high[axis] - 1;
    for_each_index(geometry.cells().slice(axis, layer) & tile.cells, [&](const Index<Dim>& cell) {
      const Site<Dim> i = f.indexing().site(cell);
      const WallCell<Dim> at{cell, axis, end};
      const Site<Dim> on_wall = end == End::low ? i : i.next(axis);
      if (walls.varies(axis, end)) {
        const double cosine = wetted_cosine(state, at, f[i]);
        sum -= cosine == 0 ? 0
                           : cosine * inverse[axis] * geometry.metric().face(axis, on_wall) *
                                 tension(on_wall.index, axis);
        return;
      }
      double wetted = f[i] * inverse[axis] * geometry.metric().face(axis, on_wall);
      for (int d = 0; d < Dim; ++d) {
        const double jump = std::abs(f[i] - f[i.previous(d)]);
        if (jump > 0 && !walls.beside(cell, d, 1) &&
            (cell[d] > 0 || fraction.layout().periodic()[d])) {
          Vec<Dim> along =
              (youngs_gradient(f, i) + youngs_gradient(f, i.previous(d))).cwiseProduct(inverse);
          along[axis] = 0;
          wetted += walls.cotangent(at) / 2 * jump * std::abs(along.normalized()[d]) * inverse[d] *
                    geometry.metric().face(d, i);
        }
      }
      if (wetted != 0) {
        sum -= walls.cosine(at) * wetted * tension(on_wall.index, axis);
      }
    });
  }
  return sum;
}

struct Surface {
  double area = 0;    ///< of the interface
  double energy = 0;  ///< with that of the wetted walls
};

/// From one thread, as the user's functions ask. Where sigma is not positive it counts as zero.
template <RunFields S, int Dim = S::dimension>
[[nodiscard]] CAPILLON_OUTLINE Totals<2> sum_varying_surface(const S& run) {
  const Hierarchy<Dim>& hierarchy = run.hierarchy();
  Tally<Totals<2>> tally;
  for (int level = 0; level < hierarchy.size(); ++level) {
    const Geometry<Dim>& geometry = hierarchy.geometry(level);
    const Wetting<Dim>& walls = run.internal()[level].wetting;
    const auto tension = [&](const Index<Dim>& face, int axis) {
      const double sigma =
          run.internal()[level].tension_at(geometry.position(face, Location::face(axis)));
      return std::isgreater(sigma, 0.0) ? sigma : 0;
    };
    for (const Tile<Dim>& tile : hierarchy.leaves(level)) {
      Totals<2> part{{0, wall_energy_within(run.internal()[level], tile, tension)}};
      for_each_area(run.fraction(level), geometry, tile, walls,
                    [&](const Index<Dim>& face, int axis, double area) {
                      part += {{area, area * tension(face, axis)}};
                    });
      tally.add(part.weighted(hierarchy.weight(level)));
    }
  }
  return hierarchy.layout(0).communicator().combine(tally);
}

/// From one thread too.
template <int Dim>
[[nodiscard]] CAPILLON_OUTLINE Surface surface_among_solids(const Levels<Dim>& levels) {
  const Problem<Dim>& problem = levels[0].problem;
  Tally<Totals<2>> tally;
  for (int l = 0; l < levels.size(); ++l) {
    const State<Dim>& state = levels[l];
    const SolidEnergy<Dim> energy(state);
    const auto tension = [&](const Vec<Dim>& x) {
      const double sigma = state.tension_at(x);
      return std::isgreater(sigma, 0.0) ? sigma : 0;
    };
    const auto on_face = [&](const Index<Dim>& face, int axis) {
      return problem.tension_varies() ? tension(state.geometry.position(face, Location::face(axis)))
                                      : problem.surface_tension;
    };
    for (const Tile<Dim>& tile : levels.hierarchy().leaves(l)) {
      Totals<2> part = energy.at_walls(tile, tension);
      part.sum[1] += wall_energy_within(state, tile, [&](const Index<Dim>& face, int axis) {
        return on_face(face, axis) *
               state.solids.opening_on(tile.patch, axis)(tile.indexing.site(face));
      });
      energy.for_each_open_area(tile, [&](const Index<Dim>& face, int axis, double area) {
        part += {{area, area * on_face(face, axis)}};
      });
      tally.add(part.weighted(state.geometry.unit_volume()));
    }
  }
  const auto [area, total] = levels[0].layout.communicator().combine(tally).sum;
  return {area, total};
}

template <RunFields S, int Dim = S::dimension>
[[nodiscard]] Surface measure_surface(const S& run) {
  if (!run.problem().solids.empty()) {
    return surface_among_solids(run.internal());
  }
  const Hierarchy<Dim>& hierarchy = run.hierarchy();
  const auto uniform = [&](int level, const Tile<Dim>& tile) {
    const Geometry<Dim>& geometry = hierarchy.geometry(level);
    const Wetting<Dim>& walls = run.internal()[level].wetting;
    const double area = area_within(run.fraction(level), geometry, tile, walls).sum[0];
    const double wetted =
        wall_energy_within(run.internal()[level], tile, [](const Index<Dim>&, int) { return 1.0; });
    return Totals<2>{{area, run.problem().surface_tension * (area + wetted)}};
  };
  const Totals<2> totals = run.problem().tension_varies() || run.internal()[0].wetting.varies()
                               ? sum_varying_surface(run)
                               : reduce_leaves(hierarchy, uniform);
  const double unit = hierarchy.geometry(0).unit_volume();
  return {totals.sum[0] * unit, totals.sum[1] * unit};
}

}  // namespace capillon::detail
