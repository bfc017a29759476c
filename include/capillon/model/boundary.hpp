// What happens at the sides of the domain.
#pragma once

#include <capillon/core/vector.hpp>
#include <capillon/grid/box.hpp>

#include <cstdint>
#include <type_traits>
#include <utility>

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
  inflow,    ///< one phase enters at a given velocity
  open,      ///< no stress but the far field's pressure, hydrostatic in the phase that fills it
};

inline namespace boundary_types {
inline constexpr BoundaryType slip = BoundaryType::slip;
inline constexpr BoundaryType no_slip = BoundaryType::no_slip;
inline constexpr BoundaryType periodic = BoundaryType::periodic;
inline constexpr BoundaryType open = BoundaryType::open;
inline constexpr BoundaryType open_side = open;  ///< for code that also sees the `open` of POSIX
}  // namespace boundary_types

/// One side of the domain.
template <int Dim>
struct Side {
  BoundaryType type = slip;
  CheckedVec<Dim> velocity{};   ///< of a no-slip wall, or of what flows in
  Phase phase = Phase::liquid;  ///< what flows in
  double contact_angle = 90;    ///< of a wall, in degrees, through the liquid

  Side() = default;
  Side(BoundaryType kind) : type(kind) {}

  [[nodiscard]] bool wets() const { return contact_angle != 90; }
  [[nodiscard]] bool lets_fluid_through() const {
    return type == BoundaryType::inflow || type == open;
  }
};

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
