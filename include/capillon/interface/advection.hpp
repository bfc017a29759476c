// Schemes for phi_t + u . grad phi = 0, with the velocity of the middle of the step. Each divides
// a step as its own stability asks.
#pragma once

#include <capillon/interface/level_set/method_of_lines.hpp>
#include <capillon/interface/level_set/traced_advection.hpp>

namespace capillon {

namespace detail {

template <class P>
concept AdvectionPart = kind_of<P>() == PartKind::advection;

template <class P, int Dim>
concept AdvectionPolicy = AdvectionPart<P> && BandPolicy<P, Dim>;

}  // namespace detail

/// Second-order ENO values on the faces (Sussman, Smereka and Osher 1994), with Heun's method. The
/// state on the high side of a face comes from the cell there.
struct Eno2 : detail::MethodOfLines<detail::Eno2Stencil> {};

/// Fifth-order WENO derivatives with the third-order Runge-Kutta method.
struct Weno5 : detail::MethodOfLines<detail::Weno5Stencil> {};

/// The unsplit predictor of stencil/tracing.hpp, with fourth-order limited slopes, in one stage.
struct GodunovPredictor {
  struct Options {};
  static constexpr int ghost_cells = 2;
  static constexpr detail::PartKind part_kind = detail::PartKind::advection;

  template <int Dim>
  using Scheme = detail::TracedAdvection<Dim>;
};

}  // namespace capillon
