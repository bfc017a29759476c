// What the fluids carry and exchange: scalars, heat, and their own mass when they change phase.
#pragma once

#include <capillon/model/boundary.hpp>

#include <functional>
#include <string>
#include <vector>

namespace capillon {

template <class T>
struct PerPhase {
  T liquid{};
  T gas{};

  [[nodiscard]] T& operator[](Phase phase) { return phase == Phase::liquid ? liquid : gas; }
  [[nodiscard]] const T& operator[](Phase phase) const {
    return phase == Phase::liquid ? liquid : gas;
  }
};

/// What a body force or a source may depend on.
template <int Dim>
struct FluidPoint {
  CheckedVec<Dim> position{};
  double time = 0;
  double density = 0;
  double fraction = 0;  ///< of liquid
  CheckedVec<Dim> velocity{};
  double temperature = 0;
  std::vector<double> scalars{};  ///< in the order of the problem's
};

/// What is made in a unit of volume and time. It is called from one thread, for each phase of a
/// cell apart: the point has that phase's values, and a fraction of 1 or 0.
template <int Dim>
using Source = std::function<double(const FluidPoint<Dim>&)>;

/// A concentration: an amount in a unit of volume.
template <int Dim>
struct NamedScalar {
  std::string name;
  PerPhase<double> diffusivity{};
  PerPhase<Varying<Dim>> initial{};
  /// The liquid's concentration over the gas's at the interface. At 0 it does not dissolve in the
  /// liquid, and at infinity not in the gas.
  double partition = 1;
  Source<Dim> source{};
};

/// The fluids have the conductivities, the heat capacities and the expansions.
template <int Dim>
struct Heat {
  PerPhase<Varying<Dim>> initial{};
  double reference_temperature = 0;  ///< at which the densities and the surface tension hold
  double surface_tension_slope = 0;  ///< d sigma / dT
  Source<Dim> source{};
};

/// What a mass flux may depend on.
template <int Dim>
struct SurfacePoint {
  Vec<Dim> position = Vec<Dim>::Zero();
  double time = 0;
  Vec<Dim> normal = Vec<Dim>::Zero();  ///< towards the liquid
  double temperature = 0;
  PerPhase<std::vector<double>> scalars{};  ///< on the two sides
};

/// Evaporation and condensation. The interface is held at the saturation temperature, and the heat
/// that reaches it changes the phase.
template <int Dim>
struct PhaseChange {
  double latent_heat = 0;  ///< per mass
  double saturation_temperature = 0;
  /// In place of that law, the mass that evaporates from a unit of area in a unit of time. It takes
  /// its latent heat from the fluids, if the problem has heat. It is called from one thread.
  std::function<double(const SurfacePoint<Dim>&)> mass_flux{};
};

namespace detail {

inline constexpr std::array both_phases{Phase::liquid, Phase::gas};

[[nodiscard]] constexpr Phase other_than(Phase phase) {
  return phase == Phase::liquid ? Phase::gas : Phase::liquid;
}

/// A phase's part of what has this fraction of liquid.
[[nodiscard]] CAPILLON_INLINE double share_of(Phase phase, double fraction) {
  return std::abs(fraction - (1 - fraction_in(phase)));
}

}  // namespace detail
}  // namespace capillon
