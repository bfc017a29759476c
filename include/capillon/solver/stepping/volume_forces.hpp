// The forces that a problem puts on the fluid beside gravity and surface tension: its body force,
// those of a rotating frame, and the pull of the relaxation zones. scalar/buoyancy.hpp adds
// another.
#pragma once

#include <capillon/flow/faces.hpp>
#include <capillon/linear/operator.hpp>
#include <capillon/model/relaxation.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>

namespace capillon::detail {

template <int Dim>
[[nodiscard]] bool has_volume_forces(const Problem<Dim>& problem) {
  return problem.body_force || problem.rotates() || !problem.zones.empty();
}

template <int Dim>
class VolumeForces {
 public:
  explicit VolumeForces(State<Dim>& state)
      : state_(&state),
        scratch_(state.workspace),
        velocity_(scratch_.face_field<double>(state.layout)) {
    assign_each(velocity_, state.velocity);
    if (const FlowNeeds<Dim>& flow = state.flow_needs; flow.acceleration != nullptr) {
      add_to(velocity_, *flow.acceleration, flow.time_behind);
    }
  }

  /// Adds them to the state's force.
  CAPILLON_OUTLINE void add() const {
    for (int d = 0; d < Dim; ++d) {
      if (state_->problem.body_force) {
        add_body_force(d);
      }
      if (!state_->swirl.empty()) {
        add_swirl(d);
      } else if (state_->frame.rotates()) {
        add_rotation(d);
      }
      for (const RelaxationZone<Dim>& zone : state_->problem.zones) {
        add_relaxation(zone, d);
      }
    }
  }

 private:
  // Adds `force(patch, face, position, fraction)` on the faces `among(those of a patch)`.
  template <std::invocable<Box<Dim>> Among, std::invocable<int, Site<Dim>, Vec<Dim>, double> Force>
  void add_on_faces(int axis, const Among& among, const Force& force) const {
    for (int patch = 0; patch < state_->layout.patch_count(); ++patch) {
      const auto f = state_->density_fraction(patch, axis);
      const auto sum = state_->force[axis].view(patch);
      for_each_index(among(state_->layout.patch(patch).cells.at(Location::face(axis))),
                     [&](const Index<Dim>& index) {
                       const Site<Dim> i = sum.indexing().site(index);
                       sum[i] += force(
                           patch, i, state_->geometry.position(index, Location::face(axis)), f(i));
                     });
    }
  }

  [[nodiscard]] Vec<Dim> in_cell(int patch, const Site<Dim>& i) const {
    Vec<Dim> u;
    for (int d = 0; d < Dim; ++d) {
      u[d] = (velocity_[d].view(patch)[i] + velocity_[d].view(patch)[i.next(d)]) / 2;
    }
    return u;
  }

  void add_body_force(int axis) const {
    FluidPoint<Dim> point{.time = state_->time};
    add_on_faces(
        axis, std::identity{}, [&](int patch, const Site<Dim>& i, const Vec<Dim>& x, double f) {
          Vec<Dim> u = (in_cell(patch, i) + in_cell(patch, i.previous(axis))) / 2;
          u[axis] = velocity_[axis].view(patch)[i];
          point.position = x;
          point.density = state_->density()(f);
          point.fraction = f;
          point.velocity = u;
          state_->carried.describe(point, [&](const Carried<Dim>& each) {
            const auto mean = [&](const Site<Dim>& j) {
              return each.mean(state_->layout.patch(patch).start + j.offset,
                               state_->fraction.view(patch)[j]);
            };
            return (mean(i) + mean(i.previous(axis))) / 2;
          });
          const double force = state_->problem.body_force(point)[axis];
          if (!std::isfinite(force)) {
            throw ConvergenceError(fmt::format("body_force is {} at {}", force, to_text<Dim>(x)));
          }
          return force;
        });
  }

  // As the mean of the momentum of two cells, the Coriolis force does no work.
  void add_rotation(int axis) const {
    const LinearMixture density = state_->density();
    add_on_faces(
        axis, std::identity{}, [&](int patch, const Site<Dim>& i, const Vec<Dim>& x, double f) {
          const auto momentum = [&](const Site<Dim>& j) -> Vec<Dim> {
            return density(state_->field(state_->coupling.density).view(patch)[j]) *
                   in_cell(patch, j);
          };
          return density(f) * state_->frame.centrifugal(x)[axis] +
                 state_->frame.coriolis((momentum(i) + momentum(i.previous(axis))) / 2)[axis];
        });
  }

  // rho (W + w)^2 r, away from the axis
  void add_swirl(int axis) const {
    if constexpr (Dim == 2) {
      add_on_faces(
          axis, [axis](const Box<Dim>& faces) { return axis == 0 ? faces : Box<Dim>{}; },
          [&](int patch, const Site<Dim>& i, const Vec<Dim>& x, double /*f*/) {
            const auto fling = [&](const Site<Dim>& j) {
              return state_->density()(state_->field(state_->coupling.density).view(patch)[j]) *
                     square(state_->problem.rotation + state_->swirl.view(patch)[j]);
            };
            return x[0] * (fling(i) + fling(i.previous(0))) / 2;
          });
    }
  }

  // On the liquid alone, as a wave says nothing of the gas.
  void add_relaxation(const RelaxationZone<Dim>& zone, int axis) const {
    const Relaxation<Dim> relaxation(state_->problem, zone);
    const WaterWave<Dim>& wave = zone.wave;
    add_on_faces(
        axis, [&](const Box<Dim>& faces) { return relaxation.within(faces, state_->geometry); },
        [&](int patch, const Site<Dim>& i, Vec<Dim> x, double f) {
          if (f == 0) {
            return 0.0;
          }
          double target = 0;
          if (wave.velocity) {
            x[Dim - 1] = std::min(x[Dim - 1], wave.surface(x, state_->time));
            target = finite_value("the velocity of a wave", wave.velocity, x, state_->time)[axis];
          }
          return f * state_->problem.liquid.density * relaxation.rate(x[0]) *
                 (target - velocity_[axis].view(patch)[i]);
        });
  }

  State<Dim>* state_;
  Scratch scratch_;
  FaceField<double, Dim> velocity_;  // at the state's time
};

}  // namespace capillon::detail
