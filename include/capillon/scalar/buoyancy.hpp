// Boussinesq's buoyancy: the force -rho beta (T - T_ref) g of each phase, by its share of a cell.
#pragma once

#include <capillon/model/state.hpp>

#include <array>

namespace capillon::detail {

/// Adds it to the state's force.
template <int Dim>
void add_buoyancy(State<Dim>& state) {
  const Problem<Dim>& problem = state.problem;
  const PerPhase<double> slope{problem.liquid.density * problem.liquid.expansion,
                               problem.gas.density * problem.gas.expansion};
  const double reference = problem.heat ? problem.heat->reference_temperature : 0;
  const auto& temperature = state.carried.all.back().values;
  for (int d = 0; d < Dim; ++d) {
    // The weight is linear in the position.
    const auto weight_at = [&](const Index<Dim>& face) {
      return state.frame.weight_at(state.geometry.position(face, Location::face(d)))[d];
    };
    std::array<double, Dim> growth{};
    for (int e = 0; e < Dim; ++e) {
      growth[e] = weight_at(Index<Dim>{}.shifted(e, 1)) - weight_at({});
    }
    if (weight_at({}) == 0 && !state.frame.rotates()) {
      continue;
    }
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_face(
          tile, d,
          [d, slope, reference, growth, first = weight_at({}), f = state.fraction.view(tile),
           liquid = temperature.liquid.view(tile), gas = temperature.gas.view(tile),
           force = state.force[d].view(tile)](const Site<Dim>& i) {
            const auto lightness = [&](const Site<Dim>& j) {
              return f[j] * slope.liquid * (liquid[j] - reference) +
                     (1 - f[j]) * slope.gas * (gas[j] - reference);
            };
            double weight = first;
            for_each_axis<Dim>([&](auto e) { weight += growth[e] * i.index[e]; });
            force[i] -= weight * (lightness(i) + lightness(i.previous(d))) / 2;
          });
    });
  }
}

}  // namespace capillon::detail
