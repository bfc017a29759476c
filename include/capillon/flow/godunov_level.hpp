// The options of the scheme of godunov.hpp.
#pragma once

#include <cstdint>
#include <optional>

namespace capillon {

/// The paper's limit of (3/28) rho h^2 / mu on the time step.
enum class ViscousLimit : std::uint8_t { kept, lifted };

/// What the approximate projection acts on (Almgren, Bell and Crutchfield, SIAM J. Sci. Comput. 22
/// (2000) 1139).
enum class Projected : std::uint8_t {
  velocity,  ///< u* / dt without the old pressure, which gives the whole new one
  /// (u* - u) / dt with it, as in the paper. Its errors grow where the density of a cell falls
  /// steeply within a step, as behind a drop whose interface is thin.
  increment,
};

namespace detail {

struct GodunovOptions {
  double pressure_tolerance = 1e-4;  ///< as for `Staggered`
  double viscous_tolerance = 1e-2;  ///< on the last correction of the viscous solve, over its first
  std::optional<int> max_pressure_iterations{};
  int initial_iterations = 3;  ///< trial steps that find the first pressure
  ViscousLimit viscous_limit = ViscousLimit::kept;
  Projected projected = Projected::velocity;
};

}  // namespace detail

}  // namespace capillon
