// A drop that starts as a hemisphere on a wall, beside the exact cap that it settles to.
#pragma once

#include "support/problems.hpp"

/// The drop's centre is the origin, so the other low sides are planes of symmetry.
template <int Dim>
cp::Problem<Dim> sessile_drop(double angle, int cells_a_radius,
                              cp::Coordinates coordinates = cp::Coordinates::cartesian) {
  cp::Problem<Dim> problem{.liquid = {1, 0.2},
                           .gas = {0.1, 0.02},
                           .surface_tension = 1,
                           .initial = cp::liquid_in(cp::sphere<Dim>(cp::Vec<Dim>::Zero(), 1))};
  problem.domain.size.setConstant(angle < 90 ? (Dim == 2 ? 2.5 : 2) : 1.25);
  problem.domain.size[Dim - 1] = angle < 90 ? 1.25 : 1.75;
  problem.domain.cells = cp::Index<Dim>::generate(
      [&](int d) { return std::lround(problem.domain.size[d] * cells_a_radius); });
  problem.domain.coordinates = coordinates;
  problem.boundary(Dim - 1, cp::End::low) = cp::wetting_wall<Dim>(angle, cp::slip);
  return problem;
}

/// Relative to those of the exact cap of the same volume.
struct CapErrors {
  double height;  ///< of the centroid
  double radius;  ///< by the jump of the pressure
  double area;
};

template <int Dim>
CapErrors cap_errors(const cp::Simulation<Dim>& simulation) {
  const cp::Problem<Dim>& problem = simulation.problem();
  const double angle = problem.boundary(Dim - 1, cp::End::low).contact_angle * pi / 180;
  const double c = std::cos(angle);
  const double s = std::sin(angle);
  const bool planar = Dim == 2 && !simulation.geometry().axisymmetric();
  const double parts = planar ? 2 : (Dim == 2 ? 1 : 4);
  const cp::Diagnostics<Dim> now = cp::diagnose(simulation);
  const double volume = parts * now.liquid.volume;
  const double radius = planar ? std::sqrt(volume / (angle - s * c))
                               : std::cbrt(3 * volume / (pi * (2 + c) * (1 - c) * (1 - c)));
  const double height = radius * (planar ? 2 * s * s * s / (3 * (angle - s * c)) - c
                                         : (1 - c) * (3 + c) / (4 * (2 + c)));
  const double area = 2 * radius * (planar ? angle : pi * radius * (1 - c));
  const double jump = cp::probe(simulation, cp::Vec<Dim>::Constant(0.1)).pressure -
                      cp::probe(simulation, problem.domain.size).pressure;
  return {now.liquid.centroid[Dim - 1] / height - 1, (planar ? 1 : 2) / (jump * radius) - 1,
          parts * now.interface_area / area - 1};
}
