// The options of the tension policies that spread their force over H(phi).
#pragma once

#include <cstdint>

namespace capillon {

/// How the force is spread across the interface.
enum class ForceProfile : std::uint8_t {
  /// As the smoothed delta times the density over its mean (Brackbill, Kothe and Zemach 1992), so
  /// that the gas is accelerated no more than the liquid.
  density_weighted,
  symmetric,  ///< as the smoothed delta
};

/// The force that the errors of the curvature exert on a closed interface.
enum class NetForce : std::uint8_t { removed, kept };

namespace detail {

template <class Curvature>
struct DiffuseTensionOptions {
  double half_width = 1.5;  ///< of the smoothed delta, in cells
  ForceProfile profile = ForceProfile::density_weighted;
  NetForce net_force = NetForce::removed;
  typename Curvature::Options curvature{};
};

}  // namespace detail

}  // namespace capillon
