// What happens at the sides of the domain.
#pragma once

#include <capillon/core/vector.hpp>
#include <capillon/grid/box.hpp>
#include <capillon/model/varying.hpp>
#include <capillon/shape/shape.hpp>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace capillon {

enum class Phase : std::uint8_t { liquid, gas };

/// The volume fraction f in a phase: 1 in the liquid and 0 in the gas.
[[nodiscard]] constexpr double fraction_in(Phase phase) {
  return phase == Phase::liquid ? 1 : 0;
}

enum class BoundaryType : std::uint8_t {
  slip,      ///< a wall without friction; also a plane or an axis of symmetry
  no_slip,   ///< a wall that the fluid sticks to
  periodic,  ///< joined to the opposite side
  inflow,    ///< the fluid has a given velocity
  open,      ///< no stress but the pressure of the fluid at rest beyond it
};

inline namespace boundary_types {
inline constexpr BoundaryType slip = BoundaryType::slip;
inline constexpr BoundaryType no_slip = BoundaryType::no_slip;
inline constexpr BoundaryType periodic = BoundaryType::periodic;
inline constexpr BoundaryType open = BoundaryType::open;
inline constexpr BoundaryType open_side = open;  ///< for code that also sees the `open` of POSIX
}  // namespace boundary_types

/// The angles between which a contact line is pinned, in degrees, through the liquid.
struct Hysteresis {
  double receding = 90;
  double advancing = 90;
};

template <int Dim>
struct SidePatch;

/// One side of the domain.
template <int Dim>
struct Side {  // NOLINT(misc-no-recursion): a copy goes one patch deep.
  BoundaryType type = slip;
  CheckedVec<Dim> velocity{};   ///< of a no-slip wall, or of what flows in
  Phase phase = Phase::liquid;  ///< what flows in
  double contact_angle = 90;    ///< of a wall, in degrees, through the liquid

  VaryingVector<Dim> local_velocity{};  ///< in place of `velocity`
  /// Of an inflow or an open side, in place of its phase: beyond it is liquid up to this height on
  /// the last axis, and gas above. The hydrostatic pressure is zero there.
  std::optional<Varying<Dim>> level{};
  Varying<Dim> pressure{};        ///< of an open side, added to the hydrostatic one
  std::optional<Phase> beyond{};  ///< an open side; left out, the phase that fills the domain
  double slip_length = 0;         ///< of a no-slip wall, for Navier's condition

  std::optional<Varying<Dim>> local_contact_angle{};  ///< in place of `contact_angle`
  std::optional<Hysteresis> hysteresis{};             ///< likewise
  double micro_length = 0;  ///< above 0, the angle is that at this distance, by Cox and Voinov

  std::vector<SidePatch<Dim>> patches{};  ///< a later one wins

  // Left out, nothing diffuses through, and what flows in is like the fluid inside. On an open
  // side they are what flows back in.
  std::optional<Varying<Dim>> temperature{};
  std::optional<Varying<Dim>> heat_flux{};        ///< into the fluid, in place of that
  std::map<std::string, Varying<Dim>> scalars{};  ///< by name, in whichever phase is there

  Side() = default;
  Side(BoundaryType kind) : type(kind) {}

  /// The same side, with another condition where a shape meets it.
  [[nodiscard]] Side with_patch(Shape<Dim> shape, Side condition) const {
    Side result = *this;
    result.patches.push_back({std::move(shape), std::move(condition)});
    return result;
  }

  /// The side itself for 0, and its patches from 1 on.
  [[nodiscard]] const Side& part(int number) const {
    return number == 0 ? *this : patches[number - 1].condition;
  }
  [[nodiscard]] int part_count() const { return 1 + static_cast<int>(patches.size()); }

  /// Whether a test holds for the side itself or for any of its patches.
  template <std::predicate<const Side&> Test>
  [[nodiscard]] bool any_part(const Test& test) const {
    return test(*this) || std::ranges::any_of(patches, test, &SidePatch<Dim>::condition);
  }

  [[nodiscard]] bool is_wall() const { return type == slip || type == no_slip; }
  [[nodiscard]] bool has_heat() const { return temperature || heat_flux; }
  [[nodiscard]] bool wets() const {
    return any_part([](const Side& part) {
      return part.contact_angle != 90 || part.local_contact_angle || part.hysteresis ||
             part.micro_length != 0;
    });
  }
  [[nodiscard]] bool lets_fluid_through() const {
    return any_part(
        [](const Side& part) { return part.type == BoundaryType::inflow || part.type == open; });
  }
  [[nodiscard]] bool has_opening() const {
    return any_part([](const Side& part) { return part.type == open; });
  }
};

template <int Dim>
struct SidePatch {  // NOLINT(misc-no-recursion)
  Shape<Dim> shape;
  Side<Dim> condition;
};

namespace detail {

[[nodiscard]] constexpr std::string_view phase_name(Phase phase) {
  return phase == Phase::liquid ? "liquid" : "gas";
}

inline std::string side_name(int axis, End end) {
  return fmt::format("boundary.{}_{}", axis_names[axis], end == End::low ? "low" : "high");
}

/// Whether the flow has other conditions than those of a constant `velocity` and `phase`.
template <int Dim>
[[nodiscard]] bool varies(const Side<Dim>& side) {
  return !side.patches.empty() || side.local_velocity || side.level || side.slip_length != 0;
}

/// The number of the part that holds at a point of a side, for `Side::part`. A shape that only
/// touches the side, as a box may, meets it. `across` is a tiny step along the side's axis.
template <int Dim>
[[nodiscard]] int part_at(const Side<Dim>& side, const Vec<Dim>& point, const Vec<Dim>& across) {
  int number = side.part_count() - 1;
  for (; number > 0; --number) {
    const Shape<Dim>& shape = side.patches[number - 1].shape;
    if (shape.distance(Vec<Dim>(point + across)) < 0 ||
        shape.distance(Vec<Dim>(point - across)) < 0) {
      break;
    }
  }
  return number;
}

}  // namespace detail

/// A no-slip wall that slides along itself.
template <int Dim>
[[nodiscard]] Side<Dim> moving_wall(const CheckedVec<Dim>& velocity) {
  Side<Dim> side(no_slip);
  side.velocity = velocity;
  return side;
}

template <detail::Unstated = void, int Dim>
[[nodiscard]] Side<Dim> moving_wall(const Vec<Dim>& velocity) {
  return moving_wall<Dim>(velocity);
}

template <int Dim>
[[nodiscard]] Side<Dim> moving_wall(VectorOfPlaceAndTime<Dim> auto velocity) {
  Side<Dim> side(no_slip);
  side.local_velocity = std::move(velocity);
  return side;
}

/// A wall along which the velocity is this length times its gradient (Navier's condition).
template <int Dim>
[[nodiscard]] Side<Dim> navier_wall(double slip_length) {
  Side<Dim> side(no_slip);
  side.slip_length = slip_length;
  return side;
}

/// A wall that the interface meets at this angle, in degrees, through the liquid.
template <int Dim>
[[nodiscard]] Side<Dim> wetting_wall(double contact_angle, BoundaryType type = no_slip) {
  Side<Dim> side(type);
  side.contact_angle = contact_angle;
  return side;
}

template <int Dim>
[[nodiscard]] Side<Dim> inflow(const CheckedVec<Dim>& velocity, Phase phase) {
  Side<Dim> side(BoundaryType::inflow);
  side.velocity = velocity;
  side.phase = phase;
  return side;
}

template <detail::Unstated = void, int Dim>
[[nodiscard]] Side<Dim> inflow(const Vec<Dim>& velocity, Phase phase) {
  return inflow<Dim>(velocity, phase);
}

template <int Dim>
[[nodiscard]] Side<Dim> inflow(VectorOfPlaceAndTime<Dim> auto velocity, Phase phase) {
  Side<Dim> side(BoundaryType::inflow);
  side.local_velocity = std::move(velocity);
  side.phase = phase;
  return side;
}

/// A wall at a given temperature.
template <int Dim>
[[nodiscard]] Side<Dim> wall_at_temperature(Varying<Dim> temperature, BoundaryType type = no_slip) {
  Side<Dim> side(type);
  side.temperature = std::move(temperature);
  return side;
}

/// A wall that gives the fluid this much heat in a unit of area and time.
template <int Dim>
[[nodiscard]] Side<Dim> heated_wall(Varying<Dim> heat_flux, BoundaryType type = no_slip) {
  Side<Dim> side(type);
  side.heat_flux = std::move(heat_flux);
  return side;
}

/// An open side with this much more than the hydrostatic pressure.
template <int Dim>
[[nodiscard]] Side<Dim> open_at_pressure(Varying<Dim> pressure) {
  Side<Dim> side(open);
  side.pressure = std::move(pressure);
  return side;
}

/// An open side beyond which the liquid stands at this height.
template <int Dim>
[[nodiscard]] Side<Dim> open_at_level(Varying<Dim> level) {
  Side<Dim> side(open);
  side.level = std::move(level);
  return side;
}

/// The two sides of one axis: `no_slip` for both, or `{no_slip, open}` for the low and the high.
template <int Dim>
struct SidePair {
  Side<Dim> low;
  Side<Dim> high;

  SidePair() = default;
  SidePair(BoundaryType both) : low(both), high(both) {}
  SidePair(const Side<Dim>& both) : low(both), high(both) {}
  SidePair(Side<Dim> low_side, Side<Dim> high_side)
      : low(std::move(low_side)), high(std::move(high_side)) {}
};

namespace detail {
struct NoZAxisIn2D {};
}  // namespace detail

template <int Dim>
  requires Dimension<Dim>
struct Boundary {
  SidePair<Dim> x{};
  SidePair<Dim> y{};
  std::conditional_t<Dim == 3, SidePair<Dim>, detail::NoZAxisIn2D> z{};

  [[nodiscard]] Side<Dim>& operator()(int axis, End end) { return pick(*this, axis, end); }
  [[nodiscard]] const Side<Dim>& operator()(int axis, End end) const {
    return pick(*this, axis, end);
  }

  /// Whether a test holds for any side or patch.
  template <std::predicate<const Side<Dim>&> Test>
  [[nodiscard]] bool any_part(const Test& test) const {
    bool found = false;
    for (int k = 0; k < 2 * Dim; ++k) {
      found = found || (*this)(k / 2, both_ends[k % 2]).any_part(test);
    }
    return found;
  }

 private:
  template <class Self>
  static auto& pick(Self& self, int axis, End end) {
    auto* pair = axis == 0 ? &self.x : &self.y;
    if constexpr (Dim == 3) {
      pair = axis == 2 ? &self.z : pair;
    }
    return end == End::low ? pair->low : pair->high;
  }
};

}  // namespace capillon
