// Prescribed velocities, for testing an interface policy without a flow solver.
#pragma once

#include "support/problems.hpp"

/// Sets the velocity to the discrete curl of a potential, which is free of divergence to rounding.
/// In 2D only the potential's z component counts: the stream function, times r if axisymmetric.
template <int Dim, class Potential>
void set_curl(cp::State<Dim>& state, const Potential& potential) {
  const cp::Geometry<Dim>& geometry = state.geometry;
  for (int d = 0; d < Dim; ++d) {
    cp::for_each_value(state.velocity[d], [&](const cp::Index<Dim>& i, double& u) {
      const auto derivative = [&](int component, int axis) {
        if (axis >= Dim) {
          return 0.0;
        }
        const auto at = [&](const cp::Index<Dim>& j) {
          return potential(geometry.position(j, cp::Location::edge(d, axis)))[component];
        };
        return (at(i.shifted(axis, 1)) - at(i)) / geometry.spacing()[axis];
      };
      const double r = geometry.axisymmetric() ? geometry.position(i, cp::Location::face(d))[0] : 1;
      u = r > 0 ? (derivative((d + 2) % 3, (d + 1) % 3) - derivative((d + 1) % 3, (d + 2) % 3)) / r
                : 0;
    });
  }
  state.fill_velocity_ghosts();
}

/// The largest |u| / h, with the outer area of a ring taken into account.
template <int Dim>
double crossing_rate(const cp::State<Dim>& state) {
  double rate = 0;
  for (int d = 0; d < Dim; ++d) {
    cp::for_each_value(state.velocity[d], [&](const cp::Index<Dim>& i, double u) {
      const double ring =
          state.geometry.axisymmetric() && d == 0 && i[0] > 0 ? i[0] / (i[0] - 0.5) : 1;
      rate = std::max(rate, ring * std::abs(u) / state.geometry.spacing()[d]);
    });
  }
  return rate;
}

/// Moves the interface by the state's velocity.
template <int Dim>
void transport(cp::detail::InterfaceRole<Dim>& method, cp::State<Dim>& state, int steps,
               double dt) {
  for (int k = 0; k < steps; ++k) {
    method.advance(state, dt);
    ++state.step;
  }
}

/// The integral of |a - b|.
template <int Dim>
double l1_distance(const cp::Field<double, Dim>& a, const cp::Field<double, Dim>& b,
                   const cp::Geometry<Dim>& geometry) {
  cp::Field<double, Dim> difference(a.layout());
  cp::for_each_value(difference, [&](const cp::Index<Dim>& i, double& value) {
    value = std::abs(a.at(i) - b.at(i));
  });
  return integral(difference, geometry);
}
