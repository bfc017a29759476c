// The viscosity for one component of strain, between velocities that an interface comes between.
//
// In a laminate, shear along the layers carries one stress through both and meets the harmonic mean
// mu_H. Every other strain is the same in both, and meets the arithmetic mean mu_A. A component
// that is such shear by the share s takes the two in series: 1 / mu = s / mu_H + (1 - s) / mu_A.
//
// That is for velocities at the centres of the faces. But a face has the momentum of its whole
// control volume. Where the thick (more viscous) phase has most of that mass, the face moves with
// it, and must be held by it, or the outermost layer of a liquid would slide off the rest. The
// means are then taken in parallel, as for a free surface (Batty and Bridson, Symp. Comput. Anim.
// 2008), but not across a sheet of the thin phase, which has to go on lubricating.
#pragma once

#include <capillon/model/state.hpp>

#include <algorithm>
#include <array>

namespace capillon::detail {

/// Its fractions are those of the thick phase.
class MixedViscosity {
 public:
  /// `viscosities` are those of the gas and the liquid, and not both zero.
  MixedViscosity(const std::array<double, 2>& viscosities, const LinearMixture& density)
      : thick_phase_(viscosities[1] >= viscosities[0] ? Phase::liquid : Phase::gas),
        thick_(std::max(viscosities[0], viscosities[1])),
        thin_(std::max(std::min(viscosities[0], viscosities[1]), 1e-12 * thick_)),
        lightness_(density(1 - fraction_in(thick_phase_)) / density(fraction_in(thick_phase_))) {}

  /// From a fraction of liquid.
  [[nodiscard]] double thick_part(double f) const {
    return thick_phase_ == Phase::liquid ? f : 1 - f;
  }

  /// For the stretching of a cell. `sheet` is 1 in a sheet of the thin phase, and 0 away from one.
  [[nodiscard]] double normal(double f, double shear, double sheet) const {
    const double layered = in_series(1 / (f / thick_ + (1 - f) / thin_), arithmetic(f), shear);
    return layered + hold(f, sheet) * (arithmetic(f) - layered);
  }

  /// For shear on an edge with the fraction f, where `across` stands for mu_H.
  [[nodiscard]] double tangential(double f, double across, double shear, double sheet) const {
    const double layered = in_series(across, arithmetic(f), shear);
    return layered + hold(f, sheet) * (shear * across + (1 - shear) * arithmetic(f) - layered);
  }

  /// The stress over the difference of velocity, times the spacing, between two control volumes
  /// whose fractions add up to `filled`, if the interface lies across the path. Resistances add up
  /// along that path, so a uniform shear stress is exact.
  [[nodiscard]] double across_layers(double filled, double sheet) const {
    const double first = smaller(filled, 1.0);
    return 1 / (first / thick_ + (1 - first) / thin_ - resistance_to_velocity(first, sheet) +
                resistance_to_velocity(filled - first, sheet));
  }

 private:
  [[nodiscard]] double arithmetic(double f) const { return thin_ + (thick_ - thin_) * f; }

  // From the thick end of a control volume to where its velocity stands. That is the centre, unless
  // the weight of a layer f would then make it slip by more than about 2 rho g h^2 / mu. The
  // velocity then stands nearer to the layer.
  [[nodiscard]] double resistance_to_velocity(double f, double sheet) const {
    const double layer = smaller(f, 0.5);
    const double to_centre = layer / thick_ + (0.5 - layer) / thin_;
    return 1 / larger(1 / to_centre, grip(sheet) * thick_ * layer * (0.4 + 3 * layer));
  }

  [[nodiscard]] static double in_series(double harmonic, double arithmetic, double shear) {
    return harmonic * arithmetic / (shear * arithmetic + (1 - shear) * harmonic);
  }

  // A little is left in a sheet, which is enough to hold a liquid that is far thicker.
  [[nodiscard]] static double grip(double sheet) { return 1 - 0.999 * sheet; }

  // Rises from 0 to 1 as the thick phase's share of the mass goes from 0.4 to 0.8.
  [[nodiscard]] double hold(double f, double sheet) const {
    const double share = f / (f + lightness_ * (1 - f));
    return grip(sheet) * bounded((share - 0.4) / 0.4, 0.0, 1.0);
  }

  Phase thick_phase_;
  double thick_;
  double thin_;
  double lightness_;  // the thin phase's density over the thick one's
};

}  // namespace capillon::detail
