// The physical problem, in any consistent units, apart from the methods that solve it.
#pragma once

#include <capillon/core/vector_function.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/model/boundary.hpp>
#include <capillon/model/scalars.hpp>
#include <capillon/model/viscosity_laws.hpp>
#include <capillon/shape/shape.hpp>

#include <functional>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

namespace capillon {

struct Fluid {
  double density = 0;
  double viscosity = 0;  ///< dynamic; may be zero
  ViscosityLaw law{};
  // These go with a problem's `heat`.
  double conductivity = 0;
  double heat_capacity = 0;  ///< per mass
  double expansion = 0;      ///< -(d rho / dT) / rho, in Boussinesq's approximation
};

/// A shape filled with one phase.
template <int Dim>
struct Region {
  Phase phase;
  Shape<Dim> shape;
  std::optional<CheckedVec<Dim>> velocity{};       ///< that of `Initial` if left out
  VectorFunction<Dim, Vec<Dim>> local_velocity{};  ///< in place of that, a function of position
};

/// The state at t = 0: one phase everywhere, and then the regions painted over it in order.
template <int Dim>
struct Initial {
  Phase fill = Phase::liquid;
  CheckedVec<Dim> velocity{};
  std::vector<Region<Dim>> regions{};
  VectorFunction<Dim, Vec<Dim>>
      local_velocity{};  ///< in place of `velocity`, a function of position
};

/// Gas within a shape, and liquid around it.
template <int Dim>
[[nodiscard]] Initial<Dim> gas_in(Shape<Dim> shape) {
  return {.fill = Phase::liquid, .regions = {{Phase::gas, std::move(shape)}}};
}

/// Liquid within a shape, and gas around it.
template <int Dim>
[[nodiscard]] Initial<Dim> liquid_in(Shape<Dim> shape) {
  return {.fill = Phase::gas, .regions = {{Phase::liquid, std::move(shape)}}};
}

/// A free surface, and the motion of the liquid below it. waves.hpp has the usual ones.
template <int Dim>
struct WaterWave {
  Varying<Dim> surface{};         ///< its height on the last axis
  VaryingVector<Dim> velocity{};  ///< left out, the liquid is at rest
  double wavelength = 0;          ///< if it is given, zones too short for it are refused
};

/// A stretch of x in which the flow is drawn towards a wave, the more so the nearer it is to an end
/// of the domain. It makes that wave, and absorbs all others.
template <int Dim>
struct RelaxationZone {
  double from = 0;
  double to = 0;
  WaterWave<Dim> wave{};
};

/// A fixed body. It may overlap others and the sides, and `~shape` holds the fluid within a shape.
template <int Dim>
struct Solid {
  Shape<Dim> shape;
  /// A slip or a no-slip wall, without patches. Of its velocity, the part along the surface counts.
  Side<Dim> wall{no_slip};

  [[nodiscard]] bool moves() const { return wall.local_velocity || !wall.velocity.isZero(0); }
};

template <int Dim>
  requires Dimension<Dim>
struct Problem {
  Domain<Dim> domain{};
  Boundary<Dim> boundary{};
  Fluid liquid{};
  Fluid gas{};
  double surface_tension = 0;
  CheckedVec<Dim> gravity{};  ///< along a periodic axis it drives the flow
  Initial<Dim> initial{};
  /// A force per volume, beside gravity. It is called from one thread.
  VectorFunction<Dim, FluidPoint<Dim>> body_force{};

  /// In place of `surface_tension`, a coefficient that varies, and so causes Marangoni stress. It
  /// is called from one thread, near the interface, and up to a cell beyond the domain. `diagnose`
  /// also calls it on the wetted part of a wall with a contact angle.
  std::function<double(const Vec<Dim>& position, double time)> local_surface_tension{};

  VectorFunction<Dim, double> varying_gravity{};  ///< in place of `gravity`, a function of time
  /// The frame's angular velocity about the origin: in 2D, that about the normal of the plane, or
  /// about the axis of symmetry.
  std::conditional_t<Dim == 2, double, CheckedVec<Dim>> rotation{};
  std::vector<RelaxationZone<Dim>> zones{};
  std::vector<Solid<Dim>> solids{};
  std::vector<NamedScalar<Dim>> scalars{};
  std::optional<Heat<Dim>> heat{};
  std::optional<PhaseChange<Dim>> phase_change{};

  [[nodiscard]] bool rotates() const {
    if constexpr (Dim == 2) {
      return rotation != 0;
    } else {
      return !rotation.isZero(0);
    }
  }
  [[nodiscard]] bool newtonian() const { return liquid.law.newtonian() && gas.law.newtonian(); }
  [[nodiscard]] bool has_tension() const { return surface_tension > 0 || tension_varies(); }
  [[nodiscard]] bool tension_varies() const {
    return local_surface_tension || (heat && heat->surface_tension_slope != 0);
  }
  [[nodiscard]] bool is_buoyant() const { return liquid.expansion != 0 || gas.expansion != 0; }
  /// Whether it has scalars, heat or a change of phase.
  [[nodiscard]] bool carries() const { return !scalars.empty() || heat || phase_change; }

  [[nodiscard]] const Fluid& fluid(Phase phase) const {
    return phase == Phase::liquid ? liquid : gas;
  }
};

}  // namespace capillon
