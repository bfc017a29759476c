// A symmetric multigrid cycle over a hierarchy, as a preconditioner (McCormick and Thomas, Math.
// Comp. 46 (1986) 439). Each refined level is smoothed where it exists, and its residual replaces
// that of the cells it covers. Level 0 takes a cycle of multigrid.hpp.
//
// A fine cell at the coarse-fine boundary is joined to the coarse cell outside by a two-point flux.
// Its ghost stays zero, and the coarse value enters through the right-hand side.
#pragma once

#include <capillon/amr/hierarchy.hpp>
#include <capillon/linear/multigrid.hpp>

#include <memory>
#include <span>
#include <vector>

namespace capillon::detail {

/// `Term` is `NoTerm` or `MassTerm`.
template <int Dim, class Term = NoTerm>
class CompositeMultigrid {
 public:
  CAPILLON_COLD CompositeMultigrid(const Hierarchy<Dim>& hierarchy,
                                   const Conditions<Dim>& conditions)
      : base_({hierarchy.layout(0), hierarchy.geometry(0).spacing(), conditions}) {
    regrid(hierarchy);
  }

  /// Level 0 must be the same as before.
  CAPILLON_COLD void regrid(const Hierarchy<Dim>& hierarchy) {
    mg_levels_.clear();
    mg_level_of_ = {-1};
    for (int level = 1; level < hierarchy.size(); ++level) {
      const auto& transfer = hierarchy.transfer(level);
      auto below = transfer;
      // A ratio of 4 takes two multigrid levels.
      if (transfer->ratio() == 4) {
        const Layout<Dim> half = coarsened(transfer->fine(), Index<Dim>::filled(2), 1);
        const auto between = [&](const Layout<Dim>& coarse, const Layout<Dim>& fine) {
          return std::make_shared<const LevelTransfer<Dim>>(coarse, fine,
                                                            transfer->internal().coordinates());
        };
        below = between(transfer->coarse(), half);
        mg_levels_.push_back({below, below, mg_level_of_.back(), make_face_field<float>(half)});
        if constexpr (has_mass) {
          mg_levels_.back().own_mass = Field<float, Dim>(half);
        }
        below = between(half, transfer->fine());
      }
      mg_levels_.push_back({below, transfer, mg_level_of_.back()});
      mg_level_of_.push_back(static_cast<int>(mg_levels_.size()) - 1);
    }
  }

  /// Keeps each level's conductances, and overwrites those that it does not own: the covered ones,
  /// and those on its coarse-fine boundary. The same goes for the masses, if the operator has any.
  void set_up(std::span<FaceField<float, Dim>* const> conductances, Scratch& scratch,
              std::span<Field<float, Dim>* const> masses = {}) {
    base_conductance_ = conductances[0];
    Field<float, Dim>* base_mass = has_mass ? masses[0] : nullptr;
    for (MgLevel& mg : mg_levels_) {
      mg.conductance = &mg.own_conductance;
      mg.mass = &mg.own_mass;
    }
    for (std::size_t level = 1; level < conductances.size(); ++level) {
      mg_levels_[mg_level_of_[level]].conductance = conductances[level];
      mg_levels_[mg_level_of_[level]].mass = has_mass ? masses[level] : nullptr;
    }
    for (int r = static_cast<int>(mg_levels_.size()) - 1; r >= 0; --r) {
      MgLevel& mg = mg_levels_[r];
      // Twice as far apart, the coarse centres have half the conductance.
      const auto scale = static_cast<float>(0.5 / mg.below->internal().boundary().volume_ratio());
      for (int d = 0; d < Dim; ++d) {
        mg.below->internal().sum_down((*mg.conductance)[d], conductance(r - 1)[d], scale);
        exchange_halo(conductance(r - 1)[d], Halo::star);
      }
      if constexpr (has_mass) {
        mg.below->internal().sum_down(*mg.mass, r > 0 ? *mg_levels_[r - 1].mass : *base_mass,
                                      2 * scale);
      }
      set_coarse_fine_conductances(mg);
      const auto field = [&] { return scratch.field<float>(mg.below->fine()); };
      mg.grid = {mg.conductance, field(), field(), field(), field(), mg.mass};
      mg.grid.set_weights();
      // A variable V-cycle: with more sweeps on each coarser grid, depth does not slow convergence.
      mg.grid.half_sweeps <<= std::min(static_cast<int>(mg_levels_.size()) - 1 - r, 5);
    }
    base_.set_up(*base_conductance_, base_mass, scratch);
  }

  [[nodiscard]] Field<float, Dim>& rhs(int level) { return grid(mg_level_of_[level]).rhs; }
  [[nodiscard]] Field<float, Dim>& solution(int level) {
    return grid(mg_level_of_[level]).solution;
  }

  /// Sets the solutions from the right-hand sides, which are lost. Covered cells mean nothing.
  CompositeMultigrid& cycle() {
    const int count = static_cast<int>(mg_levels_.size());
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
  using Grid = MultigridLevel<Dim, Term>;
  static constexpr bool has_mass = std::same_as<Term, MassTerm>;

  /// A multigrid level above level 0: a level of the hierarchy, or a grid between two of them.
  struct MgLevel {
    std::shared_ptr<const LevelTransfer<Dim>> below;    // to the next coarser grid
    std::shared_ptr<const LevelTransfer<Dim>> outside;  // to the level around this one
    int around = -1;                                    // the grid of that level; -1 for level 0
    FaceField<float, Dim> own_conductance{};            // of a grid between two levels
    Field<float, Dim> own_mass{};
    FaceField<float, Dim>* conductance = nullptr;
    Field<float, Dim>* mass = nullptr;
    Grid grid{};
  };

  [[nodiscard]] Grid& grid(int r) { return r < 0 ? base_.top() : mg_levels_[r].grid; }
  [[nodiscard]] FaceField<float, Dim>& conductance(int r) {
    return r < 0 ? *base_conductance_ : *mg_levels_[r].conductance;
  }

  void set_coarse_fine_conductances(MgLevel& mg) {
    const CoarseFineBoundary<Dim>& boundary = mg.outside->internal().boundary();
    const double scale = boundary.volume_ratio() / boundary.distance();
    const auto coarse = boundary.fetch(conductance(mg.around));
    for (const CoarseFineFace<Dim>& face : boundary.faces()) {
      const auto whole = static_cast<double>(coarse(face));
      float* fine = (*mg.conductance)[face.axis].data();
      boundary.for_each_inner(face, [&](std::ptrdiff_t cell, double share) {
        fine[face.face_of(cell)] = static_cast<float>(scale * whole * share);
      });
    }
  }

  // Calls body(inner cell, conductance) for the fine faces of one coarse face on the coarse-fine
  // boundary.
  template <class Body>
  static void for_each_fine_face(const MgLevel& mg, const CoarseFineFace<Dim>& face,
                                 const Body& body) {
    const float* k = (*mg.conductance)[face.axis].data();
    mg.outside->internal().boundary().for_each_inner(
        face, [&](std::ptrdiff_t cell, double) { body(cell, k[face.face_of(cell)]); });
  }

  void descend(int r) {
    MgLevel& mg = mg_levels_[r];
    mg.grid.smooth_down(Guess::zero);
    mg.below->internal().sum_down(
        mg.grid.spare, grid(r - 1).rhs,
        static_cast<float>(1 / mg.below->internal().boundary().volume_ratio()));
    const CoarseFineBoundary<Dim>& boundary = mg.outside->internal().boundary();
    boundary.add_to(
        grid(mg.around).rhs, [&mg, scale = static_cast<float>(1 / boundary.volume_ratio()),
                              x = mg.grid.solution.data()](const CoarseFineFace<Dim>& face) {
          float sum = 0;
          for_each_fine_face(mg, face, [&](std::ptrdiff_t inner, float k) { sum += k * x[inner]; });
          return scale * sum;
        });
  }

  void ascend(int r) {
    MgLevel& mg = mg_levels_[r];
    Seen<const Field<float, Dim>, Dim> parents(mg.below->internal().covered_windows(),
                                               grid(r - 1).solution);
    parents.fetch();
    mg.below->internal().for_each_covered([&](const Overlap<Dim>& each) {
      const auto from = parents.view(each.window);
      const auto to = mg.grid.solution.view(each.fine);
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
    const CoarseFineBoundary<Dim>& boundary = mg.outside->internal().boundary();
    const auto outer =
        boundary.fetch(at_outer, [x = grid(mg.around).solution.data()](
                                     const CoarseFineFace<Dim>& face) { return x[face.outer]; });
    for (const CoarseFineFace<Dim>& face : boundary.faces()) {
      for_each_fine_face(mg, face,
                         [b = mg.grid.rhs.data(), x = outer(face)](std::ptrdiff_t inner, float k) {
                           b[inner] += k * x;
                         });
    }
    mg.grid.smooth_up();
  }

  Multigrid<Dim, Term> base_;
  FaceField<float, Dim>* base_conductance_ = nullptr;
  std::vector<MgLevel> mg_levels_;
  std::vector<int> mg_level_of_;  // for each level
};

}  // namespace capillon::detail
