// One-sided derivatives for Hamilton-Jacobi equations, times the spacing. Each takes the
// differences between neighbouring values, starting from the far end of the upwind side.
#pragma once

#include <capillon/stencil/slopes.hpp>

namespace capillon {

/// Second-order ENO (Osher and Shu, SIAM J. Numer. Anal. 28 (1991) 907). The point lies between the
/// differences `b` and `c`.
[[nodiscard]] CAPILLON_INLINE double eno2_derivative(double a, double b, double c) {
  return b + eno_choice(c - b, b - a) / 2;
}

/// Fifth-order WENO (Jiang and Peng, SIAM J. Sci. Comput. 21 (2000) 2126). The point lies between
/// the differences `c` and `d`, which should be of order one.
[[nodiscard]] CAPILLON_INLINE double weno5_derivative(double a, double b, double c, double d,
                                                      double e) {
  using detail::square;
  const double floor = 1e-6 * (a * a + b * b + c * c + d * d + e * e) + 1e-30;
  const auto roughness = [=](double second, double first) {
    return square(13.0 / 12 * square(second) + square(first) / 4 + floor);
  };
  const double r1 = roughness(a - 2 * b + c, a - 4 * b + 3 * c);
  const double r2 = roughness(b - 2 * c + d, b - d);
  const double r3 = roughness(c - 2 * d + e, 3 * c - 4 * d + e);
  const double w1 = r2 * r3;
  const double w2 = 6 * r1 * r3;
  const double w3 = 3 * r1 * r2;
  return (w1 * (2 * a - 7 * b + 11 * c) + w2 * (5 * c + 2 * d - b) + w3 * (2 * c + 5 * d - e)) /
         (6 * (w1 + w2 + w3));
}

/// The square of the derivative along one axis in Godunov's flux for |grad phi|, where information
/// moves away from zero. `sign` is that of phi.
[[nodiscard]] CAPILLON_INLINE double godunov_square(double sign, double backward, double forward) {
  return detail::square(detail::larger(detail::larger(sign * backward, -sign * forward), 0.0));
}

}  // namespace capillon
