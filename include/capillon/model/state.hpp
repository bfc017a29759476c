// The fields through which the policies meet.
//
// phi > 0 and f = 1 in the liquid, n = grad phi / |grad phi|, and kappa = div n, so a gas bubble
// has kappa > 0. Between steps every field describes the instant `time`, and whoever writes the
// fraction or the velocity leaves their ghosts filled.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/workspace.hpp>
#include <capillon/model/ghost_rules.hpp>
#include <capillon/model/problem.hpp>

#include <cmath>
#include <cstdint>

namespace capillon {

/// A property that is linear in the volume fraction, as density is.
struct LinearMixture {
  double gas = 0;
  double liquid = 0;

  [[nodiscard]] CAPILLON_INLINE double operator()(double fraction) const {
    return gas + (liquid - gas) * fraction;
  }
};

/// The fraction of the phase that fills most of a cell: 0 or 1. The threshold lies off 1/2, so that
/// rounding does not decide for an interface through the cell's centre.
[[nodiscard]] CAPILLON_INLINE double majority(double fraction) {
  return 0.5 + std::copysign(0.5, fraction - 0.500001);
}

template <int Dim>
  requires Dimension<Dim>
struct State {
  State(const Problem<Dim>& given, const Layout<Dim>& patches)
      : problem(given), geometry(given.domain), layout(patches) {}

  const Problem<Dim> problem;
  const Geometry<Dim> geometry;
  const Layout<Dim> layout;

  double time = 0;
  std::int64_t step = 0;

  // Written by the interface policy.
  Field<double, Dim> fraction{layout};           ///< f: the part of each cell that is liquid
  Field<double, Dim> previous_fraction{layout};  ///< f at the start of the last step
  /// The liquid's part of what crossed each face in the last step.
  FaceField<double, Dim> face_fraction = make_face_field<double>(layout);
  Field<double, Dim> level_set{layout};  ///< phi; current after `update_level_set`

  // Written by the tension policy.
  Field<double, Dim> curvature{layout};  ///< kappa near the interface, and zero elsewhere
  /// Surface tension and the body force, per volume. Gravity is left to the flow policy.
  FaceField<double, Dim> force = make_face_field<double>(layout);

  // Written by the flow policy.
  /// Free of divergence. While the interface moves, it is the velocity in the middle of the step.
  FaceField<double, Dim> velocity = make_face_field<double>(layout);
  Field<double, Dim> pressure{layout};  ///< physical, so with its hydrostatic part
  int pressure_iterations = 0;          ///< in the last step

  /// For temporary fields.
  mutable Workspace workspace;

  [[nodiscard]] LinearMixture density() const {
    return {problem.gas.density, problem.liquid.density};
  }

  /// The axis of the k-th sweep of a split scheme. Reversing the order from each step to the next
  /// makes the splitting second order.
  [[nodiscard]] int sweep_axis(int k) const { return step % 2 == 0 ? k : Dim - 1 - k; }

  void fill_fraction_ghosts() { fill_ghosts(fraction, fraction_rules(problem.boundary)); }

  void fill_velocity_ghosts() {
    for (int d = 0; d < Dim; ++d) {
      fill_ghosts(velocity[d], velocity_rules(problem.boundary, d));
    }
  }
};

}  // namespace capillon
