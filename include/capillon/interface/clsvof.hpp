// The default interface method. The volume fraction moves by split geometric fluxes (Weymouth and
// Yue, J. Comput. Phys. 229 (2010) 2853). The sweep along each axis is
//
//   f += (a_low - c) U_low - (a_high - c) U_high,
//
// where U is the volume that crosses a face over the cell's, a is the liquid's part of it, and c is
// 1 in cells that were more than half full at the start of the step and 0 in the others. The level
// set is the signed distance to the same planes, and is evaluated whenever it is asked for.
#pragma once

#include <capillon/interface/facet_distance.hpp>
#include <capillon/interface/geometric/cut_transport.hpp>
#include <capillon/interface/geometric/transport_normal.hpp>
#include <capillon/interface/volume_fluxes.hpp>
#include <capillon/model/policies.hpp>

#include <string_view>
#include <utility>

namespace capillon {

struct Clsvof {
  struct Options {
    int band = 3;  ///< the cells on each side of the interface in which the level set is a distance
  };
  static constexpr std::string_view name = "clsvof";
  static constexpr int ghost_cells = 2;
  static constexpr detail::Takes takes = detail::Takes::everything;
  static constexpr double max_cfl = 0.5;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class Clsvof::Scheme {
 public:
  Scheme(State<Dim>& state, const Options& options)
      : band_(state), distance_(state, detail::checked_band(options.band, 1)) {
    state.coupling.mass_fluxes = MassFluxes::given;
    reset(state);
  }

  void reset(State<Dim>& state) {
    band_.forget();
    if (state.solids.any()) {
      detail::extend_into_solids(state);
    }
    detail::forget_fluxes(state);
  }

  void advance(State<Dim>& state, double dt) {
    detail::forget_fluxes(state, band_, state.previous_fraction);
    if (state.solids.any()) {
      advance_among_solids(state, dt);
      return;
    }
    double entered = 0;
    for (int k = 0; k < Dim; ++k) {
      if (k > 0) {
        detail::fill_fraction_ghosts(state, band_);
      }
      entered += sweep(state, {k, dt});
    }
    restore_volume(state, entered, dt);
    detail::fill_fraction_ghosts(state, band_);
  }

  /// One sweep of a step, without the ghosts. Returns what has entered through the sides.
  double sweep(State<Dim>& state, const detail::SplitSweep& which) {
    const auto [k, dt] = which;
    if (k == 0) {
      band_.update([&](int patch) { return detail::fraction_varies(state, patch); });
    }
    cut_planes(state, state.sweep_axis(k), dt);
    return apply_fluxes(state, state.sweep_axis(k), dt);
  }

  void update_level_set(State<Dim>& state) const { distance_.compute(state); }

 private:
  void cut_planes(State<Dim>& state, int axis, double dt) const {
    detail::sweep_planes(state, band_, axis, dt, [&](int patch) {
      // Beside a solid, `CutTransport` sets the fluxes anew.
      return [f = std::as_const(state.fraction).view(patch),
              clearance = state.solids.any() ? state.solids.clearance.view(patch).data()
                                             : nullptr](const Site<Dim>& i) -> Vec<Dim> {
        return clearance != nullptr && clearance[i.offset] <= 1 ? Vec<Dim>::Unit(0)
                                                                : detail::transport_normal(f, i);
      };
    });
  }

  double apply_fluxes(State<Dim>& state, int axis, double dt) const {
    return detail::apply_volume_fluxes(state, band_, axis, dt, state.previous_fraction,
                                       [](double f) { return detail::snapped(f); });
  }

  void restore_volume(State<Dim>& state, double entered, double dt) const {
    if (state.expansion.any()) {
      entered += detail::expand_as_gas(state, band_, dt);
    }
    detail::restore_volume(state, band_, state.previous_fraction, entered);
  }

  // The band holds all cut cells, and so every cell that they may share their liquid with.
  CAPILLON_OUTLINE void advance_among_solids(State<Dim>& state, double dt) {
    band_.update([&](int patch) {
      return [varies = detail::fraction_varies(state, patch),
              clearance = state.solids.clearance.view(patch),
              volume = state.solids.volume.view(patch)](const Site<Dim>& i) {
        return (clearance[i] == 0 && volume[i] > 0) || varies(i);
      };
    });
    detail::CutTransport<Dim> cut_cells(state);
    double entered = 0;
    for (int k = 0; k < Dim; ++k) {
      cut_planes(state, state.sweep_axis(k), dt);
      cut_cells.sweep(state.sweep_axis(k), dt);
      entered += apply_fluxes(state, state.sweep_axis(k), dt);
      cut_cells.put_back();
      detail::fill_fraction_ghosts(state, band_);
    }
    cut_cells.share_out();
    restore_volume(state, entered, dt);
    exchange_ghosts(state.fraction);
    detail::extend_into_solids(state);
  }

  detail::Band<Dim> band_;
  detail::FacetDistance<Dim> distance_;
};

}  // namespace capillon
