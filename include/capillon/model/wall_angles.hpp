// The static contact angles at a point of a side, and the checks of their settings.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/model/boundary.hpp>

#include <numbers>
#include <string>
#include <string_view>

namespace capillon::detail {

inline constexpr double degree = std::numbers::pi / 180;

/// A shape this many cells from a side meets it.
inline constexpr double touching = 1e-6;

/// The part that holds at a point of a side across this axis.
template <int Dim>
[[nodiscard]] const Side<Dim>& part_on(const Side<Dim>& side, int axis, const Vec<Dim>& point,
                                       const Vec<Dim>& spacing) {
  return side.part(part_at<Dim>(side, point, touching * spacing[axis] * Vec<Dim>::Unit(axis)));
}

/// Whether a side has both a wall and an inflow. The edge between them pins a contact line.
template <int Dim>
[[nodiscard]] bool has_rim(const Side<Dim>& side) {
  return side.any_part([](const Side<Dim>& part) { return part.is_wall(); }) &&
         side.any_part([](const Side<Dim>& part) { return part.type == BoundaryType::inflow; });
}

/// Whether the angle on a wall depends on where its contact lines have been.
template <int Dim>
[[nodiscard]] bool remembers_lines(const Side<Dim>& wall) {
  return wall.hysteresis || wall.micro_length > 0;
}

/// Whether the angle on a side depends on where its contact lines are, or on how they move.
template <int Dim>
[[nodiscard]] bool has_local_angles(const Side<Dim>& side) {
  return has_rim(side) || (side.wets() && (side.local_contact_angle || remembers_lines(side) ||
                                           !side.patches.empty()));
}

/// Of one part of a side. What flows in wets its inlet fully, and an opening has a right angle.
template <int Dim>
[[nodiscard]] Hysteresis static_angles(const Side<Dim>& part, const Vec<Dim>& point, double time) {
  if (part.hysteresis) {
    return *part.hysteresis;
  }
  double angle = part.contact_angle;
  if (part.type == BoundaryType::inflow) {
    const bool liquid = part.level
                            ? point[Dim - 1] < finite_value<Dim>("level", *part.level, point, time)
                            : part.phase == Phase::liquid;
    angle = liquid ? 0 : 180;
  } else if (part.local_contact_angle) {
    angle = finite_value<Dim>("local_contact_angle", *part.local_contact_angle, point, time);
    if (angle <= 0 || angle >= 180) {
      refuse_value<Dim>("local_contact_angle",
                        fmt::format("{}, not between 0 and 180 degrees,", angle), point, time);
    }
  }
  return {angle, angle};
}

/// The first setting of one part that gives it an angle, or nothing.
template <int Dim>
[[nodiscard]] std::string_view angle_setting(const Side<Dim>& part) {
  if (part.contact_angle != 90) {
    return "contact_angle";
  }
  if (part.local_contact_angle) {
    return "local_contact_angle";
  }
  if (part.hysteresis) {
    return "hysteresis";
  }
  return part.micro_length != 0 ? "micro_length" : "";
}

/// Of one part, without its patches.
template <int Dim>
CAPILLON_COLD void validate_angles(const std::string& name, const Side<Dim>& part) {
  const auto require_angle = [&](std::string_view setting, double angle) {
    require(angle > 0 && angle < 180, "{}.{} must be above 0 and below 180 degrees, but is {}",
            name, setting, angle);
  };
  require_angle("contact_angle", part.contact_angle);
  require(part.is_wall() || part.contact_angle == 90,
          "{}.contact_angle is {}, but only a wall has one", name, part.contact_angle);
  require(part.is_wall() || angle_setting(part).empty(), "{}.{} is given, but only a wall has one",
          name, angle_setting(part));
  if (part.local_contact_angle) {
    require(part.contact_angle == 90,
            "{}.local_contact_angle takes the place of contact_angle, but that is {}", name,
            part.contact_angle);
    if (!part.local_contact_angle->varies()) {
      require_angle("local_contact_angle", (*part.local_contact_angle)(Vec<Dim>::Zero(), 0));
    }
  }
  if (part.hysteresis) {
    const auto [receding, advancing] = *part.hysteresis;
    require(angle_setting(part) == "hysteresis",
            "{}.hysteresis takes the place of {}, but both are given", name, angle_setting(part));
    require_angle("hysteresis.receding", receding);
    require_angle("hysteresis.advancing", advancing);
    require(receding <= advancing,
            "{}.hysteresis has a receding angle of {}, which is above its advancing angle of {}",
            name, receding, advancing);
  }
  require_non_negative(name + ".micro_length", part.micro_length);
}

}  // namespace capillon::detail
