// The pressure problem by Eigen's conjugate gradients with its incomplete Cholesky factorisation.
#pragma once

#include "support/poisson_arrays.hpp"

#include <Eigen/IterativeLinearSolvers>

/// The first cell is tied to zero, as the factorisation needs a definite matrix. The right-hand
/// side sums to zero, so that changes no gradient.
inline Eigen::SparseMatrix<double> pressure_matrix(const PoissonArrays<3>& arrays) {
  const auto numbers = capillon::Indexing<3>::contiguous(arrays.geometry.cells());
  const auto beta = arrays.equation().beta;
  std::vector<Eigen::Triplet<double, std::ptrdiff_t>> entries{{0, 0, beta[0](0, 0, 0)}};
  capillon::for_each_index(numbers.box, [&](const capillon::Index<3>& i) {
    for (int d = 0; d < 3; ++d) {
      if (i[d] > 0) {
        const std::ptrdiff_t a = numbers.offset(i);
        const std::ptrdiff_t b = a - numbers.strides[d];
        const double k = beta[d](i) / capillon::detail::square(arrays.geometry.spacing()[d]);
        entries.insert(entries.end(), {{a, a, k}, {b, b, k}, {a, b, -k}});
      }
    }
  });
  Eigen::SparseMatrix<double> lower(numbers.box.size(), numbers.box.size());
  lower.setFromTriplets(entries.begin(), entries.end());
  return lower;
}

inline capillon::SolveReport solve_by_eigen(const Eigen::SparseMatrix<double>& lower,
                                            const std::vector<double>& rhs) {
  using Factors = Eigen::IncompleteCholesky<double, Eigen::Lower, Eigen::NaturalOrdering<int>>;
  Eigen::ConjugateGradient<Eigen::SparseMatrix<double>, Eigen::Lower, Factors> solver(lower);
  solver.setTolerance(1e-8);
  const auto given = Eigen::VectorXd::Map(rhs.data(), lower.rows());
  const Eigen::VectorXd solution = solver.solve((given.mean() - given.array()).matrix());
  return {static_cast<int>(solver.iterations()), solution.allFinite() ? solver.error() : 1};
}
