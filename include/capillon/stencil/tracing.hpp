// The unsplit Godunov predictor (Sussman et al. 1999, section 3.1; Bell, Colella and Glaz, J.
// Comput. Phys. 85 (1989) 257). From each cell, q is traced to its faces at the half time:
//
//   q + (+-1 - u dt / h) slope / 2 - dt/2 (transverse terms v q_y),
//
// where the transverse terms are differences of such states that lack transverse terms themselves.
#pragma once

#include <capillon/grid/geometry.hpp>
#include <capillon/stencil/slopes.hpp>

#include <array>

namespace capillon::detail {

template <int Dim>
std::array<double, Dim> courant_factors(const Vec<Dim>& spacing, double dt) {
  std::array<double, Dim> factors{};
  for_each_axis<Dim>([&](int d) { factors[d] = dt / spacing[d]; });
  return factors;
}

/// The views that tracing needs on one patch. Each stage reads the last one's result a cell around.
template <int Dim>
struct Tracing {
  using Values = View<const double, Dim>;

  Values q;
  std::array<Values, Dim> slope;       ///< from `fourth_order_slope_at`
  std::array<Values, Dim> transverse;  ///< from `transverse_term`
  std::array<Values, Dim> velocity;    ///< on the faces
  std::array<double, Dim> courant;     ///< dt / h

  /// dt v q_y in a cell, with y the given axis.
  [[nodiscard]] CAPILLON_INLINE double transverse_term(const Site<Dim>& i, int axis) const {
    const auto state = [&](const Site<Dim>& face) {
      return upwind(velocity[axis][face], along(face, axis, End::low),
                    along(face, axis, End::high));
    };
    const Site<Dim> j = i.next(axis);
    return courant[axis] * (velocity[axis][i] + velocity[axis][j]) / 2 * (state(j) - state(i));
  }

  /// The state that reaches a face from the cell on one side of it.
  [[nodiscard]] CAPILLON_INLINE double traced(const Site<Dim>& face, int axis, End from) const {
    const Site<Dim> cell = from == End::low ? face.previous(axis) : face;
    double state = along(face, axis, from);
    for_each_axis<Dim>([&](auto e) { state -= e == axis ? 0 : transverse[e][cell] / 2; });
    return state;
  }

  [[nodiscard]] CAPILLON_INLINE double upwinded(const Site<Dim>& face, int axis) const {
    return upwind(velocity[axis][face], traced(face, axis, End::low),
                  traced(face, axis, End::high));
  }

  /// dt (div(u q) - q div u), from the states that `state(face, axis)` gives.
  template <class FaceState>
  [[nodiscard]] CAPILLON_INLINE double outflow(const Site<Dim>& i,
                                               const Metric<double, Dim>& metric,
                                               const FaceState& state) const {
    double sum = 0;
    for_each_axis<Dim>([&](auto d) {
      const auto flux = [&](const Site<Dim>& face) {
        return velocity[d][face] * metric.face(d, face) * (state(face, d) - q[i]);
      };
      sum += courant[d] * (flux(i.next(d)) - flux(i));
    });
    return sum / metric.cell(i);
  }

 private:
  [[nodiscard]] CAPILLON_INLINE double along(const Site<Dim>& face, int axis, End from) const {
    const Site<Dim> cell = from == End::low ? face.previous(axis) : face;
    const double side = from == End::low ? 1 : -1;
    return q[cell] + (side - courant[axis] * velocity[axis][face]) / 2 * slope[axis][cell];
  }
};

}  // namespace capillon::detail
