// Boundary data for a fine level that takes several steps within one coarse step: the values in its
// coarse-fine ghosts, interpolated in space at both ends of that step, and linearly in time between
// them.
#pragma once

#include <capillon/amr/transfer.hpp>
#include <capillon/grid/workspace.hpp>

#include <array>
#include <cstddef>
#include <vector>

namespace capillon::detail {

/// A part of the step of the next coarser level, in shares of it.
struct StepPart {
  double from = 0;
  double to = 1;

  [[nodiscard]] double at(double share) const { return from + share * (to - from); }
};

template <int Dim>
class GhostHistory {
 public:
  /// Notes the coarse field at the start of its step, `End::low`, or at the end.
  void record(End end, const LevelTransfer<Dim>& transfer, const Field<double, Dim>& coarse,
              Workspace& workspace) {
    Scratch scratch(workspace);
    auto fine = scratch.field<double>(transfer.fine());
    transfer.template interpolate_ghosts<Interpolation::smooth>(coarse, fine);
    std::vector<double>& values = values_[end == End::low ? 0 : 1];
    values.clear();
    for (const Piece<Dim>& ghost_box : transfer.fine().internal().coarse_fine_ghosts) {
      for_each_index(ghost_box.box, [&, q = fine.view(ghost_box.patch)](const Index<Dim>& i) {
        values.push_back(q(i));
      });
    }
    if (end == End::low) {
      values_[1] = values;
    }
  }

  /// Sets the coarse-fine ghosts for a share of the coarse step, within +-`limit`.
  void set(Field<double, Dim>& fine, double share, double limit = infinity) const {
    std::size_t k = 0;
    for (const Piece<Dim>& ghost_box : fine.layout().internal().coarse_fine_ghosts) {
      for_each_index(ghost_box.box, [&, q = fine.view(ghost_box.patch)](const Index<Dim>& i) {
        q(i) = bounded(values_[0][k] + share * (values_[1][k] - values_[0][k]), -limit, limit);
        ++k;
      });
    }
  }

 private:
  std::array<std::vector<double>, 2> values_;
};

}  // namespace capillon::detail
