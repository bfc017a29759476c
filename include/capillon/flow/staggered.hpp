// The default flow scheme: velocities on the faces, and one exact projection a step. In time it is
// the leapfrog method in its velocity-Verlet form. With the acceleration a, free of divergence,
//
//   v = u + dt/2 a,     the interface and the momentum move with v,
//   a = convection + viscosity + (force - grad p) / rho + g     at the new time,
//   u = v + dt/2 a.
//
// So interface, velocity and pressure all belong to the same instant between steps, and since the
// projection acts on the acceleration, a short step causes no spike in the pressure.
#pragma once

#include <capillon/flow/convection.hpp>
#include <capillon/flow/projection.hpp>
#include <capillon/flow/step_limits.hpp>
#include <capillon/flow/viscosity.hpp>
#include <capillon/model/policies.hpp>

#include <cmath>
#include <limits>
#include <optional>

namespace capillon {

template <class Slopes, class Linear>
struct StaggeredOptions {
  /// The divergence that a step may leave in any cell, over the largest speed divided by the
  /// spacing. The next step removes it, so it does not add up.
  double pressure_tolerance = 1e-4;
  /// The factor by which the viscous solve lowers the residual of the last step's solution.
  double viscous_tolerance = 1e-3;
  /// Left out, it is 200, and 20 for each cell along the longest axis.
  std::optional<int> max_pressure_iterations{};
  typename Slopes::Options limiter{};
  typename Linear::Options linear_solver{};
};

namespace detail {

template <int Dim>
class StaggeredScheme {
 public:
  template <class Slopes, class Linear>
  CAPILLON_COLD StaggeredScheme(State<Dim>& state, const StaggeredOptions<Slopes, Linear>& options)
      : tolerances_(state, options),
        limit_(make_limit<Slopes>(state, options.limiter)),
        solver_(make_linear_solve<Linear>(pressure_grid(state), options.linear_solver)),
        acceleration_(make_face_field<double>(state.layout)),
        material_(make_face_field<float>(state.layout)),
        balance_(make_face_field<float>(state.layout)),
        pressure_change_(state.layout) {}

  CAPILLON_COLD void reset(State<Dim>& state, const TimeStep& step) {
    for (int d = 0; d < Dim; ++d) {
      acceleration_[d].fill(0);
      material_[d].fill(0);
    }
    rate_ = project_velocity(state, solver_, tolerances_);
    state.previous_fraction.assign(state.field(state.coupling.density));
    accelerate(state, step, MassFluxes::estimated);
    pressure_change_.fill(0);
    last_step_ = rate_ > 0 ? step.size : infinity;
  }

  void begin_step(State<Dim>& state, const TimeStep& step) const {
    if (state.coupling.mass_fluxes == MassFluxes::estimated) {
      state.previous_fraction.assign(state.field(state.coupling.density));
    }
    kick(state, step.size / 2);
  }

  void finish_step(State<Dim>& state, const TimeStep& step) {
    accelerate(state, step, state.coupling.mass_fluxes);
    kick(state, step.size / 2);
    last_step_ = step.size;
  }

  /// The acceleration was found for a step like the last, and damps stiff viscous modes only up to
  /// twice that length.
  [[nodiscard]] double stable_step(const State<Dim>& state, double cfl) const {
    const double limit = cfl_step(state, state.velocity, acceleration_, cfl);
    return std::min(limit, 2 * last_step_);
  }

 private:
  void kick(State<Dim>& state, double dt) const {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for (int d = 0; d < Dim; ++d) {
        for_each_site(tile, acceleration_[d].box(tile),
                      [dt, u = state.velocity[d].view(tile),
                       a = acceleration_[d].view(tile)](const Site<Dim>& i) { u[i] += dt * a[i]; });
      }
    });
    state.fill_velocity_ghosts();
  }

  void accelerate(State<Dim>& state, const TimeStep& step, MassFluxes source) {
    convect(state, step.size, source);
    diffuse(state, step.size);
    project(state, step);
  }

  // Leaves minus the convective acceleration in `material_`.
  void convect(const State<Dim>& state, double dt, MassFluxes source) {
    Scratch scratch(state.workspace);
    auto moved = scratch.face_field<double>(state.layout);
    MomentumTransport<Dim>(
        state, {dt, state.density(), source, rate_ * state.geometry.spacing().minCoeff()}, limit_,
        scratch)
        .run(moved);
    for_each_axis<Dim>([&](auto c) { centre_in_time<c>(state, dt, moved[c]); });
    for (int c = 0; c < Dim; ++c) {
      material_[c].assign(moved[c]);
    }
  }

  // The transport has frozen v, which in truth changes by a, and has carried velocities that in
  // truth change by the material acceleration F. Second order needs -dt/2 (a . grad v + v . grad F)
  // as well. That term knows nothing of mass, so it fades out where the density jumps.
  template <int C>
  void centre_in_time(const State<Dim>& state, double dt, Field<double, Dim>& moved) const {
    const Vec<Dim> scale = dt / 16 * state.geometry.spacing().cwiseInverse();
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, free_faces(state, tile, C),
                    [=, inverse = 1 / dt, density = state.density(),
                     f = state.field(state.coupling.density).view(tile),
                     v = views(state.velocity, tile), a = views(acceleration_, tile),
                     force = material_[C].view(tile), q = moved.view(tile)](const Site<Dim>& i) {
                      double term = 0;
                      const auto mass_at = [&](const Site<Dim>& j) {
                        return density((f[j] + f[j.previous(C)]) / 2);
                      };
                      double lightest = mass_at(i);
                      double heaviest = lightest;
                      for_each_axis<Dim>([&](auto d) {
                        const Site<Dim> above = i.next(d);
                        const Site<Dim> below = i.previous(d);
                        const auto four_times_mean = [&](const auto& w) {
                          return d == C ? 4 * w[i]
                                        : w[i] + w[above] + w[i.previous(C)] + w[above.previous(C)];
                        };
                        term += scale[d] * (four_times_mean(a[d]) * (v[C][above] - v[C][below]) +
                                            four_times_mean(v[d]) *
                                                static_cast<double>(force[above] - force[below]));
                        lightest = smaller(lightest, smaller(mass_at(above), mass_at(below)));
                        heaviest = larger(heaviest, larger(mass_at(above), mass_at(below)));
                      });
                      q[i] = (v[C][i] - q[i]) * inverse + term * lightest / heaviest;
                    });
    });
  }

  // The viscous step sees the last step's balance of pressure and forces, which is small and
  // smooth where each of them alone is large and rough.
  void diffuse(const State<Dim>& state, double dt) {
    const auto others_on = [&](const Tile<Dim>& tile, int c) {
      return [balance = balance_[c].view(tile), minus_convection = material_[c].view(tile)](
                 const Site<Dim>& i) { return balance[i] - minus_convection[i]; };
    };
    if (is_viscous(state.problem)) {
      Scratch scratch(state.workspace);
      ViscousStep<Dim>(state, dt, scratch).solve(acceleration_, others_on, tolerances_.viscous);
      return;
    }
    for_each_free_face(state, [&](const Tile<Dim>& tile, int c) {
      return [a = acceleration_[c].view(tile), others = others_on(tile, c)](const Site<Dim>& i) {
        a[i] = static_cast<double>(others(i));
      };
    });
  }

  void project(State<Dim>& state, const TimeStep& step) {
    Scratch scratch(state.workspace);
    MacProjection<Dim> projection(state, solver_, scratch);
    auto viscous_pressure = scratch.field<float>(state.layout);
    find_viscous_pressure(state, acceleration_, step.size, viscous_pressure);
    replace_balance_by_forces(state, projection);
    projection.add_divergence(acceleration_, 1);
    rate_ = projection.add_divergence(state.velocity, 1 / step.nominal);
    guess_pressure(state, step.size / last_step_);
    const StoppingRule rule = tolerances_.rule(rate_ / step.nominal);
    state.pressure_iterations = projection.apply(acceleration_, state.pressure, rule).iterations;
    complete_pressure(state, viscous_pressure);

    for_each_free_face(state, [&](const Tile<Dim>& tile, int c) {
      return [c, inverse = 1 / state.geometry.spacing()[c], mobility = projection.mobility(tile, c),
              q = viscous_pressure.view(tile), a = acceleration_[c].view(tile),
              balance = balance_[c].view(tile),
              material = material_[c].view(tile)](const Site<Dim>& i) {
        balance[i] += static_cast<float>(a[i] - mobility(i) * inverse *
                                                    static_cast<double>(q[i] - q[i.previous(c)]));
        material[i] += static_cast<float>(a[i]);
      };
    });
    for (int c = 0; c < Dim; ++c) {
      const auto rules = homogeneous(velocity_rules(state.problem.boundary, c));
      fill_ghosts(acceleration_[c], rules);
      fill_ghosts(material_[c], rules);
    }
  }

  void replace_balance_by_forces(const State<Dim>& state, const MacProjection<Dim>& projection) {
    for_each_axis<Dim>([&](auto c) {
      for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
        for_each_site(
            tile, free_faces(state, tile, c),
            [forcing = forcing_on(state, projection, tile, c), a = acceleration_[c].view(tile),
             balance = balance_[c].view(tile)](const Site<Dim>& i) {
              const double rest = a[i] - static_cast<double>(balance[i]);
              balance[i] = static_cast<float>(-rest);
              a[i] = rest + forcing(i);
            });
      });
      exchange_ghosts(acceleration_[c]);
    });
  }

  // Extrapolates the pressure in time, and takes the far field's off it.
  void guess_pressure(State<Dim>& state, double ratio) {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.cells,
                    [ratio, far_field = far_field_pressure(state), p = state.pressure.view(tile),
                     change = pressure_change_.view(tile)](const Site<Dim>& i) {
                      const double last = p[i] - far_field(i);
                      p[i] = last + ratio * static_cast<double>(change[i]);
                      change[i] = static_cast<float>(-last);
                    });
    });
  }

  void complete_pressure(State<Dim>& state, const Field<float, Dim>& viscous_pressure) {
    const bool closed = is_singular(pressure_conditions(state.problem.boundary));
    const double mean = closed ? mean_of(state.pressure) : 0;
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.cells,
                    [mean, q = viscous_pressure.view(tile), far_field = far_field_pressure(state),
                     p = state.pressure.view(tile),
                     change = pressure_change_.view(tile)](const Site<Dim>& i) {
                      p[i] += static_cast<double>(q[i]) - mean;
                      change[i] = static_cast<float>(p[i] + static_cast<double>(change[i]));
                      p[i] += far_field(i);
                    });
    });
  }

  Tolerances tolerances_;
  Limit<Dim> limit_;
  LinearSolve<Dim> solver_;
  FaceField<double, Dim> acceleration_;
  // These only enter terms of order dt, so single precision is enough for them.
  FaceField<float, Dim> material_;  // the acceleration without its convective part
  FaceField<float, Dim> balance_;   // its part from pressure, gravity and the state's force
  Field<float, Dim> pressure_change_;
  double last_step_ = infinity;
  double rate_ = 0;  // the largest speed over the spacing
};

}  // namespace detail

template <class Slopes = MonotonisedCentral, class Linear = Mgpcg>
struct StaggeredWith {
  using Options = StaggeredOptions<Slopes, Linear>;
  static constexpr int ghost_cells = 2;

  template <int Dim>
  using Scheme = detail::StaggeredScheme<Dim>;
};

using Staggered = StaggeredWith<>;

}  // namespace capillon
