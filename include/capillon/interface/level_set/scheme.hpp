// The step of level_set.hpp: advect phi in its band, redistance it once it has travelled far
// enough, and find the fractions from it.
#pragma once

#include <capillon/interface/advection.hpp>
#include <capillon/interface/level_set_fields.hpp>
#include <capillon/interface/redistancing.hpp>
#include <capillon/model/policies.hpp>

namespace capillon::detail {

template <class Advection, class Redistancing>
struct LevelSetOptions;

template <int Dim, AdvectionPolicy<Dim> Advection, RedistancingPolicy<Dim> Redistancing>
class LevelSetScheme {
 public:
  LevelSetScheme(State<Dim>& state, const LevelSetOptions<Advection, Redistancing>& options,
                 const SmoothedStep& step)
      : step_(step),
        band_(state, band_width(state, options.band, step)),
        trigger_(options.redistance_after.value_or(
            chooses<VolumeConstraint>(options.redistancing) ? 0 : 1)),
        distance_(checked_cells("interface.redistance_cells", options.redistance_cells) *
                  state.geometry.spacing().maxCoeff()),
        advection_(band_, options.advection),
        redistancing_(band_, options.redistancing) {
    state.coupling.density = state.coupling.viscosity = Mixing::smoothed_fraction;
    state.smoothed_fraction = Field<double, Dim>(state.layout);
    start(state, state.origin);
  }

  void reset(State<Dim>& state) { start(state, Origin::fraction); }
  void adopt_level_set(State<Dim>& state) { start(state, Origin::level_set); }

  void advance(State<Dim>& state, double dt) {
    band_.follow();
    advection_.apply(band_, dt);
    if (trigger_.fires(band_, dt)) {
      redistancing_.apply(band_, distance_);
    }
    set_fractions(state);
  }

  void update_level_set(State<Dim>& /*state*/) const {}

  /// Takes over small changes to phi, and redistances it.
  void reinitialise(State<Dim>& state, Reinitialisation how) {
    band_.forget();
    band_.follow();
    band_.fill_level_set_ghosts();
    if (how.distance > 0) {
      redistancing_.apply(band_, how.distance);
    }
    set_fractions(state);
  }

 private:
  void start(State<Dim>& state, Origin origin) {
    start_level_set(band_, origin);
    set_fractions(state);
  }

  void set_fractions(State<Dim>& state) const {
    set_fraction_from_level_set(band_, state.fraction);
    set_smoothed_fraction(band_, step_);
  }

  SmoothedStep step_;
  NarrowBand<Dim> band_;
  TravelTrigger trigger_;
  double distance_;
  typename Advection::template Scheme<Dim> advection_;
  typename Redistancing::template Scheme<Dim> redistancing_;
};

}  // namespace capillon::detail
