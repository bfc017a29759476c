// The nodal projection of a given field around a bubble.
#pragma once

#include "support/problems.hpp"

template <int Dim, class Cycle = cp::detail::FiniteElementCycle<Dim>>
struct NodalProblem {
  cp::Geometry<Dim> geometry;
  cp::Layout<Dim> layout;
  cp::Field<double, Dim> p;
  cp::SolveReport report;

  template <class Beta, class Vector>
  NodalProblem(const cp::Domain<Dim>& domain, const cp::detail::Conditions<Dim>& conditions,
               const Beta& beta, const Vector& vector, int patch = 0)
      : geometry(domain),
        layout(domain.cells, {{conditions(0, cp::End::low) == cp::Condition::periodic}, 2, patch}),
        p(layout, cp::Location::node()) {
    cp::Field<double, Dim> coefficient(layout);
    cp::for_each_value(coefficient,
                       [&](const auto& i, double& value) { value = beta(geometry.position(i)); });
    cp::exchange_ghosts(coefficient);
    auto w = cp::detail::make_cell_vector(layout);
    for (int d = 0; d < Dim; ++d) {
      cp::for_each_value(
          w[d], [&](const auto& i, double& value) { value = vector(geometry.position(i))[d]; });
      cp::exchange_ghosts(w[d]);
    }
    cp::Workspace workspace;
    report = cp::detail::NodalSolver<Dim, Cycle>(layout, geometry, conditions)
                 .solve(coefficient, w, p, {1e-8}, workspace);
  }
};
