// Refuses a problem that has no meaning, by the name and the value of the setting at fault.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/model/problem.hpp>

#include <cmath>
#include <string>

namespace capillon {
namespace detail {

inline std::string side_name(int axis, End end) {
  return fmt::format("boundary.{}_{}", axis_names[axis], end == End::low ? "low" : "high");
}

CAPILLON_COLD inline void validate_fluid(std::string_view name, const Fluid& fluid) {
  require_positive(fmt::format("{}.density", name), fluid.density);
  require_non_negative(fmt::format("{}.viscosity", name), fluid.viscosity);
  fluid.law.validate(name, fluid.viscosity);
}

template <int Dim>
CAPILLON_COLD void validate_side(const Boundary<Dim>& boundary, int axis, End end) {
  const Side<Dim>& side = boundary(axis, end);
  const std::string name = side_name(axis, end);
  const std::string velocity = to_text<Dim>(side.velocity);
  const End other = end == End::low ? End::high : End::low;
  require(side.type != periodic || boundary(axis, other).type == periodic,
          "{} is periodic, so {} must be periodic too", name, side_name(axis, other));
  require_finite<Dim>(name + ".velocity", side.velocity);
  require(side.contact_angle > 0 && side.contact_angle < 180,
          "{}.contact_angle must be above 0 and below 180 degrees, but is {}", name,
          side.contact_angle);
  require(!side.wets() || side.type == slip || side.type == no_slip,
          "{}.contact_angle is {}, but only a wall has one", name, side.contact_angle);
  if (side.type == no_slip) {
    require(side.velocity[axis] == 0, "{}.velocity must lie along the wall, but is {}", name,
            velocity);
  } else if (side.type != BoundaryType::inflow) {
    require(side.velocity.isZero(0),
            "{}.velocity is {}, but only a no-slip wall or an inflow has a velocity", name,
            velocity);
  }
}

/// Without an open side, what flows in must flow out through another side of given velocity.
template <int Dim>
CAPILLON_COLD void validate_through_flow(const Problem<Dim>& problem) {
  const Domain<Dim>& domain = problem.domain;
  double net = 0;
  double gross = 0;
  std::string inflows;
  for (int d = 0; d < Dim; ++d) {
    const bool mantle = d == 0 && domain.coordinates == Coordinates::axisymmetric;
    for (const End end : both_ends) {
      const Side<Dim>& side = problem.boundary(d, end);
      if (side.type == open) {
        return;
      }
      if (side.velocity[d] != 0) {
        const double rate = (mantle ? 2 : 1) * side.velocity[d] / domain.size[d];
        net += end == End::low ? rate : -rate;
        gross += std::abs(rate);
        inflows += fmt::format("{} is an inflow with velocity {}, ", side_name(d, end),
                               to_text<Dim>(side.velocity));
      }
    }
  }
  require(std::abs(net) <= 1e-12 * gross,
          "{}but the box is closed and the fluid is incompressible: make a side open", inflows);
}

template <int Dim>
void validate_axis_of_symmetry(const Problem<Dim>& problem) {
  require(
      problem.boundary.x.low.type == slip,
      "boundary.x_low is the axis of an axisymmetric domain and must be slip; set x_high alone");
  require(!problem.boundary.x.low.wets(),
          "boundary.x_low is the axis of an axisymmetric domain, and has no contact angle; set "
          "x_high alone");
  require(problem.gravity[0] == 0, "gravity must lie along the axis of symmetry, y, but is {}",
          to_text<Dim>(problem.gravity));
}

template <int Dim>
void validate_sides(const Problem<Dim>& problem) {
  if (problem.domain.coordinates == Coordinates::axisymmetric) {
    validate_axis_of_symmetry(problem);
  }
  for (int d = 0; d < Dim; ++d) {
    for (const End end : both_ends) {
      validate_side(problem.boundary, d, end);
    }
  }
}

}  // namespace detail

/// Throws `InputError` if the problem cannot be solved as it stands.
template <int Dim>
CAPILLON_COLD void validate(const Problem<Dim>& problem) {
  static_cast<void>(Geometry<Dim>(problem.domain));
  detail::validate_fluid("liquid", problem.liquid);
  detail::validate_fluid("gas", problem.gas);
  detail::require_non_negative("surface_tension", problem.surface_tension);
  detail::require(!problem.local_surface_tension || problem.surface_tension == 0,
                  "local_surface_tension takes the place of surface_tension, but that is {}",
                  problem.surface_tension);
  detail::require_finite<Dim>("gravity", problem.gravity);
  detail::require_finite<Dim>("initial.velocity", problem.initial.velocity);
  for (std::size_t k = 0; k < problem.initial.regions.size(); ++k) {
    if (const auto& velocity = problem.initial.regions[k].velocity) {
      detail::require_finite<Dim>(fmt::format("the velocity of initial region {}", k + 1),
                                  *velocity);
    }
  }
  detail::validate_sides(problem);
  detail::validate_through_flow(problem);
}

}  // namespace capillon
