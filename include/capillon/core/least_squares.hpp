// Weighted linear least squares in a few unknowns, by the normal equations.
#pragma once

#include <array>

namespace capillon::detail {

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

  /// Adds a multiple of a row to the right-hand side alone.
  void shift(const Row& row, double amount) {
    for (int j = 0; j < Terms; ++j) {
      rhs_[j] += amount * row[j];
    }
  }

  LeastSquares& operator+=(const LeastSquares& other) {
    for (int j = 0; j < Terms; ++j) {
      for (int k = 0; k < Terms; ++k) {
        matrix_[j][k] += other.matrix_[j][k];
      }
      rhs_[j] += other.rhs_[j];
    }
    return *this;
  }

  /// Takes one term out of the fit. With a ridge, its coefficient is then zero.
  void drop(int term) {
    for (int k = 0; k < Terms; ++k) {
      matrix_[term][k] = matrix_[k][term] = 0;
    }
    rhs_[term] = 0;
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

}  // namespace capillon::detail
