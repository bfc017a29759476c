// Schemes that make a level set a distance by marching, from phi = phi0 at tau = 0,
//
//   phi_tau = S(phi0) (1 - |grad phi|).
//
// The distance spreads from the interface at unit speed. They differ in what holds the interface.
#pragma once

#include <capillon/interface/redistancing/pseudo_time.hpp>
#include <capillon/interface/redistancing/volume_constraint.hpp>

namespace capillon {

namespace detail {

template <class P>
concept RedistancingPart = kind_of<P>() == PartKind::redistancing;

/// `apply(band, distance)` makes phi a distance out to about that distance from the interface.
template <class P, int Dim>
concept RedistancingPolicy = RedistancingPart<P> && BandPolicy<P, Dim>;

}  // namespace detail

/// Sussman, Smereka and Osher (1994): first-order upwinding, with S = phi0 / sqrt(phi0^2 + h^2).
/// Nothing else holds the interface, so it drifts by O(h) and convex parts shrink.
struct FirstOrder : detail::PseudoTimeRedistancing<detail::FirstOrderTerms, 1> {};

/// Russo and Smereka, J. Comput. Phys. 163 (2000) 51: a cell beside the interface takes nothing
/// from across it, and relaxes to phi0 / |grad phi0|. The others use ENO2.
struct SubcellFix : detail::PseudoTimeRedistancing<detail::SubcellFixTerms, 2> {};

/// van der Pijl et al. (2008), Eqs. 37-39: by q = exp(-(phi0 / alpha)^2), phi stays as it was near
/// the interface. So small bubbles survive, but phi0 must nearly be a distance there already.
struct Anchored : detail::PseudoTimeRedistancing<detail::AnchoredTerms, 2> {};

/// Sussman et al. (1999), section 3.5: ENO2 with Heun's method, and after each step
/// phi += lambda H'(phi0) |grad phi0|, with the lambda that keeps the volume of each cell.
struct VolumeConstraint {
  struct Options {
    double half_width = 3;  ///< of H, in cells
  };
  static constexpr int ghost_cells = 2;
  static constexpr detail::PartKind part_kind = detail::PartKind::redistancing;

  template <int Dim>
  using Scheme = detail::ConstrainedRedistancing<Dim>;
};

}  // namespace capillon
