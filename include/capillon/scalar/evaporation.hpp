// The rates of a change of phase, from the heat that the implicit step has brought to the
// interface. So the latent heat is exactly what the two phases have lost.
//
// The new volume appears in the pure gas beside the interface (Boyd and Ling, Comput. Fluids 254
// (2023) 105807). The velocity in the mixed cells is then the liquid's, continued without
// divergence, and moves the interface as it is.
#pragma once

#include <capillon/scalar/sources.hpp>
#include <capillon/scalar/spreading.hpp>
#include <capillon/scalar/synchronisation.hpp>

#include <cmath>

namespace capillon::detail {

/// What evaporates at a link that is held at saturation. The phase that goes takes its own sensible
/// heat with it, and the one that comes is saturated.
template <int Dim>
[[nodiscard]] double saturated_evaporation(const State<Dim>& state, const PhaseChange<Dim>& change,
                                           const InterfaceLink<Dim>& link) {
  const Carried<Dim>& heat = state.carried.all.back();
  PerPhase<double> superheat;
  double flux = 0;
  for (const Phase phase : both_phases) {
    superheat[phase] = link.potential(heat, phase) - change.saturation_temperature;
    flux += heat.conductivity[phase] * superheat[phase] / link.distance[phase];
  }
  const double sensible = flux > 0 ? -state.problem.liquid.heat_capacity * superheat.liquid
                                   : state.problem.gas.heat_capacity * superheat.gas;
  return link.area * flux / larger(change.latent_heat + sensible, change.latent_heat / 2);
}

/// A cell may use up no more in a step than half of what there is around it.
template <int Dim>
void limit_by_supply(const State<Dim>& state, double dt, Field<double, Dim>& mass) {
  for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
    const auto rate = mass.view(tile);
    for_each_nonzero(rate, tile.cells, [&](const Site<Dim>& i) {
      const Phase phase = rate[i] > 0 ? Phase::liquid : Phase::gas;
      const auto volume = phase_volume_on(state, state.fraction, phase, tile.patch);
      const double needed = 2 * std::abs(rate[i]) * dt / state.problem.fluid(phase).density;
      double supply = volume(i);
      if (supply < needed) {
        supply = 0;
        for_each_index(Box<Dim>::around(i.index, 2),
                       [&](const Index<Dim>& j) { supply += volume(tile.indexing.site(j)); });
        rate[i] *= smaller(supply / needed, 1.0);
      }
    });
  });
}

/// Sets the rates that are wanted at a time, for a next step of about `dt`.
template <int Dim>
CAPILLON_OUTLINE void find_evaporation(State<Dim>& state, const PhaseGraph<Dim>& graph, double time,
                                       double dt) {
  const PhaseChange<Dim>& change = phase_change_of(state.problem);
  const double expansion = 1 / state.problem.gas.density - 1 / state.problem.liquid.density;
  auto& wanted = state.expansion.wanted;
  wanted.mass.fill(0);
  wanted.volume.fill(0);
  for (const InterfaceLink<Dim>& link : graph.across()) {
    if (link.speck) {
      continue;
    }
    if (expansion != 0 && state.solids.sealed_count > 0 &&
        state.solids.sealed.data()[link.own] > 0) {
      refuse_at(
          state.time,
          fmt::format("a phase change changes the volume, but the solids seal the interface near "
                      "{} into a closed chamber",
                      to_text<Dim>(state.geometry.position(link.cell))));
    }
    // Each link is listed from both of its ends, and counts for the phase that goes.
    const double mass = change.mass_flux ? given_evaporation(state, change, link, time)
                                         : saturated_evaporation(state, change, link);
    wanted.mass.data()[link.own] += (mass > 0) == (link.phase == Phase::liquid) ? mass : 0;
  }
  limit_by_supply(state, dt, wanted.mass);
  Scratch scratch(state.workspace);
  auto amount = scratch.field<double>(state.layout);
  auto weight = scratch.field<double>(state.layout);
  for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
    return [expansion, f = state.fraction.view(tile), mass = wanted.mass.view(tile),
            gas = phase_volume_on(state, state.fraction, Phase::gas, tile.patch),
            q = amount.view(tile), w = weight.view(tile)](const Site<Dim>& i) {
      q[i] = expansion * mass[i];
      // Mixed cells take it only where there is no other gas.
      w[i] = gas(i) * (positive_part(1 - 100 * f[i]) + 1e-6 * (1 - f[i]));
    };
  });
  spread(state, amount, weight, 2, wanted.volume);
}

}  // namespace capillon::detail
