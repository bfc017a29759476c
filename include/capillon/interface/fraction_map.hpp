// The volume of a cell on the liquid side of a plane, and the plane that cuts off a given volume
// (Scardovelli and Zaleski, J. Comput. Phys. 164 (2000) 228).
//
// The cell is the unit cube about the origin, and the liquid is where level + gradient . x > 0. For
// a cell of another size, multiply each component of the gradient by the spacing along its axis.
//
// The usual sum of cubes over 6 m1 m2 m3 cancels when a component m1 is small. Here the cube for
// the first corner is expanded, and each other cube is divided by m1 only where its base is less.
#pragma once

#include <capillon/core/scalar.hpp>
#include <capillon/core/vector.hpp>

#include <algorithm>
#include <cmath>

namespace capillon {
namespace detail {

/// The sizes of a gradient's components, m1 <= m2 <= m3, scaled to a sum of one. The volume below
/// the plane m . x = alpha in [0, 1]^3 is convex in alpha up to alpha = 1/2, and symmetric beyond.
class CubeCut {
 public:
  template <int Dim>
  static CubeCut from(const Vec<Dim>& gradient) {
    return {std::abs(gradient[0]), std::abs(gradient[1]),
            Dim == 3 ? std::abs(gradient[Dim - 1]) : 0};
  }

  [[nodiscard]] double scale() const { return scale_; }

  [[nodiscard]] double fraction(double level) const {
    if (2 * std::abs(level) >= scale_) {
      return level == 0 ? 0.5 : static_cast<double>(level > 0);
    }
    const double smaller_part = volume(0.5 - std::abs(level) / scale_);
    return level > 0 ? 1 - smaller_part : smaller_part;
  }

  /// For 0 < alpha <= 1/2.
  [[nodiscard]] double volume(double alpha) const {
    if (alpha >= m1_ + m2_) {
      return (alpha - (m1_ + m2_) / 2) / m3_;
    }
    if (alpha < m1_) {
      return (alpha / m1_) * (alpha / m2_) * alpha / (6 * m3_);
    }
    const double corners =
        alpha > m2_ ? beyond(alpha, m2_) * (alpha - m2_) + beyond(alpha, m3_) * (alpha - m3_) : 0;
    return (3 * alpha * (alpha - m1_) + m1_ * m1_ - corners) / (6 * m2_ * m3_);
  }

  /// For 0 < volume <= 1/2.
  [[nodiscard]] double alpha(double target) const {
    const double top = std::min(m1_ + m2_, 0.5);
    if (top < 0.5 && 2 * m3_ * target >= top) {
      return m3_ * target + top / 2;
    }
    const double scaled = 6 * m2_ * m3_ * target;
    if (scaled < m1_ * m1_) {
      return std::cbrt(scaled * m1_);
    }
    double alpha = m1_ / 2 + std::sqrt((scaled - m1_ * m1_ / 4) / 3);
    if (alpha <= m2_ || m1_ == 0) {
      return alpha;
    }
    // The corners beyond m2 make this cubic. By convexity, Newton's steps fall after the first.
    for (int iteration = 0; iteration < 20; ++iteration) {
      alpha = std::min(alpha, top);
      const double area =
          (2 * alpha - m1_ - beyond(alpha, m2_) - beyond(alpha, m3_)) / (2 * m2_ * m3_);
      const double step = (volume(alpha) - target) / area;
      alpha -= step;
      if (std::abs(step) <= 1e-8 * alpha) {
        break;
      }
    }
    return alpha;
  }

 private:
  CubeCut(double a, double b, double c) : scale_(a + b + c) {
    const auto share = [&](double m) { return m > 1e-100 * scale_ ? m / scale_ : 0; };
    m1_ = share(std::min({a, b, c}));
    m2_ = share(std::max(std::min(a, b), std::min(std::max(a, b), c)));
    m3_ = share(std::max({a, b, c}));
  }

  [[nodiscard]] double beyond(double alpha, double m) const {
    return alpha > m ? square(alpha - m) / m1_ : 0;
  }

  double scale_;
  double m1_ = 0;
  double m2_ = 0;
  double m3_ = 0;
};

}  // namespace detail

/// The liquid's part of a cell in which the level set has this value at the centre and this change
/// across the cell.
template <int Dim>
[[nodiscard]] double plane_fraction(double level, const Vec<Dim>& gradient) {
  return detail::CubeCut::from<Dim>(gradient).fraction(level);
}

/// The inverse of `plane_fraction`. For a full or an empty cell, the plane touches a corner.
template <int Dim>
[[nodiscard]] double plane_level(double fraction, const Vec<Dim>& gradient) {
  const auto cut = detail::CubeCut::from<Dim>(gradient);
  const double smaller_part = std::min(fraction, 1 - fraction);
  const double alpha = smaller_part > 0 && cut.scale() > 0 ? cut.alpha(smaller_part) : 0;
  return std::copysign((0.5 - alpha) * cut.scale(), fraction - 0.5);
}

}  // namespace capillon
