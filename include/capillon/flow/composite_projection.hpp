// The projection of projection.hpp on all levels of a hierarchy at once.
#pragma once

#include <capillon/flow/projection.hpp>
#include <capillon/linear/composite/solver.hpp>
#include <capillon/model/levels.hpp>

#include <array>
#include <span>

namespace capillon::detail {

template <int Dim>
class CompositeProjection {
 public:
  using Projections = PerLevel<MacProjection<Dim>>;

  explicit CompositeProjection(const Levels<Dim>& levels)
      : solver_(levels.hierarchy(), pressure_conditions(levels[0].problem.boundary)) {}

  void regrid(const Hierarchy<Dim>& hierarchy) { solver_.regrid(hierarchy); }

  /// Solves for p from the guess that it holds, and corrects the field on the faces that each level
  /// owns.
  template <class FacesOf, FieldOfLevel PressureOf>
  SolveReport apply(const Levels<Dim>& levels, Projections& projections, const FacesOf& faces_of,
                    const PressureOf& pressure_of, const StoppingRule& rule) {
    std::array<LevelSystem<Dim>, most_levels + 1> systems;
    for (int l = 0; l < levels.size(); ++l) {
      systems[l] = {&projections[l].conductance(), &projections[l].rhs(), &pressure_of(l)};
    }
    const SolveReport report =
        solver_.solve(std::span(systems).first(levels.size()), rule, levels[0].workspace);
    correct(levels, projections, faces_of, pressure_of);
    return report;
  }

  /// Takes grad p / rho off a field. p is averaged down, and its ghosts are exchanged.
  template <class FacesOf, FieldOfLevel PressureOf>
  static void correct(const Levels<Dim>& levels, Projections& projections, const FacesOf& faces_of,
                      const PressureOf& pressure_of) {
    for (int l = 0; l < levels.size(); ++l) {
      projections[l].correct(faces_of(l), pressure_of(l));
    }
    // On the coarse-fine boundaries, the solver's gradient replaces that of the coarse level.
    for (int l = 1; l < levels.size(); ++l) {
      const CoarseFineBoundary<Dim>& boundary =
          levels.hierarchy().transfer(l)->internal().boundary();
      const auto coarse = fetch_pairs(boundary, pressure_of(l - 1).data());
      add_force(boundary, levels[l - 1], projections[l - 1], faces_of(l - 1),
                [&](const CoarseFineFace<Dim>& face) {
                  const auto [outer, covered] = coarse(face);
                  const double excess =
                      covered - outer - rise_across(boundary, face, outer, pressure_of(l).data());
                  return face.inward * excess / levels[l - 1].geometry.spacing()[face.axis];
                });
    }
  }

 protected:
  /// Adds a force over the density to the coarse faces of a coarse-fine boundary.
  template <class Force>
  static void add_force(const CoarseFineBoundary<Dim>& boundary, const State<Dim>& coarse,
                        MacProjection<Dim>& projection, FaceField<double, Dim>& faces,
                        const Force& force) {
    const auto conductance = boundary.fetch(projection.conductance());
    boundary.add_to(faces, [&](const CoarseFineFace<Dim>& face) {
      return static_cast<double>(conductance(face)) * square(coarse.geometry.spacing()[face.axis]) /
             coarse.geometry.metric().face(face.axis, face.site()) * force(face);
    });
  }

 private:
  CompositeCg<Dim> solver_;
};

}  // namespace capillon::detail
