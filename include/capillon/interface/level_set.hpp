// The level set method (Sussman, Smereka and Osher, J. Comput. Phys. 114 (1994) 146; Sussman et
// al., J. Comput. Phys. 148 (1999) 81). phi is advected and then redistanced, in a narrow band.
// Density and viscosity follow H(phi). Nothing conserves the volume.
//
// The state's fraction is that which the linearised phi cuts from each cell.
#pragma once

#include <capillon/interface/advection.hpp>
#include <capillon/interface/fast_marching.hpp>
#include <capillon/interface/level_set/scheme.hpp>
#include <capillon/interface/redistancing.hpp>
#include <capillon/model/one_of.hpp>

#include <algorithm>
#include <concepts>
#include <optional>
#include <string_view>
#include <type_traits>

namespace capillon {

namespace detail {

template <class Advection, class Redistancing>
struct LevelSetOptions {
  double half_width = 1.5;  ///< of the smoothed step, in cells
  int band = 6;             ///< the cells on each side of the interface in which phi is a distance
  /// The cells that the interface travels between redistancings: 0 for every step, infinity for
  /// never. Left out, it is 1, or 0 for `VolumeConstraint`, which needs that.
  std::optional<double> redistance_after{};
  double redistance_cells = 3;  ///< the pseudo-time of each redistancing, in cells
  typename Advection::Options advection{};
  typename Redistancing::Options redistancing{};
};

}  // namespace detail

using AnyAdvection = OneOf<Weno5, Eno2, GodunovPredictor>;
using AnyRedistancing = OneOf<SubcellFix, FirstOrder, VolumeConstraint, Anchored, FastMarching>;

/// `SubcellFix` keeps the ripples that a second-order advection leaves, and they then grow.
template <class Advection>
using SuitedRedistancing =
    std::conditional_t<std::same_as<Advection, Weno5>, SubcellFix, VolumeConstraint>;

template <detail::AdvectionPart Advection = Weno5,
          detail::RedistancingPart Redistancing = SuitedRedistancing<Advection>,
          HeavisideKernel Kernel = CosineKernel>
struct LevelSet {
  using Options = detail::LevelSetOptions<Advection, Redistancing>;

  static constexpr std::string_view name = "level_set";
  static constexpr int ghost_cells =
      std::max({2, Advection::ghost_cells, Redistancing::ghost_cells});
  static constexpr double max_cfl = 0.5;

  template <int Dim>
  struct Scheme : detail::LevelSetScheme<Dim, Advection, Redistancing> {
    Scheme(State<Dim>& state, const Options& options)
        : detail::LevelSetScheme<Dim, Advection, Redistancing>(
              state, options,
              {Kernel{},
               detail::half_thickness(state, "interface.half_width", options.half_width)}) {}
  };
};

}  // namespace capillon
