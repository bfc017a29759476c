// MGPCG on one refined level, with Dirichlet values around it (Sussman et al. 1999, section 4.4).
// They stand in the coarse-fine ghosts of the solution, and in any of its own points that are
// fixed.
//
// The preconditioner cuts the connections to those points, and puts them on the diagonal. Its
// coarse grids then need to know nothing of the coarse-fine boundary.
#pragma once

#include <capillon/linear/policies.hpp>

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

namespace capillon::detail {

template <int Dim>
class DirichletPoints {
 public:
  /// The coarse-fine ghosts, and these boxes within the patches.
  explicit DirichletPoints(const Layout<Dim>& layout, const std::vector<Piece<Dim>>& inside = {})
      : free_(layout) {
    free_.fill(1);
    for (const Piece<Dim>& ghost_box : layout.internal().coarse_fine_ghosts) {
      for_each_index(ghost_box.box,
                     [&](const Index<Dim>& i) { free_.view(ghost_box.patch)(i) = 0; });
    }
    for (const Piece<Dim>& piece : inside) {
      const Patch<Dim>& patch = layout.patch(piece.patch);
      for_each_index(piece.box, [&](const Index<Dim>& i) {
        offsets_.push_back(patch.start + patch.indexing.offset(i));
      });
    }
    clear(free_);
    exchange_ghosts(free_);
  }

  /// Sets those within the patches to zero.
  template <class T>
  void clear(Field<T, Dim>& field) const {
    for (const std::ptrdiff_t offset : offsets_) {
      field.data()[offset] = 0;
    }
  }

  /// Moves the conductances that lead to them into the mass.
  void fold(FaceField<float, Dim>& conductance, Field<float, Dim>& mass) const {
    for_each_cell(free_.layout(), [&](const Tile<Dim>& tile) {
      return [k = views(conductance, tile), free = free_.view(tile),
              m = mass.view(tile)](const Site<Dim>& i) {
        float sum = 0;
        for_each_axis<Dim>([&](auto d) {
          sum += k[d][i] * (1 - free[i.previous(d)]) + k[d][i.next(d)] * (1 - free[i.next(d)]);
        });
        m[i] += free[i] * sum;
      };
    });
    for_each_tile(free_.layout(), [&](const Tile<Dim>& tile) {
      for (int d = 0; d < Dim; ++d) {
        for_each_face(tile, d,
                      [d, k = conductance[d].view(tile), free = free_.view(tile)](
                          const Site<Dim>& i) { k[i] *= free[i] * free[i.previous(d)]; });
      }
    });
  }

 private:
  Field<float, Dim> free_;  // 0 if fixed, and else 1
  std::vector<std::ptrdiff_t> offsets_;
};

/// The cycle of multigrid.hpp for a level with fixed points.
template <int Dim>
class DirichletCycle : public Multigrid<Dim, MassTerm> {
 public:
  using Term = NoTerm;

  DirichletCycle(const LinearGrid<Dim>& grid, DirichletPoints<Dim> fixed)
      : Multigrid<Dim, MassTerm>(grid), fixed_(std::move(fixed)) {}

  [[nodiscard]] const DirichletPoints<Dim>& fixed() const { return fixed_; }

  void set_up(const FaceField<float, Dim>& conductance, const Field<float, Dim>* /*term*/,
              Scratch& scratch) {
    folded_ = scratch.face_field<float>(conductance[0].layout());
    mass_ = scratch.field<float>(conductance[0].layout());
    assign_each(folded_, conductance);
    fixed_.fold(folded_, mass_);
    // From 2/3 to 1/2: the coarse-fine boundary is that much further from the centres of each
    // coarser grid.
    Multigrid<Dim, MassTerm>::set_up(folded_, &mass_, scratch, 0.6F);
  }

 private:
  DirichletPoints<Dim> fixed_;
  FaceField<float, Dim> folded_;
  Field<float, Dim> mass_;
};

template <int Dim, class Cycle>
class LevelCg {
  using Term = typename Cycle::Term;

 public:
  LevelCg(const LinearGrid<Dim>& grid, DirichletPoints<Dim> fixed)
      : multigrid_(grid, std::move(fixed)) {}

  SolveReport apply(const LinearSystem<float, Dim>& system, const StoppingRule& rule,
                    Workspace& workspace) {
    Scratch scratch(workspace);
    multigrid_.set_up(system.conductance, system.term, scratch);
    multigrid_.fixed().clear(system.rhs);
    Vectors vectors(multigrid_.fixed(), system, multigrid_.rhs(), scratch);
    return ConjugateGradients(vectors, multigrid_).solve(rule);
  }

 private:
  class Vectors : public CgVectors<float, Dim, Term> {
    using Base = CgVectors<float, Dim, Term>;

   public:
    Vectors(const DirichletPoints<Dim>& fixed, const LinearSystem<float, Dim>& system,
            Field<float, Dim>& load, Scratch& scratch)
        : Base(system, load, scratch), fixed_(&fixed) {}

    void clear_solution() const {}  // The residual is zero already.

    /// The first residual counts as the right-hand side if it is larger, as it holds the
    /// coarse-fine boundary's values.
    Totals<3, 1> restart() {
      Totals<3, 1> totals = Base::restart();
      fixed_->clear(this->residual());
      const Totals<1, 1> size = residual_size(this->residual());
      first_ = first_ < 0 ? size.sum[0] : first_;
      return {{size.sum[0], std::max(totals.sum[1], first_), totals.sum[2]}, size.max};
    }

    void update_direction(const Field<float, Dim>& preconditioned, double beta) {
      Base::update_direction(preconditioned, beta);
      fixed_->clear(this->direction());
    }

    Totals<2> multiply() {
      const Totals<2> dots = Base::multiply();
      fixed_->clear(this->product());
      return dots;
    }

   private:
    const DirichletPoints<Dim>* fixed_;
    double first_ = -1;
  };

  Cycle multigrid_;
};

/// `Cycle` serves a level that covers the domain, and `RefinedCycle` any other.
template <int Dim, class Cycle = Multigrid<Dim>, class RefinedCycle = DirichletCycle<Dim>>
LinearSolve<Dim> make_level_solve(const LinearGrid<Dim>& grid,
                                  const std::vector<Piece<Dim>>& fixed = {}) {
  if (grid.layout.covers_domain()) {
    return as_linear_solve<Dim>(std::make_shared<MultigridCg<Dim, Cycle>>(grid));
  }
  return as_linear_solve<Dim>(
      std::make_shared<LevelCg<Dim, RefinedCycle>>(grid, DirichletPoints<Dim>(grid.layout, fixed)));
}

}  // namespace capillon::detail
