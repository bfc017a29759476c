// div(beta grad p) = b on the user's own arrays: p and b in the cells, beta on the faces.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/user_arrays.hpp>
#include <capillon/linear/mgpcg.hpp>

#include <array>
#include <cmath>
#include <functional>
#include <utility>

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
  /// At a point on a side: p if that is Dirichlet, the outward derivative of p if it is Neumann.
  /// Zero if left out.
  std::function<double(const Vec<Dim>& point, int axis, End end)> side_value{};
};

template <int Dim>
  requires Dimension<Dim>
class PoissonSolver {
 public:
  explicit PoissonSolver(const Domain<Dim>& domain, const PoissonOptions<Dim>& options = {})
      : geometry_(domain),
        options_(checked(options, geometry_)),
        layout_(domain.cells, {periodicity(options.conditions), 1, options.max_patch_size}),
        mgpcg_({layout_, geometry_.spacing(), options.conditions}) {}

  /// `solution` holds the first guess, and changes only if the solve converges. Without a
  /// Dirichlet side, the result has a mean of zero.
  SolveReport solve(const PoissonEquation<Dim>& equation, const View<double, Dim>& solution);

 private:
  static Periodicity<Dim> periodicity(const detail::Conditions<Dim>& conditions) {
    Periodicity<Dim> wraps{};
    for (int d = 0; d < Dim; ++d) {
      wraps[d] = conditions(d, End::low) == Condition::periodic;
      detail::require(wraps[d] == (conditions(d, End::high) == Condition::periodic),
                      "the conditions along {} must be periodic on both sides or on neither",
                      detail::axis_names[d]);
    }
    return wraps;
  }

  static PoissonOptions<Dim> checked(const PoissonOptions<Dim>& options,
                                     const Geometry<Dim>& geometry) {
    detail::validate(options.stop);
    detail::require(
        !geometry.axisymmetric() || options.conditions(0, End::low) == Condition::neumann,
        "the low side of x is the axis of symmetry, so its condition must be Neumann");
    return options;
  }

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
      detail::require_each(name, equation.beta[d], faces, "positive and finite",
                           [](double beta) { return beta > 0 && beta < detail::infinity; });
    }
    return equation.beta[0](Index<Dim>{}) / detail::square(geometry_.spacing()[0]);
  }

  void set_rhs(const PoissonEquation<Dim>& equation, double scale, Field<double, Dim>& rhs) const {
    const auto metric = geometry_.metric();
    for_each_tile(layout_, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.cells,
                    [=, to = rhs.view(tile), b = equation.rhs](const Site<Dim>& i) {
                      to[i] = -scale * metric.cell(i) * b(i.index);
                    });
    });
    for (int d = 0; d < Dim && equation.side_value; ++d) {
      for (const End end : both_ends) {
        if (!layout_.periodic()[d]) {
          add_side(equation, scale, d, end, rhs);
        }
      }
    }
    if (detail::is_singular(options_.conditions)) {
      require_solvable(rhs);
    }
  }

  void add_side(const PoissonEquation<Dim>& equation, double scale, int axis, End end,
                Field<double, Dim>& rhs) const {
    const double h = geometry_.spacing()[axis];
    const double factor = options_.conditions(axis, end) == Condition::dirichlet ? 2 / h : 1;
    for (int patch = 0; patch < layout_.patch_count(); ++patch) {
      const auto b = rhs.view(patch);
      for_each_index(on_side(layout_, rhs.box(patch), Location::cell(), axis, end), [&](auto i) {
        const Site<Dim> face = b.indexing().site(i.shifted(axis, end == End::high ? 1 : 0));
        const Vec<Dim> point = geometry_.position(face.index, Location::face(axis));
        const double value = equation.side_value(point, axis, end);
        detail::require(std::isfinite(value), "side_value must be finite, but is {} at {}", value,
                        detail::to_text<Dim>(point));
        b(i) += scale * geometry_.metric().face(axis, face) * equation.beta[axis](face.index) *
                factor * value / h;
      });
    }
  }

  // A small imbalance is the error of sampling b, and is removed. A large one is a mistake.
  void require_solvable(const Field<double, Dim>& rhs) const {
    const auto totals = reduce_tiles(layout_, [&](const Tile<Dim>& tile) {
      return reduce_sites(tile, tile.cells, [b = rhs.view(tile)](const Site<Dim>& i) {
        return Terms<2>{b[i], std::abs(b[i])};
      });
    });
    if (std::abs(totals.sum[0]) > 0.01 * totals.sum[1]) {
      throw InputError(fmt::format(
          "without a Dirichlet side, rhs must balance the flux through the sides, but the "
          "imbalance is {:.3g}% of its size",
          100 * std::abs(totals.sum[0]) / totals.sum[1]));
    }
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
  for (int d = 0; d < Dim; ++d) {
    detail::set_conductance(conductance[d], d, geometry_, options_.conditions, [&](const auto&) {
      return [scale, beta = equation.beta[d]](const Site<Dim>& i) { return scale * beta(i.index); };
    });
    exchange_ghosts(conductance[d]);
  }
  set_rhs(equation, scale, rhs);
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
