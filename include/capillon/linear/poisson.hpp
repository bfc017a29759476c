// div(beta grad p) = b on the user's own arrays: p and b in the cells. It is solved in double
// precision, whatever the arrays hold.
#pragma once

#include <capillon/linear/mgpcg.hpp>
#include <capillon/linear/poisson_coefficient.hpp>
#include <capillon/linear/poisson_terms.hpp>

#include <array>
#include <limits>

namespace capillon {

template <int Dim>
struct PoissonOptions {
  PerSide<Condition, Dim> conditions{};  ///< Neumann on every side unless set
  StoppingRule stop{};
  int max_patch_size = 0;  ///< 0 for one patch
};

template <int Dim>
struct AnyPoissonEquation {
  PoissonCoefficient<Dim> beta{};  ///< 1 if left out
  InputArray<Dim> rhs{};
  SideValue<Dim> side_value{};  ///< zero if left out
};

/// The case in which all arrays are views of doubles, and beta stands on the faces.
template <int Dim>
struct PoissonEquation {
  /// For each axis, one positive value a face: one more along that axis than there are cells.
  std::array<View<const double, Dim>, Dim> beta{};
  View<const double, Dim> rhs{};
  SideValue<Dim> side_value{};  ///< zero if left out
};

template <int Dim>
  requires Dimension<Dim>
class PoissonSolver {
 public:
  explicit PoissonSolver(const Domain<Dim>& domain, const PoissonOptions<Dim>& options = {})
      : geometry_(domain),
        options_(options),
        layout_(domain.cells, {detail::checked_periodicity(options.conditions, geometry_), 1,
                               options.max_patch_size}),
        mgpcg_({layout_, geometry_.spacing(), options.conditions}) {
    detail::validate(options.stop);
  }

  /// `solution` holds the first guess, and changes only if the solve converges. Without a
  /// Dirichlet side, the result has a mean of zero.
  SolveReport solve(const AnyPoissonEquation<Dim>& equation, const OutputArray<Dim>& solution);

  /// As a template, this yields where braces fit both.
  template <class = void>
  SolveReport solve(const PoissonEquation<Dim>& equation, const OutputArray<Dim>& solution) {
    return solve(AnyPoissonEquation<Dim>{equation.beta, equation.rhs, equation.side_value},
                 solution);
  }

 private:
  Geometry<Dim> geometry_;
  PoissonOptions<Dim> options_;
  Layout<Dim> layout_;
  detail::MultigridCg<Dim> mgpcg_;
  Workspace workspace_;
};

template <int Dim>
  requires Dimension<Dim>
SolveReport PoissonSolver<Dim>::solve(const AnyPoissonEquation<Dim>& equation,
                                      const OutputArray<Dim>& solution) {
  const Box<Dim> cells = geometry_.cells();
  detail::require_span("rhs", equation.rhs, cells);
  detail::require_finite("rhs", equation.rhs, cells);
  detail::require_span("solution", solution, cells);
  detail::require_finite("solution (the first guess)", solution, cells);
  Scratch scratch(workspace_);
  auto conductance = scratch.face_field<double>(layout_);
  auto rhs = scratch.field<double>(layout_);
  auto p = scratch.field<double>(layout_);
  detail::set_on_faces(equation.beta, options_.conditions, conductance);
  detail::copy_in(equation.rhs, rhs);
  detail::copy_in(solution, p);

  // Dividing by a typical conductance keeps any units within the multigrid's single precision.
  const double scale = 1 / (conductance[0].at({}) / detail::square(geometry_.spacing()[0]));
  const detail::PoissonTerms<Dim> terms{
      geometry_,
      options_.conditions,
      [&](int patch, int d) { return conductance[d].view(patch); },
      [&](int patch) { return rhs.view(patch); },
      equation.side_value,
      scale};
  terms.set_rhs(rhs);  // Both work in place, and this one needs beta as it was given.
  terms.set_conductances(conductance);

  StoppingRule stop = options_.stop;
  stop.absolute *= scale;
  if (solution.holds_floats()) {
    // Rounding p leaves a residual of about this size, or more.
    stop.relative =
        detail::larger(stop.relative, static_cast<double>(std::numeric_limits<float>::epsilon()));
  }
  if (detail::is_singular(options_.conditions)) {
    const Totals<2> imbalance = reduce_tiles(
        layout_, [&](const Tile<Dim>& tile) { return detail::imbalance_on(rhs, tile); });
    detail::require_solvable(imbalance, stop.absolute * static_cast<double>(cells.size()));
  }
  const SolveReport report =
      mgpcg_.apply(detail::LinearSystem<double, Dim>{conductance, rhs, p}, stop, workspace_);
  if (detail::is_singular(options_.conditions)) {
    detail::remove_mean(p);
  }
  detail::copy_out(p, cells, solution);
  return report;
}

CAPILLON_PRECOMPILED(POISSON)

}  // namespace capillon
