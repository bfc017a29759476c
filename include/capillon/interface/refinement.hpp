// Geometric refinement of a volume fraction: each fine cell takes what the plane of its parent cuts
// from it. That conserves the volume, keeps the interface sharp, and is exact for a plane.
#pragma once

#include <capillon/amr/carry.hpp>
#include <capillon/amr/per_level.hpp>
#include <capillon/interface/reconstruction.hpp>

namespace capillon {
namespace detail {

/// Fills a box from a level `ratio` times coarser, whose patches it must lie on, where it does.
/// Their ghosts must be filled.
template <int Dim>
CAPILLON_OUTLINE void cut_from_parents(const OverlapView<double, Dim>& coarse,
                                       const Metric<double, Dim>& metric, int ratio,
                                       const View<double, Dim>& fine, const Box<Dim>& box) {
  coarse.for_each_overlap(box.coarsened(ratio), [&](const View<const double, Dim>& f,
                                                    const Box<Dim>& part, const Index<Dim>& shift) {
    for_each_row(part, [&](const Index<Dim>& first) {
      const double* row = &f(first - shift);
      for (int k = 0, end = 1; k < part.extent()[0]; k = end++) {
        const bool pure = row[k] <= 0 || row[k] >= 1;
        while (pure && end < part.extent()[0] && row[end] == row[k]) {
          ++end;
        }
        Box<Dim> parents = Box<Dim>::around(first.shifted(0, k), 0);
        parents.high[0] = first[0] + end;
        const Box<Dim> family = parents.refined(ratio);
        if (pure) {
          for_each_index(family & box, [&](const Index<Dim>& i) { fine(i) = row[k]; });
          continue;
        }
        const Plane<Dim> plane = reconstruct(f, f.indexing().site(parents.low - shift), metric);
        for_each_index(family & box, [&](const Index<Dim>& i) {
          const Vec<Dim> centre = (to_vec(i - family.low).array() + 0.5) / ratio - 0.5;
          fine(i) =
              liquid_part<Dim>({plane.level + plane.gradient.dot(centre), plane.gradient / ratio},
                               taper_at(metric, Site<Dim>{i}));
        });
      }
    });
  });
}

/// Fills the coarse-fine ghosts of a fraction on a level above 0, which may have any number of
/// ghosts, each from the finest level beneath it. `fraction_of(level)` gives those, with their
/// ghosts filled.
template <int Dim, FieldOfLevel FractionOf>
void refine_fraction_ghosts(const FractionOf& fraction_of, int level,
                            const Metric<double, Dim>& metric, Field<double, Dim>& fine) {
  const auto& coarse_fine_ghosts = fine.layout().internal().coarse_fine_ghosts;
  const auto ratio_to = [&](int below) {
    return fine.layout().domain().high[0] / fraction_of(below).layout().domain().high[0];
  };
  // A level holds the usual ghosts of the next, so only wider ones reach further down.
  const int lowest =
      fine.layout().ghosts() > fraction_of(0).layout().ghosts() ? 0 : std::max(level - 1, 0);
  PerLevel<OverlapPlan<Dim>> plans;
  PerLevel<OverlapView<double, Dim>> fractions;
  for (int below = lowest; below < level; ++below) {
    fractions.emplace_back(
        plans.emplace_back(fraction_of(below).layout(), fine.layout(), fine.layout().ghosts()),
        fraction_of(below));
  }
  parallel_for(
      static_cast<int>(coarse_fine_ghosts.size()), fine.layout().local_cell_count(), [&](int k) {
        int below = level - 1;
        for (; below > lowest; --below) {
          const Box<Dim> parents = coarse_fine_ghosts[k].box.coarsened(ratio_to(below));
          if (fraction_of(below).layout().cells_within(parents) == parents.size()) {
            break;
          }
        }
        for (; below < level; ++below) {
          cut_from_parents(fractions[below - lowest], metric, ratio_to(below),
                           fine.view(coarse_fine_ghosts[k].patch), coarse_fine_ghosts[k].box);
        }
      });
}

/// Fills the ghosts of the fraction on every level.
template <int Dim, FieldOfLevel FractionOf>
void fill_refined_ghosts(const Hierarchy<Dim>& hierarchy, const FractionOf& fraction_of,
                         const GhostRules<Dim>& rules) {
  for (int l = 0; l < hierarchy.size(); ++l) {
    refine_fraction_ghosts(fraction_of, l, hierarchy.geometry(0).metric(), fraction_of(l));
    fill_ghosts(fraction_of(l), rules);
  }
}

/// As `Regridding::carry`, for a fraction.
template <int Dim, FieldOfLevel FractionOf>
void carry_fraction(const Regridding<Dim>& regridding, const FractionOf& fraction_of,
                    const GhostRules<Dim>& rules) {
  const Hierarchy<Dim>& hierarchy = regridding.after();
  const auto metric = hierarchy.geometry(0).metric();
  for (int l = 1; l < hierarchy.size(); ++l) {
    if (regridding.changes(l)) {
      Field<double, Dim> fine(hierarchy.layout(l));
      const auto coarse = hierarchy.transfer(l)->internal().overlap_view(fraction_of(l - 1));
      for (const Overlap<Dim>& part : regridding.internal()[l]) {
        cut_from_parents(coarse, metric, hierarchy.transfer(l)->ratio(), fine.view(part.fine),
                         part.box);
      }
      if (l < regridding.before().size()) {
        copy_shared(fraction_of(l), fine);
      }
      refine_fraction_ghosts(fraction_of, l, metric, fine);
      fill_ghosts(fine, rules);
      fraction_of(l) = std::move(fine);
    }
  }
}

}  // namespace detail

/// Sets the cells of a fine fraction, and its ghosts within the domain, from a coarse one whose
/// ghosts are all filled.
template <int Dim>
void refine_fractions(const LevelTransfer<Dim>& transfer, const Field<double, Dim>& coarse,
                      Field<double, Dim>& fine) {
  detail::require(coarse.layout() == transfer.coarse() && fine.layout() == transfer.fine(),
                  "the fractions must be of these two levels");
  const Layout<Dim>& layout = fine.layout();
  const auto parents = transfer.internal().overlap_view(coarse);
  detail::parallel_for(layout.patch_count(), layout.local_cell_count(), [&](int patch) {
    const auto values = fine.view(patch);
    detail::cut_from_parents(parents, Metric<double, Dim>(transfer.internal().coordinates()),
                             transfer.ratio(), values, layout.within_domain(values.box()));
  });
}

}  // namespace capillon
