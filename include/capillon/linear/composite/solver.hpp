// The operator of operator.hpp on the leaves of a hierarchy, and its solution by MGPCG.
//
// One flux crosses each coarse face on the coarse-fine boundary: that between the coarse cell
// outside and the mean of the fine cells inside (Losasso, Fedkiw and Osher, Comput. Fluids 35
// (2006) 995). The operator is then symmetric, and its solution second order.
#pragma once

#include <capillon/amr/per_level.hpp>
#include <capillon/linear/composite/cycle.hpp>
#include <capillon/linear/mgpcg.hpp>

#include <array>
#include <span>

namespace capillon::detail {

/// One level's part of A p = b, as if it were alone. The faces on the coarse-fine boundary of the
/// next finer level give the conductances there, and what is covered does not count.
template <int Dim>
struct LevelSystem {
  FaceField<float, Dim>* conductance = nullptr;
  Field<double, Dim>* rhs = nullptr;
  Field<double, Dim>* solution = nullptr;
};

/// From the outer cell to the fine cells at a face, the rise of p over the length of a coarse cell.
template <int Dim, class T>
CAPILLON_INLINE double rise_across(const CoarseFineBoundary<Dim>& boundary,
                                   const CoarseFineFace<Dim>& face, double outer, const T* fine) {
  return boundary.mean(face, [&](std::ptrdiff_t cell) {
    return static_cast<double>(fine[cell]) - outer;
  }) / boundary.distance();
}

/// A function from a face to the values in its outer cell and in the covered one.
template <int Dim, class T>
auto fetch_pairs(const CoarseFineBoundary<Dim>& boundary, const T* coarse) {
  return boundary.fetch(at_outer, [coarse](const CoarseFineFace<Dim>& face) {
    return std::array{static_cast<double>(coarse[face.outer]),
                      static_cast<double>(coarse[face.outer + face.outer_step])};
  });
}

/// The mean of a field over the leaves, each by its level's weight.
template <int Dim, FieldOfLevel FieldOf>
double mean_of(const Hierarchy<Dim>& hierarchy, const FieldOf& field_of) {
  const auto totals = reduce_leaves(hierarchy, [&](int level, const Tile<Dim>& tile) {
    return reduce_sites(tile, tile.cells, [p = field_of(level).view(tile)](const Site<Dim>& i) {
      return Terms<2>{p[i], 1};
    });
  });
  return totals.sum[0] / totals.sum[1];
}

/// Where `result_of` has gained `sign` times each level's own operator, this replaces the fluxes
/// through the coarse-fine boundaries and clears the covered cells. Returns what that adds to
/// p . A p.
template <int Dim, std::invocable<int> ConductanceOf, std::invocable<int> ValuesOf,
          FieldOfLevel ResultOf>
double couple_levels(const Hierarchy<Dim>& hierarchy, const ConductanceOf& conductance_of,
                     const ValuesOf& values_of, const ResultOf& result_of, double sign) {
  using Real = std::remove_pointer_t<decltype(result_of(0).data())>;
  double energy = 0;
  for (int l = 1; l < hierarchy.size(); ++l) {
    const CoarseFineBoundary<Dim>& boundary = hierarchy.transfer(l)->internal().boundary();
    const auto coarse = fetch_pairs(boundary, values_of(l - 1));
    const auto coarse_k = boundary.fetch(conductance_of(l - 1));
    const auto* fine = values_of(l);
    Real* inner = result_of(l).data();
    const auto real = [](auto value) { return static_cast<double>(value); };
    const auto inflow_at = [&](const CoarseFineFace<Dim>& face) {
      return -real(coarse_k(face)) * rise_across(boundary, face, coarse(face)[0], fine);
    };
    const auto change_at = [&](const CoarseFineFace<Dim>& face, double inflow) {
      return inflow - real(coarse_k(face)) * (coarse(face)[0] - coarse(face)[1]);
    };
    boundary.add_to(result_of(l - 1), [&](const CoarseFineFace<Dim>& face) {
      return static_cast<Real>(sign * change_at(face, inflow_at(face)));
    });
    PatchSum sum;
    for (const CoarseFineFace<Dim>& face : boundary.faces()) {
      const float* fine_k = conductance_of(l)[face.axis].data();
      const double inflow = inflow_at(face);
      sum.add(face.inner_patch,
              boundary.volume_ratio() * coarse(face)[0] * change_at(face, inflow));
      boundary.for_each_inner(face, [&](std::ptrdiff_t cell, double share) {
        const double own = real(fine_k[face.face_of(cell)]) *
                           (real(fine[cell]) - real(fine[cell - face.inner_step]));
        const double fine_change = -boundary.volume_ratio() * share * inflow - own;
        inner[cell] += static_cast<Real>(sign * fine_change);
        sum.add(face.inner_patch, real(fine[cell]) * fine_change);
      });
    }
    energy += hierarchy.weight(l) * sum.total(hierarchy.layout(l).communicator());
    hierarchy.transfer(l)->fill_covered(result_of(l - 1), Real{0});
  }
  return energy;
}

/// The vectors of all levels. Sums go by volume. The largest residual is in the units of the finest
/// level, so that each level meets the tolerance that it would have alone.
template <int Dim>
class CompositeVectors {
 public:
  CompositeVectors(const Hierarchy<Dim>& hierarchy, std::span<const LevelSystem<Dim>> systems,
                   CompositeMultigrid<Dim>& multigrid, Scratch& scratch)
      : hierarchy_(&hierarchy), systems_(systems) {
    for (int l = 0; l < hierarchy.size(); ++l) {
      levels_.emplace_back(
          LinearSystem<float, Dim>{*systems[l].conductance, *systems[l].rhs, *systems[l].solution},
          multigrid.rhs(l), scratch);
    }
  }

  void clear_solution() {
    for (int l = 0; l < levels_.size(); ++l) {
      levels_[l].clear_solution();
    }
  }

  Totals<3, 1> restart() {
    Totals<3, 1> totals = combine([&](int l) { return levels_[l].restart(); });
    couple([&](int l) { return systems_[l].solution->data(); },
           [&](int l) -> auto& { return levels_[l].residual(); }, -1);
    const Totals<1, 1> residual =
        combine([&](int l) { return residual_size(levels_[l].residual()); });
    totals.sum[0] = residual.sum[0];
    totals.max = residual.max;
    return totals;
  }

  void load(double scale) {
    for (int l = 0; l < levels_.size(); ++l) {
      levels_[l].load(scale);
    }
  }

  [[nodiscard]] double dot_with_product(CompositeMultigrid<Dim>& cycled) const {
    return combine(
               [&](int l) { return Totals<1>{{levels_[l].dot_with_product(cycled.solution(l))}}; })
        .sum[0];
  }

  void update_direction(CompositeMultigrid<Dim>& cycled, double beta) {
    for (int l = 0; l < levels_.size(); ++l) {
      levels_[l].update_direction(cycled.solution(l), beta);
      if (l > 0) {
        hierarchy_->transfer(l)->fill_covered(levels_[l - 1].direction(), 0.0F);
      }
    }
  }

  Totals<2> multiply() {
    Totals<2> dots = combine([&](int l) { return levels_[l].multiply(); });
    dots.sum[0] += couple([&](int l) { return levels_[l].direction().data(); },
                          [&](int l) -> auto& { return levels_[l].product(); }, 1);
    return dots;
  }

  Totals<1, 1> advance(double alpha, double scale) {
    return combine([&](int l) { return levels_[l].advance(alpha, scale); });
  }

 private:
  template <class Body>
  [[nodiscard]] auto combine(const Body& body) const {
    decltype(body(0)) totals;
    const double finest = hierarchy_->geometry(hierarchy_->finest()).spacing()[0];
    for (int l = 0; l < levels_.size(); ++l) {
      auto part = body(l).weighted(hierarchy_->weight(l));
      for (double& largest : part.max) {
        largest *= hierarchy_->geometry(l).spacing()[0] / finest;
      }
      totals += part;
    }
    return totals;
  }

  template <class ValuesOf, class ResultOf>
  double couple(const ValuesOf& values_of, const ResultOf& result_of, double sign) {
    return couple_levels(
        *hierarchy_, [&](int l) -> const auto& { return *systems_[l].conductance; }, values_of,
        result_of, sign);
  }

  const Hierarchy<Dim>* hierarchy_;
  std::span<const LevelSystem<Dim>> systems_;
  PerLevel<CgVectors<float, Dim>> levels_;
};

template <int Dim>
class CompositeCg {
 public:
  CompositeCg(const Hierarchy<Dim>& hierarchy, const Conditions<Dim>& conditions)
      : hierarchy_(hierarchy),
        multigrid_(hierarchy, conditions),
        singular_(is_singular(conditions)) {}

  void regrid(const Hierarchy<Dim>& hierarchy) {
    hierarchy_ = hierarchy;
    multigrid_.regrid(hierarchy);
  }

  /// The ghosts of the guess beyond the domain must be zero. The solution is averaged down, and its
  /// ghosts are exchanged.
  SolveReport solve(std::span<const LevelSystem<Dim>> systems, const StoppingRule& rule,
                    Workspace& workspace);

 private:
  Hierarchy<Dim> hierarchy_;
  CompositeMultigrid<Dim> multigrid_;
  bool singular_;
};

template <int Dim>
SolveReport CompositeCg<Dim>::solve(std::span<const LevelSystem<Dim>> systems,
                                    const StoppingRule& rule, Workspace& workspace) {
  Scratch scratch(workspace);
  const double mean =
      singular_ ? mean_of(hierarchy_, [&](int l) -> auto& { return *systems[l].rhs; }) : 0;
  std::array<FaceField<float, Dim>*, most_levels + 1> conductances{};
  for (int l = 0; l < hierarchy_.size(); ++l) {
    conductances[l] = systems[l].conductance;
    if (singular_) {
      add_constant(*systems[l].rhs, -mean);
    }
    if (l > 0) {
      hierarchy_.transfer(l)->fill_covered(*systems[l - 1].rhs, 0.0);
    }
  }
  multigrid_.set_up(std::span(conductances).first(systems.size()), scratch);
  CompositeVectors<Dim> vectors(hierarchy_, systems, multigrid_, scratch);
  const SolveReport report = ConjugateGradients(vectors, multigrid_).solve(rule);
  average_down(hierarchy_, [&](int l) -> auto& { return *systems[l].solution; });
  for (int l = 0; l < hierarchy_.finest(); ++l) {
    exchange_ghosts(*systems[l].solution);
  }
  return report;
}

}  // namespace capillon::detail
