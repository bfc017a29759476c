// The conservative interpolation scheme for interface tracking, with and without the level set that
// Tsui, Liu and Lin (Numer. Heat Transfer B 71 (2017) 173) rebuild from it.
#pragma once

#include <capillon/interface/cisit/distance.hpp>
#include <capillon/interface/cisit/transport.hpp>
#include <capillon/interface/level_set_fields.hpp>
#include <capillon/model/policies.hpp>

#include <string_view>

namespace capillon {

/// Density and viscosity follow H(phi): Eqs. 11-13.
struct Cisit {
  struct Options {
    double courant =
        0.5;  ///< steps are divided to keep the sum of the axes' CFL numbers within this
    double half_width = 1.5;  ///< of the smoothed step, in cells
    int band = 4;  ///< the cells on each side of the interface in which phi is a distance
  };

  static constexpr std::string_view name = "cisit";
  static constexpr int ghost_cells = 2;
  static constexpr double max_cfl = 0.5;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class Cisit::Scheme {
 public:
  Scheme(State<Dim>& state, const Options& options)
      : step_(CosineKernel{},
              detail::half_thickness(state, "interface.half_width", options.half_width)),
        transport_(state, options.courant),
        band_(state, detail::band_width(state, options.band, step_)),
        distance_(state.layout) {
    state.coupling.density = state.coupling.viscosity = Mixing::smoothed_fraction;
    state.smoothed_fraction = Field<double, Dim>(state.layout);
    if (state.origin == Origin::carried) {
      band_.take_over();
      detail::set_smoothed_fraction(band_, step_);
    } else {
      reset(state);
    }
  }

  void reset(State<Dim>& state) {
    transport_.reset(state);
    distance_.rebuild(band_);
    detail::set_smoothed_fraction(band_, step_);
  }

  void advance(State<Dim>& state, double dt) {
    transport_.advance(state, dt);
    distance_.update(band_);
    detail::set_smoothed_fraction(band_, step_);
  }

  void update_level_set(State<Dim>& /*state*/) const {}

  void persist(const Archive<Dim>& archive) { distance_.persist(archive); }

 private:
  SmoothedStep step_;
  detail::ContourTransport<Dim> transport_;
  detail::NarrowBand<Dim> band_;
  detail::ContourDistance<Dim> distance_;
};

/// Density and viscosity follow f. A level set, if asked for, is the distance to the facets of f.
struct PlainCisit {
  struct Options {
    double courant = 0.5;
    int band = 3;
  };

  static constexpr std::string_view name = "plain_cisit";
  static constexpr int ghost_cells = 2;
  static constexpr double max_cfl = 0.5;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class PlainCisit::Scheme : public detail::ContourTransport<Dim> {
 public:
  Scheme(State<Dim>& state, const Options& options)
      : detail::ContourTransport<Dim>(state, options.courant),
        distance_(state, detail::checked_band(options.band, 1)) {}

  void update_level_set(State<Dim>& state) const { distance_.compute(state); }

 private:
  detail::FacetDistance<Dim> distance_;
};

}  // namespace capillon
