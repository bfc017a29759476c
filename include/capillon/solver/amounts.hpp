// How much of a scalar and of heat the fluids hold, and how much the walls conduct into them. All
// ranks ask together, and get the same. In planar 2D, all is per unit depth.
#pragma once

#include <capillon/solver/simulation.hpp>

#include <string_view>
#include <vector>

namespace capillon {

/// In a unit of time, and into the fluid. It leaves out what the flow carries through a side.
template <int Dim>
struct WallFlows {
  PerSide<double, Dim> sides{};
  std::vector<double> solids{};
};

namespace detail {

template <int Dim>
[[nodiscard]] PerPhase<double> amounts(const Levels<Dim>& levels, std::size_t number) {
  PerPhase<double> result;
  for (const Phase phase : both_phases) {
    result[phase] = holding_of(levels, number, phase).amount * levels[0].geometry.unit_volume() *
                    levels[0].carried.all[number].capacity[phase];
  }
  return result;
}

template <int Dim>
[[nodiscard]] WallFlows<Dim> wall_flows(const Levels<Dim>& levels, std::size_t number) {
  const std::vector<double> all = conducted_in(levels, number);
  WallFlows<Dim> flows{.solids = {all.begin() + std::ptrdiff_t{2} * Dim, all.end()}};
  for (int k = 0; k < 2 * Dim; ++k) {
    flows.sides(k / 2, both_ends[k % 2]) = all[k];
  }
  return flows;
}

}  // namespace detail

/// The integral of a scalar over each phase.
template <int Dim>
[[nodiscard]] PerPhase<double> scalar_amounts(const Simulation<Dim>& simulation,
                                              std::string_view name) {
  return detail::amounts(simulation.internal(),
                         detail::number_of_scalar(simulation.problem(), name));
}

/// That of rho c T.
template <int Dim>
[[nodiscard]] PerPhase<double> heat_amounts(const Simulation<Dim>& simulation) {
  return detail::amounts(simulation.internal(), detail::number_of_heat(simulation.problem()));
}

template <int Dim>
[[nodiscard]] WallFlows<Dim> scalar_flows(const Simulation<Dim>& simulation,
                                          std::string_view name) {
  return detail::wall_flows(simulation.internal(),
                            detail::number_of_scalar(simulation.problem(), name));
}

template <int Dim>
[[nodiscard]] WallFlows<Dim> heat_flows(const Simulation<Dim>& simulation) {
  return detail::wall_flows(simulation.internal(), detail::number_of_heat(simulation.problem()));
}

}  // namespace capillon
