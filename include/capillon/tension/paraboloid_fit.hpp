// Curvature where no columns close: a least-squares paraboloid through the centroids of the facets
// around a cell, weighted by their size (Popinet, J. Comput. Phys. 228 (2009) 5838).
#pragma once

#include <capillon/interface/facets.hpp>

#include <array>
#include <cmath>

namespace capillon::detail {

/// Weighted linear least squares by the normal equations.
template <int Terms>
class LeastSquares {
 public:
  using Row = std::array<double, Terms>;

  void add(const Row& row, double value, double weight) {
    for (int j = 0; j < Terms; ++j) {
      for (int k = 0; k < Terms; ++k) {
        matrix_[j][k] += weight * row[j] * row[k];
      }
      rhs_[j] += weight * row[j] * value;
    }
  }

  /// `ridge`, added to the diagonal, holds back what the points do not determine.
  [[nodiscard]] Row solve(double ridge) const {
    auto a = matrix_;
    Row x = rhs_;
    for (int k = 0; k < Terms; ++k) {
      a[k][k] += ridge;
      for (int j = k + 1; j < Terms; ++j) {
        const double factor = a[j][k] / a[k][k];
        for (int m = k + 1; m < Terms; ++m) {
          a[j][m] -= factor * a[k][m];
        }
        x[j] -= factor * x[k];
      }
    }
    for (int k = Terms - 1; k >= 0; --k) {
      for (int m = k + 1; m < Terms; ++m) {
        x[k] -= a[k][m] * x[m];
      }
      x[k] /= a[k][k];
    }
    return x;
  }

 private:
  std::array<Row, Terms> matrix_{};
  Row rhs_{};
};

/// Zero if too few facets face the same way. `f` needs two ghosts.
template <int Dim>
double fitted_curvature(const View<const double, Dim>& f, const Site<Dim>& i,
                        const Geometry<Dim>& geometry) {
  constexpr int terms = Dim == 2 ? 3 : 6;
  const double h = geometry.spacing().minCoeff();
  const Facet<Dim> own = make_facet(reconstruct(f, i, geometry.metric()),
                                    geometry.position(i.index), geometry.spacing());
  const int across = std::abs(own.normal[0]) < 0.7 ? 0 : 1;
  Vec<Dim> tangent = -own.normal[across] * own.normal;
  tangent[across] += 1;
  tangent /= tangent.norm();

  LeastSquares<terms> fit;
  int points = 0;
  for_each_facet_in(f, Box<Dim>::around(i.index, 1), geometry, [&](const auto&, const auto& facet) {
    if (facet.normal.dot(own.normal) <= 0) {
      return;
    }
    const Vec<Dim> offset = (facet.centroid - own.centroid) / h;
    const double x = offset.dot(tangent);
    if constexpr (Dim == 2) {
      fit.add({1, x, x * x}, offset.dot(own.normal), facet.size / h);
    } else {
      const double y = offset.dot(cross(own.normal, tangent));
      fit.add({1, x, x * x, y, y * y, x * y}, offset.dot(own.normal), facet.size / (h * h));
    }
    ++points;
  });
  if (points < terms || own.size == 0) {
    return 0;
  }
  const auto c = fit.solve(1e-4);

  double kappa = 0;
  if constexpr (Dim == 2) {
    const double slant = std::sqrt(1 + c[1] * c[1]);
    kappa = -2 * c[2] / (h * slant * slant * slant);
    if (geometry.axisymmetric()) {
      kappa += (own.normal[0] - c[1] * tangent[0]) / (slant * larger(own.centroid[0], h / 2));
    }
  } else {
    const double slant = std::sqrt(1 + c[1] * c[1] + c[3] * c[3]);
    kappa = -2 * (c[2] * (1 + c[3] * c[3]) + c[4] * (1 + c[1] * c[1]) - c[1] * c[3] * c[5]) /
            (h * slant * slant * slant);
  }
  // The grid holds no radius of curvature below one cell.
  const double most = (Dim == 3 || geometry.axisymmetric() ? 2 : 1) / h;
  return bounded(kappa, -most, most);
}

}  // namespace capillon::detail
