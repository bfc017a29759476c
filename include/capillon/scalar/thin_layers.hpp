// Finds the boundary layers that the grid does not resolve. The thickness of one is the range of
// theta over its mean gradient at the wall or the interface.
#pragma once

#include <capillon/flow/step_limits.hpp>
#include <capillon/scalar/diffusion.hpp>

#include <string>
#include <vector>

namespace capillon::detail {

/// One sentence for each. Any layer is thin just after an abrupt start, so one counts only when it
/// has had time to grow, or will not have that by `end_time`, or sets a rate of evaporation. All
/// ranks ask together. It updates the graph.
template <int Dim>
[[nodiscard]] std::vector<std::string> find_thin_layers(const Levels<Dim>& levels, double end_time,
                                                        PhaseGraph<Dim>& graph) {
  std::vector<std::string> found;
  const State<Dim>& finest = levels[levels.size() - 1];
  if (finest.carried.all.empty()) {
    return found;
  }
  graph.update(finest);
  const Communicator& ranks = finest.layout.communicator();
  const int surface = 2 * Dim + static_cast<int>(finest.problem.solids.size());  // as an owner
  const double h = finest.geometry.spacing().maxCoeff();
  const double passing = ratio_or_infinity(20 * h, largest_speed(levels));
  for (std::size_t number = 0; number < finest.carried.all.size(); ++number) {
    const Carried<Dim>& carried = finest.carried.all[number];
    const bool saturated = is_saturated(finest.problem, carried);
    ValueRange range = potential_range(levels, number);
    // Of the area, and of that times the change over a cell.
    std::vector<PerPhase<Totals<2>>> sums(static_cast<std::size_t>(surface) + 1);
    for (int l = 0; l < levels.size(); ++l) {
      const Geometry<Dim>& geometry = levels[l].geometry;
      for_each_wall_gain<Dim>(
          levels, l, number, {finest.time, finest.time},
          [&](const WallPiece<Dim>& piece, const Gain& gain, double area) {
            if (gain.held) {
              range.include(*gain.held);
              const double width =
                  1 / piece.gradient.normalized().cwiseQuotient(geometry.spacing()).norm();
              sums[piece.owner][gain.phase] +=
                  Totals<2>{{area, width * std::abs(gain.rate) / carried.conductivity[gain.phase]}}
                      .weighted(geometry.unit_volume());
            }
          });
    }
    for (const InterfaceLink<Dim>& link : graph.across()) {
      const double there = saturated ? phase_change_of(finest.problem).saturation_temperature
                                     : link.potential(carried);
      const double width = link.normal.cwiseProduct(finest.geometry.spacing()).norm();
      if (!link.speck && (saturated || carried.exchanges())) {
        range.include(there);
        sums[surface][link.phase] +=
            {{link.area, link.area * width * std::abs(link.potential(carried, link.phase) - there) /
                             larger(link.distance[link.phase], 0.1 * width)}};
      }
    }
    range.share(ranks);
    for (int k = 0; k < 2 * (surface + 1); ++k) {
      const Phase phase = both_phases[k % 2];
      const auto [area, change] = ranks.combine(sums[k / 2][phase]).sum;
      const double growing = ratio_or_infinity(h * h / 2, carried.diffusivity(phase));
      const bool counts = (saturated && k / 2 == surface) || end_time < growing ||
                          finest.time >= smaller(growing, passing);
      if (counts && carried.conductivity[phase] > 0 &&
          range.width() > 1e-12 * std::abs(range.low) && change > area * range.width()) {
        found.push_back(fmt::format(
            "the {} in the {} at {} is thinner than a cell, so the flux there is not resolved; "
            "refine the grid",
            carried.is_heat() ? "thermal layer" : "layer of " + carried.name, phase_name(phase),
            k / 2 == surface ? "the interface" : owner_name<Dim>(k / 2)));
      }
    }
  }
  return found;
}

template <int Dim>
[[nodiscard]] std::vector<std::string> thin_layers(const Levels<Dim>& levels, double end_time) {
  PhaseGraph<Dim> graph(LinkKinds::across);
  return find_thin_layers(levels, end_time, graph);
}

}  // namespace capillon::detail
