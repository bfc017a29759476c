// The default flow scheme: velocities on the faces, and one exact projection a step. In time it is
// the leapfrog method in its velocity-Verlet form. With the acceleration a, free of divergence,
//
//   v = u + dt/2 a,     the interface and the momentum move with v,
//   a = convection + viscosity + (force - grad p) / rho + g     at the new time,
//   u = v + dt/2 a.
//
// So interface, velocity and pressure all belong to the same instant between steps, and since the
// projection acts on the acceleration, a short step causes no spike in the pressure.
#pragma once

#include <capillon/flow/staggered/scheme.hpp>

#include <optional>
#include <string_view>

namespace capillon {

namespace detail {

template <class Slopes, class Linear>
struct StaggeredOptions {
  /// The divergence that a step may leave in any cell, over the largest speed divided by the
  /// spacing. The next step removes it, so it does not add up.
  double pressure_tolerance = 1e-4;
  /// The factor by which the viscous solve lowers the residual of the last step's solution.
  double viscous_tolerance = 1e-3;
  /// Left out, it is 200, and 20 for each cell along the longest axis.
  std::optional<int> max_pressure_iterations{};
  typename Slopes::Options limiter{};
  typename Linear::Options linear_solver{};
};

}  // namespace detail

template <class Slopes = MonotonisedCentral, class Linear = Mgpcg>
struct StaggeredWith {
  using Options = detail::StaggeredOptions<Slopes, Linear>;
  static constexpr std::string_view name = "staggered";
  static constexpr int ghost_cells = 2;
  static constexpr detail::Takes takes = detail::Takes::everything;

  template <int Dim>
  using Scheme = detail::StaggeredScheme<Dim, detail::UniformSolves<Dim>>;
  template <int Dim>
  using AdaptiveScheme = detail::StaggeredScheme<Dim, detail::CompositeSolves<Dim>>;
};

using Staggered = StaggeredWith<>;

}  // namespace capillon
