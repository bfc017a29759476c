// The projection of the staggered scheme, on a uniform grid and on a hierarchy.
#pragma once

#include <capillon/flow/composite_projection.hpp>
#include <capillon/flow/staggered/coarse_fine_forces.hpp>
#include <capillon/model/one_of.hpp>

#include <cstddef>
#include <type_traits>

namespace capillon::detail {

template <int Dim>
class UniformSolves {
 public:
  using Grid = OneLevel<Dim>;
  using Projections = PerLevel<MacProjection<Dim>, 1>;

  template <class Linear>
  UniformSolves(const Grid& grid, std::type_identity<Linear> /*policy*/,
                const typename Linear::Options& options)
      : solver_(make_linear_solve<Linear>(pressure_grid(grid[0]), options)) {}

  template <class FacesOf>
  static void add_outline_slopes(const Grid& /*grid*/, Projections& /*projections*/,
                                 const FacesOf& /*faces_of*/) {}

  template <class FacesOf>
  static void balance(const Grid& /*grid*/, Projections& /*projections*/,
                      const FacesOf& /*faces_of*/) {}

  template <class FacesOf, FieldOfLevel PressureOf>
  SolveReport apply(const Grid& /*grid*/, Projections& projections, const FacesOf& faces_of,
                    const PressureOf& pressure_of, const StoppingRule& rule) {
    return projections[0].apply(solver_, faces_of(0), pressure_of(0), rule);
  }

  template <class FacesOf, FieldOfLevel PressureOf>
  static void correct(const Grid& /*grid*/, Projections& projections, const FacesOf& faces_of,
                      const PressureOf& pressure_of) {
    projections[0].correct(faces_of(0), pressure_of(0));
  }

  static double mean_pressure(const Grid& grid) { return mean_of(grid[0].pressure); }

 private:
  LinearSolve<Dim> solver_;
};

template <int Dim>
class CompositeSolves : public CompositeProjection<Dim> {
 public:
  using Grid = Levels<Dim>;
  using Projections = typename CompositeProjection<Dim>::Projections;

  template <class Linear>
  CompositeSolves(const Grid& grid, std::type_identity<Linear> /*policy*/,
                  const typename Linear::Options& options)
      : CompositeProjection<Dim>(grid) {
    require(chooses<Mgpcg>(options),
            "amr.levels is above 0, which needs mgpcg as the linear_solver");
  }

  /// The solve gives the fine faces on a coarse-fine boundary the value of their coarse face, and
  /// interpolation then adds a slope along it. This adds the divergence of the slopes of a
  /// predicted field.
  template <class FacesOf>
  static void add_outline_slopes(const Grid& levels, Projections& projections,
                                 const FacesOf& faces_of) {
    for (int l = 1; l < levels.size(); ++l) {
      const CoarseFineBoundary<Dim>& boundary =
          levels.hierarchy().transfer(l)->internal().boundary();
      const Geometry<Dim>& coarse = levels[l - 1].geometry;
      const auto mean_at = boundary.fetch(faces_of(l - 1));
      for (const CoarseFineFace<Dim>& face : boundary.faces()) {
        const double scale = face.inward * boundary.volume_ratio() *
                             coarse.metric().face(face.axis, face.site()) /
                             coarse.spacing()[face.axis];
        const double mean = mean_at(face);
        if (face.first_share >= 0) {
          continue;  // `confine` leaves a cut face no slope
        }
        boundary.for_each_inner(face, [&](std::ptrdiff_t cell, double share) {
          projections[l].rhs().data()[cell] +=
              scale * share * (faces_of(l)[face.axis].data()[face.face_of(cell)] - mean);
        });
      }
    }
  }

  /// Corrects the forces that each level has put into an acceleration, where the interface crosses
  /// or the centrifugal force or the buoyancy grows across a coarse-fine boundary.
  template <class FacesOf>
  static void balance(const Grid& levels, Projections& projections, const FacesOf& faces_of) {
    const bool uneven = levels.interface_level() == InterfaceLevel::any ||
                        levels[0].frame.rotates() || levels[0].problem.is_buoyant();
    for (int l = 1; l < levels.size() && uneven; ++l) {
      const CoarseFineBoundary<Dim>& boundary =
          levels.hierarchy().transfer(l)->internal().boundary();
      const CoarseFineForces<Dim> forces(boundary, levels[l - 1], levels[l]);
      const auto force = boundary.fetch(levels[l - 1].force);
      const auto fractions = fetch_pairs(boundary, levels[l - 1].fraction.data());
      CompositeProjection<Dim>::add_force(boundary, levels[l - 1], projections[l - 1],
                                          faces_of(l - 1), [&](const CoarseFineFace<Dim>& face) {
                                            return forces.excess(face, force(face),
                                                                 fractions(face));
                                          });
    }
  }

  static double mean_pressure(const Grid& grid) {
    return mean_of(grid.hierarchy(), [&](int l) -> auto& { return grid[l].pressure; });
  }
};

}  // namespace capillon::detail
