// div(beta grad p) = b on the leaves of a hierarchy: p and b in the cells, beta on the faces.
#pragma once

#include <capillon/grid/redistribute.hpp>
#include <capillon/linear/composite/solver.hpp>
#include <capillon/linear/poisson_terms.hpp>

#include <span>
#include <vector>

namespace capillon {

template <int Dim>
struct CompositePoissonOptions {
  PerSide<Condition, Dim> conditions{};  ///< Neumann on every side unless set
  StoppingRule stop{};
};

/// One field for each level.
template <int Dim>
struct CompositePoissonEquation {
  /// It is rounded to single precision. On the coarse-fine boundary, the coarse value counts.
  std::span<const FaceField<double, Dim>> beta{};
  std::span<const Field<double, Dim>> rhs{};
  SideValue<Dim> side_value{};  ///< zero if left out
};

template <int Dim>
  requires Dimension<Dim>
class CompositePoissonSolver {
 public:
  explicit CompositePoissonSolver(const Hierarchy<Dim>& hierarchy,
                                  const CompositePoissonOptions<Dim>& options = {})
      : hierarchy_(hierarchy),
        options_(checked(options, hierarchy)),
        solver_(hierarchy, options.conditions) {}

  /// `solution` holds the first guess, and changes only if the solve converges. Covered cells get
  /// the mean of the finer ones. Without a Dirichlet side, the result has a mean of zero.
  SolveReport solve(const CompositePoissonEquation<Dim>& equation,
                    std::span<Field<double, Dim>> solution);

 private:
  static CompositePoissonOptions<Dim> checked(const CompositePoissonOptions<Dim>& options,
                                              const Hierarchy<Dim>& hierarchy) {
    detail::validate(options.stop);
    detail::require(detail::checked_periodicity(options.conditions, hierarchy.geometry(0)) ==
                        hierarchy.layout(0).periodic(),
                    "the conditions must be periodic along the same axes as the hierarchy");
    return options;
  }

  void check(const CompositePoissonEquation<Dim>& equation,
             std::span<const Field<double, Dim>> solution) const {
    const auto size = static_cast<std::size_t>(hierarchy_.size());
    detail::require(
        equation.beta.size() == size && equation.rhs.size() == size && solution.size() == size,
        "beta, rhs and the solution need one entry for each of the {} levels", size);
    for (int l = 0; l < hierarchy_.size(); ++l) {
      const Layout<Dim>& layout = hierarchy_.layout(l);
      bool fits = equation.rhs[l].layout() == layout && solution[l].layout() == layout;
      for (const auto& beta : equation.beta[l]) {
        fits = fits && beta.layout() == layout;
      }
      detail::require(fits, "the fields of level {} must have that level's layout", l);
      for (int patch = 0; patch < layout.patch_count(); ++patch) {
        const Box<Dim>& cells = layout.patch(patch).cells;
        detail::require_finite("rhs", equation.rhs[l].view(patch), cells);
        detail::require_finite("solution (the first guess)", solution[l].view(patch), cells);
        for (int d = 0; d < Dim; ++d) {
          detail::require_coefficient("beta", equation.beta[l][d].view(patch),
                                      equation.beta[l][d].box(patch));
        }
      }
    }
  }

  Hierarchy<Dim> hierarchy_;
  CompositePoissonOptions<Dim> options_;
  detail::CompositeCg<Dim> solver_;
  Workspace workspace_;
};

template <int Dim>
  requires Dimension<Dim>
SolveReport CompositePoissonSolver<Dim>::solve(const CompositePoissonEquation<Dim>& equation,
                                               std::span<Field<double, Dim>> solution) {
  hierarchy_.layout(0).communicator().together([&] { check(equation, solution); });
  const double scale =
      detail::square(hierarchy_.geometry(0).spacing()[0]) / value_at(equation.beta[0][0], {});
  struct Level {
    FaceField<float, Dim> conductance;
    Field<double, Dim> rhs;
    Field<double, Dim> p;
  };
  Scratch scratch(workspace_);
  detail::PerLevel<Level> levels;
  std::vector<detail::LevelSystem<Dim>> systems;
  for (int l = 0; l < hierarchy_.size(); ++l) {
    const Layout<Dim>& layout = hierarchy_.layout(l);
    Level& level =
        levels.emplace_back(Level{scratch.face_field<float>(layout), scratch.field<double>(layout),
                                  scratch.field<double>(layout)});
    const detail::PoissonTerms<Dim> terms{
        hierarchy_.geometry(l),
        options_.conditions,
        [&](int patch, int d) { return equation.beta[l][d].view(patch); },
        [&](int patch) { return equation.rhs[l].view(patch); },
        equation.side_value,
        scale};
    terms.set_conductances(level.conductance);
    terms.set_rhs(level.rhs);
    detail::copy_shared(solution[l], level.p);
    systems.push_back({&level.conductance, &level.rhs, &level.p});
  }
  const bool singular = detail::is_singular(options_.conditions);
  StoppingRule stop = options_.stop;
  stop.absolute *= scale;
  if (singular) {
    const Totals<2> imbalance = reduce_leaves(hierarchy_, [&](int l, const Tile<Dim>& tile) {
      return detail::imbalance_on(levels[l].rhs, tile);
    });
    detail::require_solvable(
        imbalance, stop.absolute * static_cast<double>(hierarchy_.layout(0).cell_count()));
  }
  const SolveReport report = solver_.solve(systems, stop, workspace_);
  const double mean =
      singular ? detail::mean_of(hierarchy_, [&](int l) -> auto& { return levels[l].p; }) : 0;
  for (int l = 0; l < hierarchy_.size(); ++l) {
    detail::add_constant(levels[l].p, -mean);
    detail::copy_shared(levels[l].p, solution[l]);
  }
  return report;
}

}  // namespace capillon
