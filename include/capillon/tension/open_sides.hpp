// Surface tension at an open side. The side holds the pressure of the phase beyond it, so where an
// interface crosses, the other phase has its Laplace jump there. Nor may the side bend the
// interface, as the mirror image in its ghosts would. So the last layers, and the patch of the
// other phase that they bound on the side, take the mean curvature of the layers further in.
#pragma once

#include <capillon/grid/components.hpp>
#include <capillon/model/state.hpp>
#include <capillon/stencil/central.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace capillon::detail {

template <int Dim>
class OpenSides {
 public:
  /// `affected` is the number of layers in which the curvature depends on the ghosts.
  CAPILLON_COLD OpenSides(const State<Dim>& state, int affected) : affected_(affected) {
    for (int k = 0; k < 2 * Dim && !components_; ++k) {
      if (state.problem.boundary(k / 2, both_ends[k % 2]).has_opening()) {
        components_.emplace(state.layout);
      }
    }
  }

  /// Sets the curvature there. `outside` is the indicator of the phase beyond.
  void extend_curvature(State<Dim>& state, const Field<double, Dim>& indicator, double outside,
                        const Field<double, Dim>& weight) {
    if (!components_) {
      return;
    }
    Scratch scratch(state.workspace);
    auto marks = scratch.field<double>(state.layout);
    for_each_near(
        state, affected_ + sampled, [&](int patch, const Index<Dim>& i, double other, int, End) {
          const bool crosses = depth(state, patch, i) == 0 &&
                               std::abs(indicator.view(patch)(i) - outside - other) > 1e-6;
          marks.view(patch)(i) = crosses || weight.view(patch)(i) > 0 ? 1 : 0;
        });
    components_->find(marks, state.workspace, [&](Totals<2>& sum, const auto& member) {
      // Each cell counts by its share of the force. A cap that has all but left has only affected
      // cells, and any constant lets it go in peace.
      const auto c = indicator.view(member.patch);
      const double w = weight.view(member.patch)(member.cell) *
                       central_change(c, c.indexing().site(member.cell)).norm() *
                       (depth(state, member.patch, member.cell) < affected_ ? 1e-3 : 1);
      sum += {{w, w * state.curvature.view(member.patch)(member.cell)}};
    });
    for (const auto& member : components_->members()) {
      if (depth(state, member.patch, member.cell) < affected_) {
        const auto [weights, sum] = components_->sums()[member.component].sum;
        state.curvature.view(member.patch)(member.cell) = weights > 0 ? sum / weights : 0;
      }
    }
  }

  /// Adds the jump between the last cells and the phase beyond, which is half a cell away.
  CAPILLON_OUTLINE static void add_jump(State<Dim>& state, const Field<double, Dim>& indicator,
                                        double outside) {
    for_each_near(state, 1, [&](int patch, const Index<Dim>& i, double other, int axis, End end) {
      const double jump =
          state.curvature.view(patch)(i) * (indicator.view(patch)(i) - outside - other);
      if (jump != 0) {
        const double sigma = std::max(state.tension_at(state.geometry.position(i)), 0.0);
        state.force[axis].view(patch)(i.shifted(axis, end == End::low ? 0 : 1)) +=
            (end == End::low ? -2 : 2) * sigma * jump / state.geometry.spacing()[axis];
      }
    });
  }

 private:
  static constexpr int sampled = 3;  // layers

  // Whether a side is open at the face nearest a cell.
  static bool is_open(const State<Dim>& state, int patch, const Index<Dim>& i, int axis, End end) {
    const SideFace<Dim>* face = state.sides.face(patch, axis, end, i);
    return face != nullptr ? face->open : state.problem.boundary(axis, end).type == open;
  }

  // The cells between this one and the nearest open side.
  static int depth(const State<Dim>& state, int patch, const Index<Dim>& i) {
    int least = std::numeric_limits<int>::max();
    for (int d = 0; d < Dim; ++d) {
      if (is_open(state, patch, i, d, End::low)) {
        least = std::min(least, i[d]);
      }
      if (is_open(state, patch, i, d, End::high)) {
        least = std::min(least, state.layout.domain().high[d] - 1 - i[d]);
      }
    }
    return least;
  }

  // Calls `body(patch, cell, other, axis, end)` in so many layers at each open face. `other` is
  // what the fraction beyond that has over the one that fills the domain.
  template <std::invocable<int, Index<Dim>, double, int, End> Body>
  static void for_each_near(const State<Dim>& state, int layers, const Body& body) {
    for (int k = 0; k < 2 * Dim; ++k) {
      const int axis = k / 2;
      const End end = both_ends[k % 2];
      if (!state.problem.boundary(axis, end).has_opening()) {
        continue;
      }
      Box<Dim> near_side = state.layout.domain();
      near_side.low[axis] = end == End::low ? 0 : near_side.high[axis] - layers;
      near_side.high[axis] = near_side.low[axis] + layers;
      for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
        for_each_index(near_side & state.layout.patch(patch).cells, [&](const Index<Dim>& i) {
          if (is_open(state, patch, i, axis, end)) {
            const SideFace<Dim>* face = state.sides.face(patch, axis, end, i);
            body(patch, i,
                 face != nullptr ? face->entering - fraction_in(state.problem.initial.fill) : 0,
                 axis, end);
          }
        });
      }
    }
  }

  int affected_;
  std::optional<Components<Dim, Totals<2>>> components_;
};

}  // namespace capillon::detail
