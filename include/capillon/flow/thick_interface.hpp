// The schemes with their velocity in the cells need an interface of some thickness (Sussman et al.
// 1999, section 2.3): beside a sharp one, a cell of gas would set the velocity of a face of liquid.
#pragma once

#include <capillon/grid/passes.hpp>
#include <capillon/model/state.hpp>
#include <capillon/stencil/central.hpp>

#include <utility>

namespace capillon::detail {

template <int Dim>
void filter_fraction(State<Dim>& state) {
  for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
    return [f = std::as_const(state.fraction).view(tile),
            smoothed = state.smoothed_fraction.view(tile)](const Site<Dim>& i) {
      smoothed[i] = corner_mean(i, [&](const Site<Dim>& node) { return node_mean(f, node); });
    };
  });
  state.mix_in_gaps(state.smoothed_fraction, {0, 1});
  fill_ghosts(state.smoothed_fraction, fraction_rules(state.problem.boundary));
}

/// Lets density and viscosity follow the interface policy's smoothed fraction, or if it has none, f
/// filtered with weights 1-2-1.
template <int Dim>
void thicken_interface(State<Dim>& state) {
  state.coupling.density = state.coupling.viscosity = Mixing::smoothed_fraction;
  state.capturing.staggered_fraction = {};
  if (state.smoothed_fraction.empty()) {
    state.smoothed_fraction = Field<double, Dim>(state.layout);
    state.flow_needs.smoothing = Smoothing::by_filter;
  }
}

}  // namespace capillon::detail
