// A symmetric multigrid cycle over a hierarchy, as a preconditioner (McCormick and Thomas, Math.
// Comp. 46 (1986) 439). Each refined level is smoothed where it exists, and its residual replaces
// that of the cells it covers. Level 0 takes a cycle of multigrid.hpp.
//
// A fine cell at the outline is joined to the coarse cell outside by a two-point flux. Its ghost
// stays zero, and the coarse value enters through the right-hand side.
#pragma once

#include <capillon/amr/hierarchy.hpp>
#include <capillon/linear/multigrid.hpp>

#include <memory>
#include <span>
#include <vector>

namespace capillon::detail {

template <int Dim>
class CompositeMultigrid {
 public:
  CAPILLON_COLD CompositeMultigrid(const Hierarchy<Dim>& hierarchy,
                                   const Conditions<Dim>& conditions)
      : base_({hierarchy.layout(0), hierarchy.geometry(0).spacing(), conditions}) {
    regrid(hierarchy);
  }

  /// Level 0 must be the same as before.
  CAPILLON_COLD void regrid(const Hierarchy<Dim>& hierarchy) {
    rungs_.clear();
    rung_of_ = {-1};
    for (int level = 1; level < hierarchy.size(); ++level) {
      const auto& transfer = hierarchy.transfer(level);
      auto below = transfer;
      // A ratio of 4 takes two rungs.
      if (transfer->ratio() == 4) {
        const Layout<Dim> half = coarsened(transfer->fine(), Index<Dim>::filled(2), 1);
        const auto between = [&](const Layout<Dim>& coarse, const Layout<Dim>& fine) {
          return std::make_shared<const LevelTransfer<Dim>>(coarse, fine,
                                                            transfer->internal().coordinates());
        };
        below = between(transfer->coarse(), half);
        rungs_.push_back({below, below, rung_of_.back(), make_face_field<float>(half)});
        below = between(half, transfer->fine());
      }
      rungs_.push_back({below, transfer, rung_of_.back()});
      rung_of_.push_back(static_cast<int>(rungs_.size()) - 1);
    }
  }

  /// Keeps each level's conductances, and overwrites those that it does not own: the covered ones,
  /// and those on its outline.
  void set_up(std::span<FaceField<float, Dim>* const> conductances, Scratch& scratch) {
    base_conductance_ = conductances[0];
    for (Rung& rung : rungs_) {
      rung.conductance = &rung.own_conductance;
    }
    for (std::size_t level = 1; level < conductances.size(); ++level) {
      rungs_[rung_of_[level]].conductance = conductances[level];
    }
    for (int r = static_cast<int>(rungs_.size()) - 1; r >= 0; --r) {
      Rung& rung = rungs_[r];
      // Twice as far apart, the coarse centres have half the conductance.
      const auto scale = static_cast<float>(0.5 / rung.below->internal().seam().volume_ratio());
      for (int d = 0; d < Dim; ++d) {
        rung.below->internal().sum_down((*rung.conductance)[d], conductance(r - 1)[d], scale);
        exchange_halo(conductance(r - 1)[d], Halo::star);
      }
      join(rung);
      const auto field = [&] { return scratch.field<float>(rung.below->fine()); };
      rung.grid = {rung.conductance, field(), field(), field(), field()};
      rung.grid.set_weights();
      // A variable V-cycle: with more sweeps on each coarser rung, depth does not slow convergence.
      rung.grid.half_sweeps <<= std::min(static_cast<int>(rungs_.size()) - 1 - r, 5);
    }
    base_.set_up(*base_conductance_, nullptr, scratch);
  }

  [[nodiscard]] Field<float, Dim>& rhs(int level) { return grid(rung_of_[level]).rhs; }
  [[nodiscard]] Field<float, Dim>& solution(int level) { return grid(rung_of_[level]).solution; }

  /// Sets the solutions from the right-hand sides, which are lost. Covered cells mean nothing.
  CompositeMultigrid& cycle() {
    const int count = static_cast<int>(rungs_.size());
    for (int r = count - 1; r >= 0; --r) {
      descend(r);
    }
    base_.cycle();
    for (int r = 0; r < count; ++r) {
      ascend(r);
    }
    return *this;
  }

  bool refine_bottom() { return base_.refine_bottom(); }
  void clear() { base_.clear(); }

 private:
  using Grid = MultigridLevel<Dim, NoTerm>;

  struct Rung {
    std::shared_ptr<const LevelTransfer<Dim>> below;    // to the next rung
    std::shared_ptr<const LevelTransfer<Dim>> outside;  // to the level around this one
    int around = -1;                                    // the rung of that level; -1 for level 0
    FaceField<float, Dim> own_conductance{};            // of a rung between two levels
    FaceField<float, Dim>* conductance = nullptr;
    Grid grid{};
  };

  [[nodiscard]] Grid& grid(int r) { return r < 0 ? base_.top() : rungs_[r].grid; }
  [[nodiscard]] FaceField<float, Dim>& conductance(int r) {
    return r < 0 ? *base_conductance_ : *rungs_[r].conductance;
  }

  void join(Rung& rung) {
    const Seam<Dim>& seam = rung.outside->internal().seam();
    const double scale = seam.volume_ratio() / seam.distance();
    const auto coarse = seam.fetch(conductance(rung.around));
    for (const SeamFace<Dim>& face : seam.faces()) {
      const auto whole = static_cast<double>(coarse(face));
      float* fine = (*rung.conductance)[face.axis].data();
      seam.for_each_inner(face, [&](std::ptrdiff_t cell, double share) {
        fine[face.face_of(cell)] = static_cast<float>(scale * whole * share);
      });
    }
  }

  // Calls body(inner cell, conductance) for the fine faces of one coarse face on the outline.
  template <class Body>
  static void for_each_joint(const Rung& rung, const SeamFace<Dim>& face, const Body& body) {
    const float* k = (*rung.conductance)[face.axis].data();
    rung.outside->internal().seam().for_each_inner(
        face, [&](std::ptrdiff_t cell, double) { body(cell, k[face.face_of(cell)]); });
  }

  void descend(int r) {
    Rung& rung = rungs_[r];
    rung.grid.smooth_down(Guess::zero);
    rung.below->internal().sum_down(
        rung.grid.spare, grid(r - 1).rhs,
        static_cast<float>(1 / rung.below->internal().seam().volume_ratio()));
    const Seam<Dim>& seam = rung.outside->internal().seam();
    seam.add_to(grid(rung.around).rhs, [&rung, scale = static_cast<float>(1 / seam.volume_ratio()),
                                        x = rung.grid.solution.data()](const SeamFace<Dim>& face) {
      float sum = 0;
      for_each_joint(rung, face, [&](std::ptrdiff_t inner, float k) { sum += k * x[inner]; });
      return scale * sum;
    });
  }

  void ascend(int r) {
    Rung& rung = rungs_[r];
    Seen<const Field<float, Dim>, Dim> parents(rung.below->internal().covered_windows(),
                                               grid(r - 1).solution);
    parents.fetch();
    rung.below->internal().for_each_covered([&](const Overlap<Dim>& each) {
      const auto from = parents.view(each.window);
      const auto to = rung.grid.solution.view(each.fine);
      const int pairs = each.box.extent()[0] / 2;
      for_each_row(each.box, [&](const Index<Dim>& first) {
        const float* source = &from(Index<Dim>::generate([&](int d) { return first[d] / 2; }));
        float* target = &to(first);
        CAPILLON_INDEPENDENT
        for (std::ptrdiff_t c = 0; c < pairs; ++c) {
          target[2 * c] += source[c];
          target[2 * c + 1] += source[c];
        }
      });
    });
    const Seam<Dim>& seam = rung.outside->internal().seam();
    const auto outer =
        seam.fetch(at_outer, [x = grid(rung.around).solution.data()](const SeamFace<Dim>& face) {
          return x[face.outer];
        });
    for (const SeamFace<Dim>& face : seam.faces()) {
      for_each_joint(rung, face,
                     [b = rung.grid.rhs.data(), x = outer(face)](std::ptrdiff_t inner, float k) {
                       b[inner] += k * x;
                     });
    }
    rung.grid.smooth_up();
  }

  Multigrid<Dim> base_;
  FaceField<float, Dim>* base_conductance_ = nullptr;
  std::vector<Rung> rungs_;
  std::vector<int> rung_of_;  // for each level
};

}  // namespace capillon::detail
