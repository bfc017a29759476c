// The plane that stands for the interface in one cell, in the units of fraction_map.hpp.
//
// If axisymmetric, volumes are weighted by the radius, whose value at x in the cell is in
// proportion to 1 + taper x. The taper is the cell's width over its mean radius: 2 at the axis.
#pragma once

#include <capillon/core/scalar.hpp>
#include <capillon/core/vector.hpp>
#include <capillon/interface/fraction_map.hpp>

#include <cmath>

namespace capillon::detail {

template <int Dim>
struct Plane {
  double level = 0;
  Vec<Dim> gradient = Vec<Dim>::Zero();
};

/// The integral of x over the liquid part of the unit square, and the rate at which the weighted
/// volume grows with the level.
struct RingTerms {
  double moment = 0;
  double growth = 0;
};

// The liquid's height is linear in x between a and b, and 0 or 1 on either side of them.
inline RingTerms ring_terms(const Plane<2>& plane, double taper) {
  const double gx = std::abs(plane.gradient[0]);
  const double gy = std::abs(plane.gradient[1]);
  const double sign = std::copysign(1.0, plane.gradient[0]);
  const auto crossing = [&](double value) {
    return 2 * std::abs(value) >= gx ? std::copysign(0.5, value) : value / gx;
  };
  const double a = crossing(-gy / 2 - plane.level);
  const double b = crossing(gy / 2 - plane.level);
  const auto height = [&](double x) {
    const double value = plane.level + gx * x;
    return 2 * std::abs(value) >= gy ? static_cast<double>(value > 0) : 0.5 + value / gy;
  };
  const double moment =
      (0.25 - b * b) / 2 + (b - a) * (height(a) * (2 * a + b) + height(b) * (a + 2 * b)) / 6;
  const double extent = gx > gy ? (gy > 1e-9 * gx ? height(b) - height(a) : 1) / gx : (b - a) / gy;
  return {sign * moment, extent * (1 + taper * sign * (a + b) / 2)};
}

/// The liquid's part of the cell's volume.
template <int Dim>
CAPILLON_OUTLINE double liquid_part(const Plane<Dim>& plane, [[maybe_unused]] double taper) {
  const double planar = plane_fraction<Dim>(plane.level, plane.gradient);
  if constexpr (Dim == 2) {
    if (taper != 0 && planar > 0 && planar < 1) {
      return bounded(planar + taper * ring_terms(plane, taper).moment, 0.0, 1.0);
    }
  }
  return planar;
}

/// The plane with this gradient that leaves this part of the cell liquid.
template <int Dim>
CAPILLON_OUTLINE Plane<Dim> fit_plane(double fraction, const Vec<Dim>& gradient,
                                      [[maybe_unused]] double taper) {
  Plane<Dim> plane{plane_level<Dim>(fraction, gradient), gradient};
  if constexpr (Dim == 2) {
    // Newton's method from the planar answer, kept within a bracket.
    double high = gradient.template lpNorm<1>() / 2;
    double low = -high;
    for (int iteration = 0; iteration < 60 && taper != 0; ++iteration) {
      const double excess = liquid_part(plane, taper) - fraction;
      if (std::abs(excess) <= 1e-15) {
        break;
      }
      (excess > 0 ? high : low) = plane.level;
      const double growth = ring_terms(plane, taper).growth;
      const double next = growth > 0 ? plane.level - excess / growth : high;
      plane.level = next > low && next < high ? next : (low + high) / 2;
    }
  }
  return plane;
}

/// The liquid's part of the slab that leaves through one face, if that is `swept` of the cell's
/// volume: through the high face if positive, and through the low one if negative.
template <int Dim>
CAPILLON_OUTLINE double liquid_part_of_slab(Plane<Dim> plane, double taper, int axis,
                                            double swept) {
  const double side = std::copysign(1.0, swept);
  double width = std::min(std::abs(swept), 1.0);
  const bool radial = axis == 0 && taper != 0;
  if (radial) {
    // The ring of this width has that volume: width (r - side taper width / 2) = |swept|.
    const double r = 1 + side * taper / 2;
    width = 2 * width / (r + std::sqrt(larger(r * r - 2 * side * taper * width, 0.0)));
  }
  const double middle = side * (1 - width) / 2;
  plane.level += plane.gradient[axis] * middle;
  plane.gradient[axis] *= width;
  return liquid_part(plane, radial ? taper * width / (1 + taper * middle) : taper);
}

}  // namespace capillon::detail
