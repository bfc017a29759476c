// The part of a cell that lies inside a shape, by dimension reduction (Saye, SIAM J. Sci. Comput.
// 37 (2015) A993). The length inside is found exactly along the axis that is most nearly normal to
// the surface. It is then integrated over the other axes by adaptive Gauss rules, piece by piece
// between the places where the surface leaves through a face, so that each piece is smooth.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/core/sort.hpp>
#include <capillon/core/vector.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/shape/shape.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace capillon::detail {

/// The root of f between a and b, where it has the values fa and fb, one negative and one not.
/// Regula falsi with the Anderson-Bjorck scaling.
template <class Function>
double bracketed_root(const Function& f, double a, double fa, double b, double fb) {
  const double tolerance = 1e-13 * std::abs(b - a);
  for (int iteration = 0; iteration < 100 && fb != 0; ++iteration) {
    const double step = fb * (b - a) / (fb - fa);
    const double c = b - step;
    if (fa == 0 || std::abs(step) <= tolerance) {
      return c;
    }
    const double fc = f(c);
    if ((fc < 0) != (fb < 0)) {
      a = b;
      fa = fb;
    } else {
      fa *= std::abs(fc) < std::abs(fb) ? 1 - fc / fb : 0.5;
    }
    b = c;
    fb = fc;
  }
  return b;
}

template <int Dim>
class CellQuadrature {
 public:
  CellQuadrature(const Shape<Dim>& shape, const Geometry<Dim>& geometry)
      : shape_(&shape), geometry_(&geometry) {}

  /// By the shape's own way if it has one, and else by `fraction`.
  static double of(const Shape<Dim>& shape, const Geometry<Dim>& geometry,
                   const Bounds<Dim>& cell) {
    return shape.fraction(cell, [&geometry](const Shape<Dim>& part, const Bounds<Dim>& box) {
      return CellQuadrature(part, geometry).fraction(box);
    });
  }

  /// The volume inside the shape, over that of the cell.
  [[nodiscard]] double fraction(const Bounds<Dim>& cell) const {
    const Part part{cell.low, cell.high};
    const double f = shape_->smooth() ? inside(part, 0) / volume(part) : sampled(part);
    constexpr double rounding = 1e-14;
    if (f < rounding) {
      return 0;
    }
    return f > 1 - rounding ? 1 : f;
  }

 private:
  static constexpr int most_divisions = Dim == 2 ? 8 : 4;
  static constexpr int most_bisections = 7;

  struct Part {
    Vec<Dim> low;
    Vec<Dim> high;
    double tolerance = 1e-8;  // relative; a share of the cell allows the error of the whole cell
    std::array<int, Dim> axes{};  // by falling variation of the function
  };

  /// Places along one axis, in no order: the two ends, and up to two roots on each of four lines.
  struct Cuts {
    std::array<double, 10> at{};
    int count = 0;
    void add(double x) { at[count++] = x; }
  };

  [[nodiscard]] double level(const Vec<Dim>& x) const {
    const double value = shape_->level(x);
    if (std::isnan(value)) {
      throw InputError(fmt::format("the function of a shape is NaN at {}", to_text<Dim>(x)));
    }
    return std::clamp(value, -1e150, 1e150);
  }

  [[nodiscard]] double weight(const Vec<Dim>& x) const {
    return geometry_->axisymmetric() ? x[0] : 1;
  }

  [[nodiscard]] double volume(const Part& part) const {
    return (part.high - part.low).prod() * weight((part.low + part.high) / 2);
  }

  // The kinks of a faceted shape would keep the adaptive rules busy for ever.
  [[nodiscard]] CAPILLON_OUTLINE double sampled(const Part& part) const {
    constexpr int count = 7;
    const Box<Dim> points{{}, Index<Dim>::filled(count)};
    const Vec<Dim> step = (part.high - part.low) / count;
    double sum = 0;
    for_each_index(points, [&](const Index<Dim>& k) {
      sum += bounded(0.5 - level(part.low + step.cwiseProduct(to_vec(k)) + step / 2) / step.mean(),
                     0.0, 1.0);
    });
    return sum / static_cast<double>(points.size());
  }

  // Divides the part until the function is nearly linear on it.
  [[nodiscard]] CAPILLON_OUTLINE double inside(Part part, int depth) const {
    const Box<Dim> corners{{}, Index<Dim>::filled(2)};
    const Vec<Dim> size = part.high - part.low;
    const double centre = level(part.low + size / 2);
    std::array<double, 1U << unsigned{Dim}> values{};
    Vec<Dim> slope = Vec<Dim>::Zero();
    int count = 0;
    for_each_index(corners, [&](const Index<Dim>& k) {
      values[count] = level(part.low + size.cwiseProduct(to_vec(k)));
      slope += values[count++] * (to_vec(k).array() - 0.5).matrix() * (4.0 / values.size());
    });
    const auto [least, most] = std::ranges::minmax(values);
    const double spread = std::max(most, centre) - std::min(least, centre);
    if (std::min(least, centre) >= spread || std::max(most, centre) < -spread) {
      return centre < 0 ? volume(part) : 0;
    }
    double bend = 0;
    count = 0;
    for_each_index(corners, [&](const Index<Dim>& k) {
      const double linear = centre + slope.dot((to_vec(k).array() - 0.5).matrix());
      bend = std::max(bend, std::abs(values[count++] - linear));
    });
    const double margin = 2 * bend;
    if (least > margin || most < -margin) {
      return centre < 0 ? volume(part) : 0;
    }
    if (bend > 0.15 * slope.cwiseAbs().maxCoeff() && depth < most_divisions) {
      double sum = 0;
      for_each_index(corners, [&](const Index<Dim>& k) {
        const Vec<Dim> low = part.low + size.cwiseProduct(to_vec(k)) / 2;
        sum += inside({low, low + size / 2, part.tolerance * values.size()}, depth + 1);
      });
      return sum;
    }
    std::iota(part.axes.begin(), part.axes.end(), 0);
    sort_by(part.axes.data(), Dim, [&](int d) { return -std::abs(slope[d]); });
    return measure<Dim - 1>(part, part.low + size / 2);
  }

  // The middle sample moves to the vertex of a parabola, to catch two roots that lie close.
  CAPILLON_OUTLINE void add_roots(const Part& part, Vec<Dim> x, int axis, Cuts& cuts) const {
    const auto along = [&](double t) {
      x[axis] = t;
      return level(x);
    };
    std::array<double, 3> t{part.low[axis], (part.low[axis] + part.high[axis]) / 2,
                            part.high[axis]};
    std::array<double, 3> f{along(t[0]), along(t[1]), along(t[2])};
    const double second = f[0] - 2 * f[1] + f[2];
    if ((f[0] < 0) == (f[1] < 0) && std::abs(f[0] - f[2]) < 2 * std::abs(second) &&
        (f[2] < 0) == (f[1] < 0)) {
      t[1] += (t[1] - t[0]) * (f[0] - f[2]) / (2 * second);
      f[1] = along(t[1]);
    }
    for (int k = 0; k < 2; ++k) {
      if ((f[k] < 0) != (f[k + 1] < 0)) {
        cuts.add(bracketed_root(along, t[k], f[k], t[k + 1], f[k + 1]));
      }
    }
  }

  // The measure inside over the axes part.axes[0 ... Last]; x holds the other coordinates.
  template <int Last>
  [[nodiscard]] CAPILLON_OUTLINE double measure(const Part& part, Vec<Dim> x) const {
    const int axis = part.axes[Last];
    Cuts cuts;
    cuts.add(part.low[axis]);
    cuts.add(part.high[axis]);
    double scale = weight(part.high);
    for (int k = 0; k <= Last; ++k) {
      scale *= part.high[part.axes[k]] - part.low[part.axes[k]];
    }
    for (unsigned corner = 0; corner < (1U << unsigned{Last}); ++corner) {
      for (int k = 0; k < Last; ++k) {
        const bool high = ((corner >> static_cast<unsigned>(k)) & 1U) != 0;
        x[part.axes[k]] = (high ? part.high : part.low)[part.axes[k]];
      }
      add_roots(part, x, axis, cuts);
    }
    sort_by(cuts.at.data(), static_cast<std::size_t>(cuts.count));
    double sum = 0;
    for (int k = 0; k + 1 < cuts.count; ++k) {
      const double a = cuts.at[k];
      const double b = cuts.at[k + 1];
      if constexpr (Last == 0) {
        x[axis] = (a + b) / 2;
        sum += level(x) < 0 ? (b - a) * weight(x) : 0;
      } else if (b > a) {
        const auto section = [&](double t) {
          x[axis] = t;
          return measure<Last - 1>(part, x);
        };
        sum += integrate(section, a, b, part.tolerance * scale, 0);
      }
    }
    return sum;
  }

  // The three-point Gauss rule within its seven-point Kronrod extension.
  template <class Function>
  CAPILLON_OUTLINE static double integrate(const Function& f, double a, double b, double allowed,
                                           int depth) {
    constexpr std::array nodes{0.9604912687080203, 0.7745966692414834, 0.4342437493468026};
    constexpr std::array weights{0.1046562260264673, 0.2684880898683334, 0.4013974147759622};
    const double middle = (a + b) / 2;
    const double half = (b - a) / 2;
    const double centre = f(middle);
    double kronrod = 0.4509165386584742 * centre;
    double gauss = 8.0 / 9 * centre;
    for (int k = 0; k < 3; ++k) {
      const double pair = f(middle - half * nodes[k]) + f(middle + half * nodes[k]);
      kronrod += weights[k] * pair;
      gauss += k == 1 ? 5.0 / 9 * pair : 0;
    }
    if (half * std::abs(kronrod - gauss) <= allowed || depth == most_bisections) {
      return half * kronrod;
    }
    return integrate(f, a, middle, allowed, depth + 1) +
           integrate(f, middle, b, allowed, depth + 1);
  }

  const Shape<Dim>* shape_;
  const Geometry<Dim>* geometry_;
};

}  // namespace capillon::detail
