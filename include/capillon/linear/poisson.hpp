// div(beta grad p) = b on the user's own arrays: p and b in the cells, beta on the faces.
#pragma once

#include <capillon/linear/mgpcg.hpp>
#include <capillon/linear/poisson_terms.hpp>

#include <array>
#include <string>

namespace capillon {

template <int Dim>
struct PoissonOptions {
  PerSide<Condition, Dim> conditions{};  ///< Neumann on every side unless set
  StoppingRule stop{};
  int max_patch_size = 0;  ///< 0 for one patch
};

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
  SolveReport solve(const PoissonEquation<Dim>& equation, const View<double, Dim>& solution);

 private:
  // Returns a typical conductance. Dividing by it keeps any units within single precision.
  [[nodiscard]] double check(const PoissonEquation<Dim>& equation,
                             const View<double, Dim>& solution) const {
    const Box<Dim> cells = geometry_.cells();
    detail::require_box("rhs", equation.rhs, cells);
    detail::require_finite("rhs", equation.rhs, cells);
    detail::require_box("solution", solution, cells);
    detail::require_finite("solution (the first guess)", solution, cells);
    for (int d = 0; d < Dim; ++d) {
      const std::string name = fmt::format("beta[{}]", d);
      const Box<Dim> faces = cells.at(Location::face(d));
      detail::require_box(name, equation.beta[d], faces);
      detail::require_coefficient(name, equation.beta[d], faces);
    }
    return equation.beta[0](Index<Dim>{}) / detail::square(geometry_.spacing()[0]);
  }

  Geometry<Dim> geometry_;
  PoissonOptions<Dim> options_;
  Layout<Dim> layout_;
  detail::MultigridCg<Dim> mgpcg_;
  Workspace workspace_;
};

template <int Dim>
  requires Dimension<Dim>
SolveReport PoissonSolver<Dim>::solve(const PoissonEquation<Dim>& equation,
                                      const View<double, Dim>& solution) {
  const double scale = 1 / check(equation, solution);
  Scratch scratch(workspace_);
  auto conductance = scratch.face_field<double>(layout_);
  auto rhs = scratch.field<double>(layout_);
  auto p = scratch.field<double>(layout_);
  const detail::PoissonTerms<Dim> terms{geometry_,
                                        options_.conditions,
                                        [&](int, int d) { return equation.beta[d]; },
                                        [&](int) { return equation.rhs; },
                                        equation.side_value,
                                        scale};
  terms.set_conductances(conductance);
  terms.set_rhs(rhs);
  if (detail::is_singular(options_.conditions)) {
    detail::require_solvable(reduce_tiles(
        layout_, [&](const Tile<Dim>& tile) { return detail::imbalance_on(rhs, tile); }));
  }
  detail::copy_in(solution, p);
  StoppingRule stop = options_.stop;
  stop.absolute *= scale;
  const SolveReport report =
      mgpcg_.solve(detail::LinearSystem<double, Dim>{conductance, rhs, p}, stop, workspace_);
  if (detail::is_singular(options_.conditions)) {
    detail::remove_mean(p);
  }
  detail::copy_out(p, solution);
  return report;
}

}  // namespace capillon
