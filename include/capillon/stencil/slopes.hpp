// Limited slopes, from the differences on the two sides of a cell.
#pragma once

#include <capillon/core/compiler.hpp>
#include <capillon/core/scalar.hpp>

#include <cmath>

namespace capillon {

/// The monotonised central slope of van Leer (1977): the central difference, but at most twice
/// either one-sided difference, and zero at an extremum. A slope may exceed that bound by
/// `allowance`, which keeps second order at smooth extrema (Shu, Math. Comp. 49 (1987) 105).
[[nodiscard]] CAPILLON_INLINE double monotonised_central(double left, double right,
                                                         double allowance = 0) {
  const double twice_if_monotone = std::abs(std::copysign(1.0, left) + std::copysign(1.0, right));
  const double bound =
      twice_if_monotone * detail::smaller(std::abs(left), std::abs(right)) + allowance;
  return std::copysign(detail::smaller(0.5 * std::abs(left + right), bound), left + right);
}

}  // namespace capillon
