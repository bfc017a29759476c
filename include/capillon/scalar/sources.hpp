// What a step of diffusion gains beside its walls: from the user's source, and as latent heat.
#pragma once

#include <capillon/scalar/phase_graph.hpp>

#include <cmath>
#include <vector>

namespace capillon::detail {

/// A source S that depends on the scalar itself is linearised, with z = dt dS/dc. The capacity then
/// counts z / (e^z - 1) times, which is exact for a decay of any rate, and keeps a steady state.
template <int Dim>
CAPILLON_OUTLINE void add_source_gains(const Levels<Dim>& levels, int level, std::size_t number,
                                       double time, double dt, std::vector<Gain>& gains) {
  const State<Dim>& state = levels[level];
  const Carried<Dim>& carried = state.carried.all[number];
  FluidPoint<Dim> point{.time = time};
  const auto source = [&] {
    const double rate = (*carried.source)(point);
    if (!std::isfinite(rate)) {
      refuse_value<Dim>(carried.name + ".source", fmt::format("{}", rate), point.position, time);
    }
    return rate;
  };
  const auto add = [&](int patch, const Site<Dim>& i, Phase phase, double volume) {
    const std::ptrdiff_t at = state.layout.patch(patch).start + i.offset;
    point.position = state.geometry.position(i.index);
    point.fraction = fraction_in(phase);
    point.density = state.problem.fluid(phase).density;
    for (int d = 0; d < Dim; ++d) {
      const auto u = state.velocity[d].view(patch);
      const auto opening = state.solids.opening_on(patch, d);
      point.velocity[d] = (u[i] + u[i.next(d)]) / (opening(i) + opening(i.next(d)) + 1e-30);
    }
    state.carried.describe(point,
                           [&](const Carried<Dim>& each) { return each.values[phase].data()[at]; });
    const double rate = source();
    if (rate == 0) {
      return;
    }
    double& own = carried.is_heat() ? point.temperature : point.scalars[number];
    const double capacity = carried.capacity[phase];
    const double nudge =
        1e-6 * (own != 0 ? std::abs(own) : std::abs(rate) * dt / capacity) + 1e-290;
    own += nudge;
    const double z = smaller((source() - rate) / nudge * dt / capacity, 10.0);
    const double more = std::abs(z) > 1e-8 ? z / std::expm1(z) - 1 : -z / 2;
    gains.push_back({level, patch, at, phase, volume * rate,
                     volume * more * capacity * carried.solubility[phase] / dt});
  };
  for (const Tile<Dim>& tile : levels.hierarchy().leaves(level)) {
    for_each_index(tile.cells, [&](const Index<Dim>& cell) {
      const Site<Dim> i = tile.indexing.site(cell);
      for (const Phase phase : both_phases) {
        const double volume = share_of(phase, state.fraction.view(tile)[i]) *
                              state.geometry.metric().cell(i) *
                              state.solids.volume_on(tile.patch)(i);
        if (volume > 0 && carried.solubility[phase] > 0) {
          add(tile.patch, i, phase, volume);
        }
      }
    });
  }
}

/// The mass that the user's flux evaporates at a link, in a unit of time and over the unit volume.
template <int Dim>
[[nodiscard]] double given_evaporation(const State<Dim>& state, const PhaseChange<Dim>& change,
                                       const InterfaceLink<Dim>& link, double time) {
  SurfacePoint<Dim> point{
      state.geometry.position(link.cell) + (link.foot.liquid + link.foot.gas) / 2, time,
      link.normal};
  for (const Carried<Dim>& each : state.carried.all) {
    if (each.is_heat()) {
      point.temperature = link.potential(each);
      continue;
    }
    for (const Phase phase : both_phases) {
      point.scalars[phase].push_back(each.solubility[phase] * (each.exchanges()
                                                                   ? link.potential(each)
                                                                   : link.potential(each, phase)));
    }
  }
  const double flux = change.mass_flux(point);
  if (!std::isfinite(flux)) {
    refuse_value<Dim>("mass_flux", fmt::format("{}", flux), point.position, time);
  }
  return flux * link.projected;
}

/// The heat that each side of the interface gains from a change of phase.
template <int Dim>
CAPILLON_OUTLINE void add_latent_gains(const State<Dim>& state, int level,
                                       const PhaseGraph<Dim>& graph, double time,
                                       std::vector<Gain>& gains) {
  const PhaseChange<Dim>& change = phase_change_of(state.problem);
  const Carried<Dim>& heat = state.carried.all.back();
  for (const InterfaceLink<Dim>& link : graph.across()) {
    if (link.speck) {
      continue;
    }
    Gain gain{level, link.patch, link.own, link.phase};
    if (change.mass_flux) {
      gain.rate = -change.latent_heat * given_evaporation(state, change, link, time) *
                  share_of(link.phase, link.liquid_weight(heat.conductivity));
    } else {
      gain.held = change.saturation_temperature;
      gain.conductance = link.area * heat.conductivity[link.phase] / link.distance[link.phase];
      gain.rate =
          gain.conductance * (change.saturation_temperature - link.potential(heat, link.phase));
    }
    gains.push_back(gain);
  }
}

}  // namespace capillon::detail
