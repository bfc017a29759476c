// Smoothed steps. A kernel gives H(x), which rises from 0 at x = -1 to 1 at x = 1 with
// H(-x) = 1 - H(x), and its derivative. Both are called for -1 < x < 1 only.
#pragma once

#include <capillon/core/error.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <numbers>

namespace capillon {

template <class K>
concept HeavisideKernel = requires(double x) {
  { K::heaviside(x) } -> std::convertible_to<double>;
  { K::delta(x) } -> std::convertible_to<double>;
};

/// The raised cosine: Eq. 5 of Sussman et al. (1999). Eqs. 13 and 15 of Tsui et al. (2017) mean it
/// too, but misplace a factor of pi.
struct CosineKernel {
  [[nodiscard]] static double heaviside(double x) {
    return (1 + x + std::sin(std::numbers::pi * x) / std::numbers::pi) / 2;
  }
  [[nodiscard]] static double delta(double x) { return (1 + std::cos(std::numbers::pi * x)) / 2; }
};

/// The density ramp of Sussman, Smereka and Osher (1994).
struct SineRamp {
  [[nodiscard]] static double heaviside(double x) {
    return (1 + std::sin(std::numbers::pi * x / 2)) / 2;
  }
  [[nodiscard]] static double delta(double x) {
    return std::numbers::pi / 4 * std::cos(std::numbers::pi * x / 2);
  }
};

/// A kernel stretched over -epsilon < phi < epsilon.
class SmoothedStep {
 public:
  template <HeavisideKernel Kernel>
  SmoothedStep(Kernel /*kernel*/, double epsilon)
      : heaviside_([](double x) -> double { return Kernel::heaviside(x); }),
        delta_([](double x) -> double { return Kernel::delta(x); }),
        epsilon_(epsilon) {
    detail::require_positive("the half width of a smoothed step", epsilon);
  }

  [[nodiscard]] double epsilon() const { return epsilon_; }

  [[nodiscard]] double heaviside(double phi) const {
    return std::abs(phi) < epsilon_ ? std::clamp(heaviside_(phi / epsilon_), 0.0, 1.0)
                                    : static_cast<double>(phi > 0);
  }

  [[nodiscard]] double delta(double phi) const {
    return std::abs(phi) < epsilon_ ? delta_(phi / epsilon_) / epsilon_ : 0;
  }

 private:
  double (*heaviside_)(double);
  double (*delta_)(double);
  double epsilon_;
};

}  // namespace capillon
