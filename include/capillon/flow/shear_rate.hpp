// The viscosities of the two fluids in the cells, which the stress operators mix.
#pragma once

#include <capillon/model/state.hpp>

#include <cmath>

namespace capillon::detail {

template <int Dim>
bool is_viscous(const Problem<Dim>& problem) {
  return problem.liquid.viscosity > 0 || problem.gas.viscosity > 0;
}

/// A kernel from a cell to sqrt(2 D : D). Each shear is the mean of those on four edges.
template <int Dim>
auto shear_rate_on(const State<Dim>& state, const Tile<Dim>& tile) {
  return [inverse = Vec<Dim>(state.geometry.spacing().cwiseInverse()),
          metric = state.geometry.metric(), u = views(state.velocity, tile)](const Site<Dim>& i) {
    const auto across = [&](int c, int d) {
      const auto change = [&](const Site<Dim>& j) { return u[c][j.next(d)] - u[c][j.previous(d)]; };
      return inverse[d] * (change(i) + change(i.next(c))) / 4;
    };
    double sum = 2 * square(metric.slope() * inverse[0] * (u[0][i] + u[0][i.next(0)]) /
                            (2 * metric.cell(i)));
    for (int c = 0; c < Dim; ++c) {
      sum += 2 * square(inverse[c] * (u[c][i.next(c)] - u[c][i]));
      for (int d = 0; d < c; ++d) {
        sum += square(across(c, d) + across(d, c));
      }
    }
    return std::sqrt(sum);
  };
}

/// For the state's velocity, whose ghosts must be filled.
template <int Dim>
CAPILLON_COLD void update_viscosities(State<Dim>& state) {
  const std::array fluids{&state.problem.gas, &state.problem.liquid};
  const auto totals = reduce_tiles(state.layout, [&](const Tile<Dim>& tile) {
    Totals<0, 3> largest;  // the last is 1 after a bad value
    Composition at;
    for_each_index(tile.share(tile.patch_cells.grown(1)),
                   [&, rate_at = shear_rate_on(state, tile),
                    mu = views(state.viscosities.cells, tile)](const Index<Dim>& i) {
                     const double rate = rate_at(tile.indexing.site(i));
                     for (int k = 0; k < 2; ++k) {
                       if (fluids[k]->law.reads_composition()) {
                         state.carried.describe(at, [&](const Carried<Dim>& each) {
                           return each.values[k == 0 ? Phase::gas : Phase::liquid].view(tile)(i);
                         });
                       }
                       const double value = fluids[k]->law(fluids[k]->viscosity, rate, at);
                       const bool sound = value >= 0 && value < 1e30;
                       mu[k](i) = static_cast<float>(sound ? value : 0);
                       largest.max[k] = std::max(largest.max[k], static_cast<double>(mu[k](i)));
                       largest.max[2] = sound ? largest.max[2] : 1;
                     }
                   });
    return largest;
  });
  if (totals.max[2] > 0) {
    throw ConvergenceError("a viscosity law has given a value that is negative or not finite");
  }
  state.viscosities.largest = {totals.max[0], totals.max[1]};
}

/// Calls `body(viscosities_on)`, where `viscosities_on(tile)` is a kernel from a cell to those of
/// the gas and the liquid. Newtonian fluids get constants, which the optimiser takes out of loops.
template <int Dim, class Body>
void with_viscosities(const State<Dim>& state, const Body& body) {
  if (state.problem.newtonian()) {
    body([&](const Tile<Dim>&) {
      return [pair = std::array{static_cast<float>(state.problem.gas.viscosity),
                                static_cast<float>(state.problem.liquid.viscosity)}](
                 const Site<Dim>&) { return pair; };
    });
  } else {
    body([&](const Tile<Dim>& tile) {
      return [mu = views(state.viscosities.cells, tile)](const Site<Dim>& i) {
        return std::array{mu[0][i], mu[1][i]};
      };
    });
  }
}

}  // namespace capillon::detail
