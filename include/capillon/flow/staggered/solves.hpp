// The projection of the staggered scheme, on a uniform grid and on a hierarchy.
#pragma once

#include <capillon/flow/composite_projection.hpp>
#include <capillon/model/one_of.hpp>

#include <concepts>
#include <type_traits>
#include <variant>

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
  static void foresee_outlines(const Grid& /*grid*/, Projections& /*projections*/,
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

  template <class Linear>
  CompositeSolves(const Grid& grid, std::type_identity<Linear> /*policy*/,
                  const typename Linear::Options& options)
      : CompositeProjection<Dim>(grid) {
    require(chooses<Mgpcg>(options),
            "amr.levels is above 0, which needs mgpcg as the linear_solver");
  }

  static double mean_pressure(const Grid& grid) {
    return mean_of(grid.hierarchy(), [&](int l) -> auto& { return grid[l].pressure; });
  }
};

}  // namespace capillon::detail
