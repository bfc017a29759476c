// Limited slopes, from the differences on the two sides of a cell.
#pragma once

#include <capillon/core/compiler.hpp>
#include <capillon/core/scalar.hpp>

#include <cmath>

namespace capillon {

/// The monotonised central slope of van Leer (1977): the central difference, but at most twice
/// either one-sided difference, and zero at an extremum.
[[nodiscard]] CAPILLON_INLINE double monotonised_central(double left, double right) {
  const double sign = std::copysign(0.5, left) + std::copysign(0.5, right);
  return sign * detail::smaller(0.5 * std::abs(left + right),
                                2 * detail::smaller(std::abs(left), std::abs(right)));
}

}  // namespace capillon
