// Refuses a problem that has no meaning, by the name and the value of the setting at fault.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/model/relaxation.hpp>
#include <capillon/model/scalar_checks.hpp>
#include <capillon/model/side_values.hpp>
#include <capillon/model/wall_angles.hpp>

#include <cmath>
#include <string>

namespace capillon {
namespace detail {

CAPILLON_COLD inline void validate_fluid(std::string_view name, const Fluid& fluid) {
  require_positive(fmt::format("{}.density", name), fluid.density);
  require_non_negative(fmt::format("{}.viscosity", name), fluid.viscosity);
  fluid.law.validate(name, fluid.viscosity);
}

/// A side without its patches, or one of those.
template <int Dim>
CAPILLON_COLD void validate_part(const Side<Dim>& side, const std::string& name, int axis) {
  const std::string velocity = to_text<Dim>(side.velocity);
  const auto only = [&](bool given, std::string_view key, bool suits, std::string_view owner) {
    require(!given || suits, "{}.{} is given, but only {} has one", name, key, owner);
  };
  const bool flows_in = side.type == BoundaryType::inflow;
  only(static_cast<bool>(side.local_velocity), "local_velocity", flows_in || side.type == no_slip,
       "a no-slip wall or an inflow");
  only(side.level.has_value(), "level", flows_in || side.type == open, "an inflow or an open side");
  only(!side.pressure.is_zero(), "pressure", side.type == open, "an open side");
  only(side.beyond.has_value(), "beyond", side.type == open && !side.level,
       "an open side without a level");
  only(side.slip_length != 0, "slip_length", side.type == no_slip, "a no-slip wall");
  require_non_negative(name + ".slip_length", side.slip_length);
  require(!side.local_velocity || side.velocity.isZero(0),
          "{}.local_velocity takes the place of velocity, but that is {}", name, velocity);
  require_finite<Dim>(name + ".velocity", side.velocity);
  validate_angles(name, side);
  if (side.type == no_slip) {
    require(side.velocity[axis] == 0, "{}.velocity must lie along the wall, but is {}", name,
            velocity);
  } else if (side.type != BoundaryType::inflow) {
    require(side.velocity.isZero(0),
            "{}.velocity is {}, but only a no-slip wall or an inflow has a velocity", name,
            velocity);
  }
}

template <int Dim>
CAPILLON_COLD void validate_side(const Boundary<Dim>& boundary, int axis, End end) {
  const Side<Dim>& side = boundary(axis, end);
  const std::string name = side_name(axis, end);
  const End other = end == End::low ? End::high : End::low;
  require(side.type != periodic || boundary(axis, other).type == periodic,
          "{} is periodic, so {} must be periodic too", name, side_name(axis, other));
  validate_part(side, name, axis);
  for (int number = 1; number < side.part_count(); ++number) {
    const Side<Dim>& part = side.part(number);
    require(side.type != periodic, "{} is periodic, and can have no patch", name);
    require(part.type != periodic && part.patches.empty(),
            "patch {} of {} can neither be periodic nor have patches", number, name);
    validate_part(part, fmt::format("patch {} of {}", number, name), axis);
  }
}

/// For what has one rule for each side. `method` is its name.
template <int Dim>
CAPILLON_COLD void require_constant_sides(const Problem<Dim>& problem, std::string_view method) {
  for (int k = 0; k < 2 * Dim; ++k) {
    require(!is_tabulated(problem, k / 2, both_ends[k % 2]),
            "{} has patches, a function, a slip length or a far field of its own, which {} does "
            "not take",
            side_name(k / 2, both_ends[k % 2]), method);
  }
}

/// Without an open side, what flows in must flow out through another side of given velocity. Sides
/// that vary, and paths among solids, are checked on the grid.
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
      if (side.type == open || varies(side) || !problem.solids.empty()) {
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
  require(problem.boundary.x.low.patches.empty(),
          "boundary.x_low is the axis of an axisymmetric domain, and can have no patch");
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

template <int Dim>
CAPILLON_COLD void validate_frame(const Problem<Dim>& problem) {
  require_finite<Dim>("gravity", problem.gravity);
  require(!problem.varying_gravity || problem.gravity.isZero(0),
          "varying_gravity takes the place of gravity, but that is {}",
          to_text<Dim>(problem.gravity));
  const Frame<Dim> frame(problem, 0);
  require(std::isfinite(frame.angular_speed()), "rotation must be finite");
  for (int d = 0; d < Dim; ++d) {
    require(
        !periodicity(problem.boundary)[d] || frame.centrifugal(Vec<Dim>::Unit(d)).isZero(0),
        "rotation must be about the axis {}, as that is periodic and the centrifugal force is not",
        axis_names[d]);
  }
}

template <int Dim>
CAPILLON_COLD void validate_zones(const Problem<Dim>& problem) {
  const Domain<Dim>& domain = problem.domain;
  const double slack = 1e-9 * domain.size[0];
  for (const RelaxationZone<Dim>& zone : problem.zones) {
    const std::string name = fmt::format("the zone from x = {} to {}", zone.from, zone.to);
    require(zone.from < zone.to && zone.from >= domain.origin[0] - slack &&
                zone.to <= domain.origin[0] + domain.size[0] + slack,
            "{} must run upwards, within the domain", name);
    require(Frame<Dim>(problem, 0).gravity()[Dim - 1] < 0,
            "{} needs a gravity towards the low side of {}", name, axis_names[Dim - 1]);
    require(!zone.wave.velocity || domain.coordinates == Coordinates::cartesian ||
                outer_end(zone, domain) == End::high,
            "{} cannot make a wave at the axis of an axisymmetric domain", name);
    const Relaxation<Dim> relaxation(problem, zone);
    require(relaxation.depth() > 0 && relaxation.depth() < domain.size[Dim - 1],
            "the level of {} is {}, outside the domain", name,
            relaxation.depth() + domain.origin[Dim - 1]);
    for (const RelaxationZone<Dim>& other : problem.zones) {
      require(&other == &zone || relaxation.rate((other.from + other.to) / 2) +
                                         relaxation.rate(other.from + slack) +
                                         relaxation.rate(other.to - slack) ==
                                     0,
              "{} reaches on to its end of the domain, and so overlaps that from {} to {}", name,
              other.from, other.to);
      require(
          zone.to - zone.from >= other.wave.wavelength / 2,
          "{} is too short for a wave of length {:.4g}: it needs half of that, and is better at "
          "one or two",
          name, other.wave.wavelength);
    }
  }
}

template <int Dim>
CAPILLON_COLD void validate_solids(const Problem<Dim>& problem) {
  for (std::size_t k = 0; k < problem.solids.size(); ++k) {
    const std::string name = fmt::format("solid[{}]", k);
    Side<Dim> wall = problem.solids[k].wall;
    require(wall.is_wall() && wall.patches.empty(),
            "{} must be a slip or a no-slip wall, without patches", name);
    require_finite<Dim>(name + ".velocity", wall.velocity);
    wall.velocity[0] = wall.type == no_slip ? 0 : wall.velocity[0];  // Any direction will do.
    validate_part(wall, name, 0);
    require(!problem.rotates() || problem.domain.coordinates == Coordinates::cartesian,
            "{} cannot stand in an axisymmetric frame that rotates", name);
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
  detail::validate_frame(problem);
  detail::validate_zones(problem);
  detail::require(!problem.initial.local_velocity || problem.initial.velocity.isZero(0),
                  "initial.local_velocity takes the place of initial.velocity, but both are given");
  detail::require_finite<Dim>("initial.velocity", problem.initial.velocity);
  for (std::size_t k = 0; k < problem.initial.regions.size(); ++k) {
    if (const auto& velocity = problem.initial.regions[k].velocity) {
      detail::require(!problem.initial.regions[k].local_velocity,
                      "initial region {} has both a velocity and a local_velocity", k + 1);
      detail::require_finite<Dim>(fmt::format("the velocity of initial region {}", k + 1),
                                  *velocity);
    }
  }
  detail::validate_sides(problem);
  detail::validate_solids(problem);
  detail::validate_through_flow(problem);
  detail::validate_carried(problem);
}

}  // namespace capillon
