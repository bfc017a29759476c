// div(beta grad p) = div w, for p on the nodes, and beta and w in the cells, in the weak form
//
//   integral of beta grad p . grad psi = integral of w . grad psi     for each nodal function psi
//
// (Almgren, Bell and Szymczak, SIAM J. Sci. Comput. 17 (1996) 358). The stencil has nine points in
// 2D, and seven in 3D, where two colours make the smoothing symmetric.
#pragma once

#include <capillon/linear/level_solve.hpp>
#include <capillon/linear/nodal/nine_point.hpp>
#include <capillon/linear/point_grid.hpp>
#include <capillon/stencil/central.hpp>

#include <type_traits>

namespace capillon::detail {

/// The mean of `value` over the 2^(Dim - 1) sites from `i` to its neighbours across an axis, on the
/// low side or on the high.
template <int Dim, class Value>
CAPILLON_INLINE double mean_across(const Site<Dim>& i, int axis, int side, const Value& value) {
  const auto pair = [&](const Site<Dim>& j) {
    return value(j) + value(j.shifted((axis + 1) % Dim, side));
  };
  if constexpr (Dim == 2) {
    return pair(i) / 2;
  } else {
    return (pair(i) + pair(i.shifted((axis + 2) % Dim, side))) / 4;
  }
}

/// The mean change of a nodal field across a cell.
template <int Dim>
CAPILLON_INLINE double nodal_change(const View<const double, Dim>& p, const Site<Dim>& i,
                                    int axis) {
  return mean_across(i, axis, 1, [&](const Site<Dim>& j) { return p[j.next(axis)] - p[j]; });
}

template <int Dim>
using FiniteElementCycle = std::conditional_t<Dim == 2, FourColourCycle, Multigrid<Dim>>;

/// Changes to the right-hand side, minus div w.
template <int Dim>
struct NodalSource {
  const Field<double, Dim>* added = nullptr;  ///< on the nodes
  /// 1 or 0 in the cells and their ghosts. Only the nodes between the two keep their right-hand
  /// side.
  const Field<double, Dim>* region = nullptr;
};

template <int Dim, class Cycle = FiniteElementCycle<Dim>>
class NodalSolver {
 public:
  NodalSolver(const Layout<Dim>& cells, const Geometry<Dim>& geometry,
              const Conditions<Dim>& conditions)
      : geometry_(geometry),
        points_({cells, geometry.spacing(), conditions, Location::node()}),
        solver_(make_level_solve<
                Dim, Cycle,
                std::conditional_t<Dim == 2, FourColours<DirichletCycle<2>>, DirichletCycle<Dim>>>(
            points_.grid(), points_.boundary())) {}

  /// The ghosts of beta and w are exchanged. Beyond the domain they are zero, but for the normal
  /// component of w on a side with a given flux. `p` holds the first guess, and the values on the
  /// coarse-fine boundary.
  SolveReport solve(const Field<double, Dim>& beta, const CellVector<Dim>& w, Field<double, Dim>& p,
                    const StoppingRule& rule, Workspace& workspace,
                    const NodalSource<Dim>& source = {}) {
    Scratch scratch(workspace);
    auto conductance = scratch.face_field<float>(points_.layout());
    auto rhs = scratch.field<double>(points_.layout());
    auto solution = scratch.field<double>(points_.layout());
    const auto weighted = [metric = geometry_.metric()](const View<const double, Dim>& q) {
      return [=](const Site<Dim>& i) { return metric.cell(i) * q[i]; };
    };
    const Vec<Dim> inverse = geometry_.spacing().cwiseInverse();
    for_each_axis<Dim>([&](auto d) {
      points_.gather_conductance(conductance[d], d, [&](const Tile<Dim>& tile) {
        return [d, scale = square(inverse[d]), b = weighted(beta.view(tile))](const Site<Dim>& i) {
          return scale * mean_across(i.previous(d), d, -1, b);
        };
      });
    });
    points_.gather(rhs, [&](const Tile<Dim>& tile) {
      return [inverse, weighted, values = views(w, tile)](const Site<Dim>& i) {
        double sum = 0;
        for_each_axis<Dim>([&](auto d) {
          const auto q = weighted(values[d]);
          sum -= inverse[d] *
                 mean_across(i, d, -1, [&](const Site<Dim>& j) { return q(j) - q(j.previous(d)); });
        });
        return sum;
      };
    });
    if (source.added != nullptr) {
      points_.update(rhs, [&](const Tile<Dim>& tile) {
        return [added = source.added->view(tile)](const Site<Dim>& i, double b) {
          return b + added[i];
        };
      });
    }
    if (source.region != nullptr) {
      points_.update(rhs, [&](const Tile<Dim>& tile) {
        return [region = source.region->view(tile)](const Site<Dim>& i, double b) {
          const double share = node_mean(region, i);
          return b * std::ceil(share * (1 - share));
        };
      });
    }
    points_.load(p, solution);
    Field<float, Dim> twist;
    if constexpr (Dim == 2) {
      twist = scratch.field<float>(points_.layout(), Location::node());
      points_.gather(twist, [&](const Tile<Dim>& tile) {
        return [scale = Cycle::twist_share * inverse.squaredNorm(), b = weighted(beta.view(tile))](
                   const Site<Dim>& i) { return scale * b(i.previous(0).previous(1)); };
      });
    }
    const SolveReport report =
        solver_(LinearSystem<float, Dim>{conductance, rhs, solution, Dim == 2 ? &twist : nullptr},
                rule, workspace);
    points_.scatter(solution, p);
    return report;
  }

  [[nodiscard]] bool solves_for(const Index<Dim>& node) const { return points_.has(node); }

 private:
  Geometry<Dim> geometry_;
  PointGrid<Dim> points_;
  LinearSolve<Dim> solver_;
};

}  // namespace capillon::detail
