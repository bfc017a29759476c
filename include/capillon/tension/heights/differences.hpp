// The curvature of a graph z from its means over neighbouring columns, by central differences. It
// is positive where z is convex.
//
// Each formula is divided by 1 + e, where e is its leading relative error on the circle or the
// sphere of that slope and curvature. So it is of fourth order on those, and the columns along
// different axes agree on a drop at rest. On other shapes it is of second order.
#pragma once

#include <capillon/core/scalar.hpp>

#include <array>
#include <cmath>
#include <limits>

namespace capillon::detail {

using Heights = std::array<double, 3>;

struct Derivatives {
  double first;
  double second;
};

inline Derivatives central_derivatives(const Heights& z, double h) {
  return {(z[2] - z[0]) / (2 * h), (z[2] - 2 * z[1] + z[0]) / (h * h)};
}

/// z'' / s^3, with s^2 = 1 + z'^2.
inline double planar_curvature(const Heights& z, double h) {
  const auto [slope, bend] = central_derivatives(z, h);
  const double s2 = 1 + slope * slope;
  const double kappa = bend / (s2 * std::sqrt(s2));
  return kappa / (1 + 0.375 * s2 * square(kappa * h));
}

/// z'' / s^3 + z' / (r s), for the surface of revolution z(r). The means are weighted by r.
inline double axial_curvature(const Heights& z, double h, double r) {
  const auto [slope, bend] = central_derivatives(z, h);
  const double s2 = 1 + slope * slope;
  const double meridional = bend / (s2 * std::sqrt(s2));
  const double q = square(meridional * h);
  return meridional / (1 + q * (0.375 * s2 + 1.0 / 12)) +
         slope / (r * std::sqrt(s2)) / (1 + q * (0.625 * s2 + 1.0 / 12));
}

/// R'' / s^3 - 1 / (R s), for the surface of revolution R = r + z, which is taken as at least
/// `least`. A column gives the mean of R^2. That is a parabola on a sphere, which is thus exact.
inline double radial_curvature(const Heights& z, double h, double r, double least) {
  const auto [first, second] =
      central_derivatives({square(r + z[0]), square(r + z[1]), square(r + z[2])}, h);
  const double radius = std::sqrt(larger(square(r + z[1]) - second * h * h / 24, least * least));
  const double slope = first / (2 * radius);
  const double s2 = 1 + slope * slope;
  return ((second / 2 - slope * slope) / s2 - 1) / (radius * std::sqrt(s2));
}

/// The mixed derivative takes the two corners z[1 + t][2] and z[1 - t][0] that lie along the
/// contour. The other two are far up and down the slope, and would make the error on a sphere's
/// diagonals twenty times as large. Returns t.
inline int contour_diagonal(const std::array<Heights, 3>& z) {
  return (z[1][2] - z[1][0]) * (z[2][1] - z[0][1]) > 0 ? -1 : 1;
}

/// The sum of the principal curvatures, where z[k][j] stands at (j ha, k hb).
inline double surface_curvature(const std::array<Heights, 3>& z, double ha, double hb) {
  const auto [za, zaa] = central_derivatives(z[1], ha);
  const auto [zb, zbb] = central_derivatives({z[0][1], z[1][1], z[2][1]}, hb);
  const int turn = contour_diagonal(z);
  const double diagonal = z[1 + turn][2] - 2 * z[1][1] + z[1 - turn][0];
  const double zab = turn * (diagonal - zaa * ha * ha - zbb * hb * hb) / (2 * ha * hb);
  const double a = za * za;
  const double b = zb * zb;
  const double s2 = 1 + a + b;
  const double kappa = (zaa * (1 + b) + zbb * (1 + a) - 2 * za * zb * zab) / (s2 * std::sqrt(s2));

  const auto along = [](double p, double q) {
    return (5 - p - 6 * p * p + 4 * q - 15 * p * q - 45 * p * p * q) / 24;
  };
  const double across = std::abs(za * zb) * (1 + 3 * a + 3 * b + 15 * a * b) / 4;
  const double gaussian = positive_part(zaa * zbb - zab * zab) / (s2 * s2);
  const double on_sphere = ha * ha * along(a, b) + hb * hb * along(b, a) + ha * hb * across;
  // The second term vanishes on a sphere, and gives a cylinder along an axis its planar curvature.
  const double on_cylinder = 0.375 * s2 * (square(zaa * ha) + square(zbb * hb)) /
                             (zaa * zaa + zbb * zbb + std::numeric_limits<double>::min());
  const double error = gaussian * on_sphere + (kappa * kappa - 4 * gaussian) * on_cylinder;
  return kappa / (1 + larger(error, -0.25));  // the series fails on a steep and coarse sphere
}

}  // namespace capillon::detail
