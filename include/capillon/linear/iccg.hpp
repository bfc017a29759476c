// Conjugate gradients with an incomplete Cholesky factorisation (Meijerink and van der Vorst, Math.
// Comp. 31 (1977) 148). Each patch is factorised apart. The iterations grow with the cells along
// an axis, and each solve allocates its factors anew.
#pragma once

#include <capillon/linear/incomplete_factors.hpp>
#include <capillon/linear/mgpcg.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

namespace capillon {

struct Iccg {
  struct Options {};

  template <int Dim>
  class Scheme;
};

namespace detail {

template <int Dim, class Factors>
class IccgSolve {
 public:
  IccgSolve(const LinearSystem<float, Dim>& system, Scratch& scratch)
      : system_(system),
        layout_(system.rhs.layout()),
        mass_(scratch.field<double>(layout_)),
        residual_(scratch.field<double>(layout_)),
        direction_(scratch.field<double>(layout_)),
        product_(scratch.field<double>(layout_)),
        factors_(static_cast<std::size_t>(layout_.patch_count())) {
    if (system.term != nullptr) {
      mass_.assign(*system.term);
    }
  }

  /// Improves the solution until the 2-norm of the residual is below `wanted`, and at most a tenth
  /// of the first. Reports that norm.
  SolveReport run(double wanted, int max_iterations, bool singular) {
    multiply(system_.solution);
    residual_.assign(system_.rhs);
    const double first = std::sqrt(descend(1));
    if (!std::isfinite(first)) {
      throw ConvergenceError("the ICCG solve met a value that is not finite");
    }
    SolveReport report{0, first};
    if (first > 0) {
      factorise(singular);
    }
    for (double energy = 0; !(report.residual <= std::min(wanted, first / 10));
         ++report.iterations) {
      if (report.iterations == max_iterations || !std::isfinite(report.residual)) {
        throw ConvergenceError(
            fmt::format("the ICCG solve did not converge: its residual fell to {:.3g} of the first "
                        "in {} iterations",
                        report.residual / first, report.iterations));
      }
      const double previous = std::exchange(energy, precondition());
      for_each_cell(layout_, [&](const Tile<Dim>& tile) {
        return [beta = previous > 0 ? energy / previous : 0, z = product_.view(tile),
                d = direction_.view(tile)](const Site<Dim>& i) { d[i] = z[i] + beta * d[i]; };
      });
      const double alpha = energy / multiply(direction_);
      add_to(system_.solution, direction_, alpha);
      report.residual = std::sqrt(descend(alpha));
    }
    return report;
  }

 private:
  // A leak from one cell makes the matrix regular. As the residual sums to zero, it carries
  // nothing.
  void factorise(bool singular) {
    if (const int patch = layout_.find({}); singular && patch >= 0) {
      const Site<Dim> corner = layout_.patch(patch).indexing.site({});
      mass_.view(patch)[corner] =
          static_cast<double>(diagonal_at(views(system_.conductance, patch), corner));
    }
    for (int patch = 0; patch < layout_.patch_count(); ++patch) {
      factors_[patch].compute(system_.conductance, mass_, patch);
    }
  }

  // Leaves its result in `product_`.
  double precondition() {
    Tally<Totals<1>> energy;
    for (int patch = 0; patch < layout_.patch_count(); ++patch) {
      energy.add(Totals<1>{{factors_[patch].apply(residual_.view(patch), product_.view(patch))}});
    }
    return layout_.communicator().combine(energy).sum[0];
  }

  // Sets the product A x, and returns x . A x.
  double multiply(Field<double, Dim>& field) {
    exchange_halo(field, Halo::star);
    const auto totals = reduce_cells(layout_, [&](const Tile<Dim>& tile) {
      return [k = views(system_.conductance, tile), m = mass_.view(tile), x = field.view(tile),
              q = product_.view(tile)](const Site<Dim>& i) {
        q[i] = apply_at(k, x, i) + m[i] * x[i];
        return Terms<1>{x[i] * q[i]};
      };
    });
    return totals.sum[0];
  }

  // Takes a multiple of the product off the residual, and returns the sum of its squares.
  double descend(double alpha) {
    add_to(residual_, product_, -alpha);
    return residual_size(residual_).sum[0];
  }

  LinearSystem<float, Dim> system_;
  Layout<Dim> layout_;
  Field<double, Dim> mass_;
  Field<double, Dim> residual_;
  Field<double, Dim> direction_;
  Field<double, Dim> product_;
  std::vector<Factors> factors_;
};

/// A further term of the system is a mass.
template <class Factors, int Dim>
SolveReport solve_by_iccg(const LinearSystem<float, Dim>& system, bool singular,
                          const StoppingRule& rule, Workspace& workspace) {
  if (singular) {
    remove_mean(system.rhs);
  }
  const double size = std::sqrt(residual_size(system.rhs).sum[0]);
  if (size == 0) {
    system.solution.fill(0);
    return {};
  }
  Scratch scratch(workspace);
  SolveReport report =
      IccgSolve<Dim, Factors>(system, scratch)
          .run(std::max(rule.relative * size, rule.absolute), rule.max_iterations, singular);
  report.residual /= size;
  exchange_ghosts(system.solution);
  return report;
}

}  // namespace detail

template <int Dim>
class Iccg::Scheme {
 public:
  Scheme(const detail::LinearGrid<Dim>& grid, const Options& /*options*/)
      : floating_(detail::is_singular(grid.conditions)) {
    for (const Box<Dim>& box : grid.layout.boxes()) {
      detail::require(
          box.size() <= std::numeric_limits<int>::max() / (2 * Dim + 1),
          "ICCG numbers its entries by int, and a patch of {} cells is too large for that",
          box.size());
    }
  }

  SolveReport apply(const detail::LinearSystem<float, Dim>& system, const StoppingRule& rule,
                    Workspace& workspace) const {
    return detail::solve_by_iccg<detail::SparseFactors<Dim>>(
        system, floating_ && system.term == nullptr, rule, workspace);
  }

 private:
  bool floating_;
};

}  // namespace capillon
