// Choices for the kernels of this layer. A comparison with a constant would keep their loops from
// vectorising, as the optimiser makes a branch of it.
#pragma once

#include <capillon/core/scalar.hpp>

#include <cmath>
#include <concepts>

namespace capillon::detail {

/// 1 if x > 0, and else 0.
template <std::floating_point T>
[[nodiscard]] CAPILLON_INLINE T one_if_positive(T x) {
  return T{0.5} - std::copysign(T{0.5}, 0 - x);
}

/// x within [0, 1], to rounding.
[[nodiscard]] CAPILLON_INLINE double within_unit(double x) {
  return 1 - positive_part(1 - positive_part(x));
}

}  // namespace capillon::detail
