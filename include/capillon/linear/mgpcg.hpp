// Flexible conjugate gradients (Notay, SIAM J. Sci. Comput. 22 (2000) 1444) in double precision,
// preconditioned by one multigrid cycle, for the operator of operator.hpp.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/grid/workspace.hpp>
#include <capillon/linear/multigrid.hpp>
#include <capillon/linear/operator.hpp>

#include <cmath>
#include <concepts>
#include <limits>
#include <string_view>

namespace capillon {

/// A solve has converged when it meets either tolerance.
struct StoppingRule {
  double relative = 1e-8;  ///< on the 2-norm of the residual, over that of the right-hand side
  double absolute = 0;     ///< on the largest entry of the residual
  int max_iterations = 200;
  int min_iterations = 0;  ///< before the absolute tolerance counts
};

struct SolveReport {
  int iterations = 0;
  double residual = 0;  ///< |b - A p| / |b| in the 2-norm, recomputed from the solution
};

namespace detail {

inline void validate(const StoppingRule& rule) {
  require(rule.relative >= 1e-15 && rule.relative < 1,
          "the relative tolerance must be between 1e-15 and 1, but is {}", rule.relative);
  require_non_negative("the absolute tolerance", rule.absolute);
  require(rule.max_iterations >= 1, "max_iterations must be at least 1, but is {}",
          rule.max_iterations);
}

/// A p = b, with conductances in either precision. Solving overwrites `solution`, the first guess.
template <std::floating_point T, int Dim>
struct LinearSystem {
  const FaceField<T, Dim>& conductance;
  Field<double, Dim>& rhs;  ///< loses its mean if the operator is singular
  Field<double, Dim>& solution;
  const Field<float, Dim>* term = nullptr;  ///< the coefficients of a further term
};

/// The vectors of one solve.
template <std::floating_point T, int Dim, class Cycle>
class ConjugateGradients {
 public:
  ConjugateGradients(const LinearSystem<T, Dim>& system, Cycle& multigrid, Scratch& scratch)
      : system_(system),
        multigrid_(&multigrid),
        layout_(system.rhs.layout()),
        residual_(scratch.field<double>(layout_)),
        direction_(scratch.field<float>(layout_)),
        product_(scratch.field<double>(layout_)) {}

  SolveReport solve(const StoppingRule& rule) {
    restart();
    if (rhs_norm_ == 0) {
      system_.solution.fill(0);
      return {};
    }
    const auto met = [&] {
      return norm_ <= rule.relative * rhs_norm_ ||
             (largest_ <= rule.absolute && iterations_ >= rule.min_iterations);
    };
    while (!met() && !(norm_ <= rounding_ && iterations_ > 0)) {
      double checkpoint = norm_;
      do {
        if (iterations_ == rule.max_iterations) {
          fail("did not converge");
        }
        iterate();
        if (iterations_ % patience == 0) {
          if (norm_ > slow * checkpoint && multigrid_->refine_bottom()) {
            curvature_ = 0;
          }
          checkpoint = norm_;
        }
      } while (!met());
      restart();  // The updated residual drifts from the true one, which alone decides.
    }
    return {iterations_, norm_ / rhs_norm_};
  }

 private:
  // Convergence is slow if the residual falls by less than `slow` in `patience` iterations.
  static constexpr int patience = 6;
  static constexpr double slow = 1e-2;

  [[noreturn]] CAPILLON_COLD void fail(std::string_view cause) const {
    multigrid_->clear();
    throw ConvergenceError(fmt::format(
        "the multigrid conjugate-gradient solve {}: relative residual {:.3g} after {} iterations",
        cause, norm_ / rhs_norm_, iterations_));
  }

  // A kernel from a cell to A p.
  template <class Value>
  [[nodiscard]] auto operator_on(const Tile<Dim>& tile, const Field<Value, Dim>& field) const {
    using Term = typename Cycle::Term;
    if constexpr (std::same_as<Term, NoTerm>) {
      return [k = views(system_.conductance, tile), p = field.view(tile)](const Site<Dim>& i) {
        return apply_at(k, p, i);
      };
    } else {
      return [k = views(system_.conductance, tile), p = field.view(tile),
              c = system_.term->view(tile).data()](const Site<Dim>& i) {
        return apply_at(k, p, i) +
               Term::template apply<double>(c, p.data(), i.offset, i.strides[1]);
      };
    }
  }

  void restart() {
    exchange_ghosts(system_.solution);
    const auto totals = reduce_tiles(layout_, [&](const Tile<Dim>& tile) {
      return reduce_sites(
          tile, tile.cells,
          [apply = operator_on(tile, system_.solution), k = views(system_.conductance, tile),
           p = system_.solution.view(tile), b = system_.rhs.view(tile),
           r = residual_.view(tile)](const Site<Dim>& i) {
            const double value = b[i] - apply(i);
            const double size = static_cast<double>(diagonal_at(k, i)) * p[i];
            r[i] = value;
            return Terms<3, 1>{square(value), square(b[i]), square(size), std::abs(value)};
          });
    });
    rhs_norm_ = std::sqrt(totals.sum[1]);
    // No p in double precision has a smaller residual than its own rounding causes.
    rounding_ = std::numeric_limits<double>::epsilon() * std::sqrt(totals.sum[2]);
    accept(totals.sum[0], totals.max[0]);
    curvature_ = 0;
    loaded_ = false;
  }

  void accept(double sum_of_squares, double largest) {
    norm_ = std::sqrt(sum_of_squares);
    largest_ = largest;
    if (!std::isfinite(norm_)) {
      fail("met a value that is not finite");
    }
  }

  // The cycle sees the residual scaled to order one, whatever its units.
  void load() {
    for_each_tile(layout_, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.cells,
          [scale = 1 / largest_, r = residual_.view(tile), b = multigrid_->rhs().view(tile)](
              const Site<Dim>& i) { b[i] = static_cast<float>(scale * r[i]); });
    });
    loaded_ = true;
  }

  void iterate() {
    if (!loaded_) {
      load();
    }
    turn_to(multigrid_->cycle());
    exchange_ghosts(direction_);
    const auto dots = reduce_tiles(layout_, [&](const Tile<Dim>& tile) {
      return reduce_sites(tile, tile.cells,
                          [apply = operator_on(tile, direction_), d = direction_.view(tile),
                           q = product_.view(tile), r = residual_.view(tile)](const Site<Dim>& i) {
                            const double value = apply(i);
                            q[i] = value;
                            const auto along = static_cast<double>(d[i]);
                            return Terms<2>{along * value, along * r[i]};
                          });
    });
    curvature_ = dots.sum[0];
    if (!(curvature_ > 0) || !std::isfinite(curvature_)) {
      fail("broke down");
    }
    advance(dots.sum[1] / curvature_);
    ++iterations_;
  }

  // Makes the preconditioned residual conjugate to the last direction.
  void turn_to(const Field<float, Dim>& preconditioned) {
    const auto overlap = [&](const Tile<Dim>& tile) {
      return reduce_sites(
          tile, tile.cells,
          [z = preconditioned.view(tile), q = product_.view(tile)](const Site<Dim>& i) {
            return Terms<1>{static_cast<double>(z[i]) * q[i]};
          });
    };
    const double beta = curvature_ > 0 ? -reduce_tiles(layout_, overlap).sum[0] / curvature_ : 0;
    for_each_tile(layout_, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.cells,
                    [beta, z = preconditioned.view(tile), d = direction_.view(tile)](
                        const Site<Dim>& i) { d[i] = z[i] + static_cast<float>(beta) * d[i]; });
    });
  }

  void advance(double alpha) {
    const auto totals = reduce_tiles(layout_, [&](const Tile<Dim>& tile) {
      return reduce_sites(
          tile, tile.cells,
          [alpha, scale = 1 / largest_, p = system_.solution.view(tile), r = residual_.view(tile),
           d = direction_.view(tile), q = product_.view(tile),
           b = multigrid_->rhs().view(tile)](const Site<Dim>& i) {
            const double value = r[i] - alpha * q[i];
            p[i] += alpha * static_cast<double>(d[i]);
            r[i] = value;
            b[i] = static_cast<float>(scale * value);
            return Terms<1, 1>{square(value), std::abs(value)};
          });
    });
    accept(totals.sum[0], totals.max[0]);
  }

  LinearSystem<T, Dim> system_;
  Cycle* multigrid_;
  Layout<Dim> layout_;
  Field<double, Dim> residual_;
  Field<float, Dim> direction_;  // any direction will do, as long as the step along it is exact
  Field<double, Dim> product_;
  double rhs_norm_ = 0;
  double norm_ = 0;
  double largest_ = 0;
  double rounding_ = 0;
  double curvature_ = 0;  // d . A d of the last direction; zero if there is none
  bool loaded_ = false;   // whether the cycle's right-hand side holds the residual
  int iterations_ = 0;
};

template <int Dim, class Cycle = Multigrid<Dim>>
class MultigridCg {
 public:
  explicit MultigridCg(const LinearGrid<Dim>& grid)
      : multigrid_(grid), singular_(is_singular(grid.conditions)) {}

  /// The ghosts of the guess beyond the domain must be zero. Those of the solution are exchanged.
  template <std::floating_point T>
  SolveReport solve(const LinearSystem<T, Dim>& system, const StoppingRule& rule,
                    Workspace& workspace) {
    Scratch scratch(workspace);
    FaceField<float, Dim> rounded;
    if constexpr (std::same_as<T, float>) {
      multigrid_.set_up(system.conductance, system.term, scratch);
    } else {
      rounded = scratch.face_field<float>(system.rhs.layout());
      for (int d = 0; d < Dim; ++d) {
        rounded[d].assign(system.conductance[d]);
      }
      multigrid_.set_up(rounded, system.term, scratch);
    }
    if (singular_) {
      remove_mean(system.rhs);
    }
    return ConjugateGradients<T, Dim, Cycle>(system, multigrid_, scratch).solve(rule);
  }

 private:
  Cycle multigrid_;
  bool singular_;
};

}  // namespace detail
}  // namespace capillon
