// Conjugate gradients with an incomplete Cholesky factorisation (Meijerink and van der Vorst, Math.
// Comp. 31 (1977) 148), both by Eigen. Its iterations grow with the cells along an axis, and it
// allocates its matrix anew for each solve.
#pragma once

#include <capillon/linear/mgpcg.hpp>

#include <Eigen/IterativeLinearSolvers>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

namespace capillon {

struct Iccg {
  struct Options {};

  template <int Dim>
  class Scheme;
};

template <int Dim>
class Iccg::Scheme {
 public:
  Scheme(const detail::LinearGrid<Dim>& grid, const Options& /*options*/)
      : layout_(grid.layout),
        numbers_(Indexing<Dim>::contiguous(grid.layout.domain())),
        floating_(detail::is_singular(grid.conditions)) {
    detail::require(numbers_.box.size() <= std::numeric_limits<int>::max() / (2 * Dim + 1),
                    "ICCG numbers its entries by int, and {} cells are too many for that",
                    numbers_.box.size());
  }

  /// A further term of the system is a mass.
  SolveReport apply(const detail::LinearSystem<float, Dim>& system, const StoppingRule& rule,
                    Workspace& /*workspace*/) const {
    const bool singular = floating_ && system.term == nullptr;
    if (singular) {
      detail::remove_mean(system.rhs);
    }
    Matrix matrix = assemble(system);
    const Eigen::VectorXd rhs = gather(system.rhs);
    Eigen::VectorXd solution = gather(system.solution);
    const Eigen::VectorXd residual = rhs - matrix * solution;
    SolveReport report;
    if (rhs.norm() == 0 || rhs.size() == (singular ? 1 : 0)) {
      solution.setZero();
    } else {
      // A leak from one cell makes the matrix regular. As the residual sums to zero, it carries
      // nothing.
      matrix.coeffRef(0, 0) *= singular ? 2 : 1;
      solution += correction(matrix, residual, std::max(rule.relative * rhs.norm(), rule.absolute),
                             rule, report);
      report.residual /= rhs.norm();
    }
    for_each_value(system.solution,
                   [&](const Index<Dim>& i, double& p) { p = solution[numbers_.offset(i)]; });
    exchange_ghosts(system.solution);
    return report;
  }

 private:
  using Matrix = Eigen::SparseMatrix<double>;

  static Eigen::VectorXd correction(const Matrix& matrix, const Eigen::VectorXd& residual,
                                    double wanted, const StoppingRule& rule, SolveReport& report) {
    const double size = residual.norm();
    if (!std::isfinite(size)) {
      throw ConvergenceError("the ICCG solve met a value that is not finite");
    }
    if (size == 0) {
      return residual;
    }
    Eigen::ConjugateGradient<
        Matrix, Eigen::Lower,
        Eigen::IncompleteCholesky<double, Eigen::Lower, Eigen::NaturalOrdering<int>>>
        solver(matrix);
    solver.setMaxIterations(rule.max_iterations);
    solver.setTolerance(std::min(wanted / size, 0.1));
    Eigen::VectorXd result = size * solver.solve(residual / size);
    report = {static_cast<int>(solver.iterations()) + 1, solver.error() * size};
    if (solver.info() != Eigen::Success || !result.allFinite()) {
      throw ConvergenceError(
          fmt::format("the ICCG solve did not converge: its residual fell to {:.3g} of the first "
                      "in {} iterations",
                      solver.error(), solver.iterations()));
    }
    return result;
  }

  [[nodiscard]] Eigen::VectorXd gather(const Field<double, Dim>& field) const {
    Eigen::VectorXd values(numbers_.box.size());
    for_each_value(field,
                   [&](const Index<Dim>& i, double value) { values[numbers_.offset(i)] = value; });
    return values;
  }

  [[nodiscard]] Matrix assemble(const detail::LinearSystem<float, Dim>& system) const {
    const auto size = static_cast<int>(numbers_.box.size());
    Matrix matrix(size, size);
    matrix.reserve(Eigen::VectorXi::Constant(size, 2 * Dim + 1));
    for (int patch = 0; patch < layout_.patch_count(); ++patch) {
      for_each_index(layout_.patch(patch).cells, [&](const Index<Dim>& i) {
        const std::ptrdiff_t column = numbers_.offset(i);
        double diagonal =
            system.term != nullptr ? static_cast<double>(system.term->view(patch)(i)) : 0;
        for (int k = 0; k < 2 * Dim; ++k) {
          const int d = k / 2;
          const auto conductance =
              static_cast<double>(system.conductance[d].view(patch)(i.shifted(d, k % 2)));
          Index<Dim> j = i.shifted(d, k % 2 == 0 ? -1 : 1);
          j[d] =
              layout_.periodic()[d] ? (j[d] + numbers_.box.high[d]) % numbers_.box.high[d] : j[d];
          diagonal += conductance;
          if (numbers_.box.contains(j)) {
            matrix.coeffRef(numbers_.offset(j), column) -= conductance;
          }
        }
        matrix.coeffRef(column, column) += diagonal;
      });
    }
    matrix.makeCompressed();
    return matrix;
  }

  Layout<Dim> layout_;
  Indexing<Dim> numbers_;
  bool floating_;
};

}  // namespace capillon
