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
#include <capillon/flow/viscosity.hpp>
#include <capillon/model/policies.hpp>

#include <cmath>
#include <limits>

namespace capillon {

struct Staggered {
  struct Options {
    /// The divergence that a step may leave in any cell, over the largest speed divided by the
    /// spacing. The next step removes it, so it does not add up.
    double pressure_tolerance = 1e-4;
    /// The factor by which the viscous solve lowers the residual of the last step's solution.
    double viscous_tolerance = 1e-3;
    int max_pressure_iterations = 200;
  };
  static constexpr int ghost_cells = 2;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class Staggered::Scheme {
 public:
  Scheme(State<Dim>& state, const Options& options)
      : options_(checked(options)),
        solver_(state.layout, state.geometry.spacing(),
                detail::pressure_conditions(state.problem.boundary)),
        acceleration_(make_face_field<double>(state.layout)),
        material_(make_face_field<float>(state.layout)),
        balance_(make_face_field<float>(state.layout)),
        pressure_change_(state.layout) {}

  void reset(State<Dim>& state, const TimeStep& step) {
    for (int d = 0; d < Dim; ++d) {
      acceleration_[d].fill(0);
      material_[d].fill(0);
    }
    project_velocity(state);
    state.previous_fraction.assign(state.field(state.coupling.density));
    accelerate(state, step, MassFluxes::estimated);
    pressure_change_.fill(0);
    last_step_ = rate_ > 0 ? step.size : detail::infinity;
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

  /// Keeps (|u| + dt/2 |a|) dt / h within the CFL number. The acceleration was found for a step
  /// like the last, and damps stiff viscous modes only up to twice that length.
  [[nodiscard]] double stable_step(const State<Dim>& state, double cfl) const {
    Totals<1, 2> totals;
    for (int d = 0; d < Dim; ++d) {
      const double inverse = 1 / state.geometry.spacing()[d];
      totals += reduce_tiles(state.layout, [&](const Tile<Dim>& tile) {
        return reduce_sites(
            tile, acceleration_[d].box(tile),
            [=, metric = state.geometry.metric(), u = state.velocity[d].view(tile),
             a = acceleration_[d].view(tile)](const Site<Dim>& i) {
              // A ring is smaller than its outer face's area times its width.
              const double scale =
                  inverse * std::abs(metric.face(d, i) / metric.cell(i.previous(d)));
              return Terms<1, 2>{u[i] + a[i], scale * std::abs(u[i]), scale * std::abs(a[i])};
            });
      });
      for (const End end : both_ends) {
        const Vec<Dim>& wall = state.problem.boundary(d, end).velocity;
        totals += {{}, {wall.cwiseQuotient(state.geometry.spacing()).cwiseAbs().maxCoeff(), 0}};
      }
    }
    if (!std::isfinite(totals.sum[0])) {
      return std::numeric_limits<double>::quiet_NaN();
    }
    const auto [rate, change] = totals.max;
    const double limit =
        detail::ratio_or_infinity(2 * cfl, rate + std::sqrt(rate * rate + 2 * cfl * change));
    return std::min(limit, 2 * last_step_);
  }

 private:
  // Where nothing moves, there is no speed to measure the divergence by.
  static constexpr double least_relative_residual = 1e-10;

  static Options checked(const Options& options) {
    const auto check = [](std::string_view name, double tolerance, double least) {
      detail::require(tolerance >= least && tolerance < 1,
                      "flow.{} must be between {} and 1, but is {}", name, least, tolerance);
    };
    check("pressure_tolerance", options.pressure_tolerance, 1e-15);
    check("viscous_tolerance", options.viscous_tolerance, 1e-7);
    detail::require(options.max_pressure_iterations >= 1,
                    "flow.max_pressure_iterations must be at least 1, but is {}",
                    options.max_pressure_iterations);
    return options;
  }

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

  void project_velocity(State<Dim>& state) {
    Scratch scratch(state.workspace);
    auto potential = scratch.field<double>(state.layout);
    detail::MacProjection<Dim> projection(state, solver_, scratch);
    rate_ = projection.add_divergence(state.velocity, 1);
    projection.apply(state.velocity, potential,
                     {least_relative_residual, 1e-14 * rate_, options_.max_pressure_iterations});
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
    detail::MomentumTransport<Dim>(state, dt, source, rate_ * state.geometry.spacing().minCoeff(),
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
      for_each_site(
          tile, detail::free_faces(state, tile, C),
          [=, inverse = 1 / dt, density = state.density(),
           f = state.field(state.coupling.density).view(tile), v = views(state.velocity, tile),
           a = views(acceleration_, tile), force = material_[C].view(tile),
           q = moved.view(tile)](const Site<Dim>& i) {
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
              term += scale[d] *
                      (four_times_mean(a[d]) * (v[C][above] - v[C][below]) +
                       four_times_mean(v[d]) * static_cast<double>(force[above] - force[below]));
              lightest = detail::smaller(lightest, detail::smaller(mass_at(above), mass_at(below)));
              heaviest = detail::larger(heaviest, detail::larger(mass_at(above), mass_at(below)));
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
    if (detail::is_viscous(state.problem)) {
      Scratch scratch(state.workspace);
      detail::ViscousStep<Dim>(state, dt, scratch)
          .solve(acceleration_, others_on, options_.viscous_tolerance);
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
    detail::MacProjection<Dim> projection(state, solver_, scratch);
    auto viscous_pressure = scratch.field<float>(state.layout);
    detail::find_viscous_pressure(state, acceleration_, step.size, viscous_pressure);
    replace_balance_by_forces(state, projection);
    projection.add_divergence(acceleration_, 1);
    rate_ = projection.add_divergence(state.velocity, 1 / step.nominal);
    guess_pressure(state, step.size / last_step_);
    // A smooth error in the guess hides behind a small residual; one iteration takes most of it.
    const StoppingRule rule{least_relative_residual,
                            options_.pressure_tolerance * rate_ / step.nominal,
                            options_.max_pressure_iterations, 1};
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

  void replace_balance_by_forces(const State<Dim>& state,
                                 const detail::MacProjection<Dim>& projection) {
    const Vec<Dim> balanced = detail::balanced_gravity(state);
    const double far_field = state.problem.fluid(state.problem.initial.fill).density;
    for_each_axis<Dim>([&](auto c) {
      for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
        for_each_site(
            tile, detail::free_faces(state, tile, c),
            [=, gravity = balanced[c], driving = state.problem.gravity[c] - balanced[c],
             density = state.density(), mobility = projection.mobility(tile, c),
             share = detail::InsideShare(state.layout, c), f = state.density_fraction(tile, c),
             force = state.force[c].view(tile), a = acceleration_[c].view(tile),
             balance = balance_[c].view(tile)](const Site<Dim>& i) {
              const double rest = a[i] - static_cast<double>(balance[i]);
              const double weight = (density(f(i)) - far_field) * gravity;
              balance[i] = static_cast<float>(-rest);
              a[i] = rest + driving +
                     mobility(i) * static_cast<double>(share(i.index[c])) * (force[i] + weight);
            });
      });
      exchange_ghosts(acceleration_[c]);
    });
  }

  // Extrapolates the pressure in time, and takes the far field's off it.
  void guess_pressure(State<Dim>& state, double ratio) {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.cells,
          [ratio, far_field = detail::far_field_pressure(state), p = state.pressure.view(tile),
           change = pressure_change_.view(tile)](const Site<Dim>& i) {
            const double last = p[i] - far_field(i);
            p[i] = last + ratio * static_cast<double>(change[i]);
            change[i] = static_cast<float>(-last);
          });
    });
  }

  void complete_pressure(State<Dim>& state, const Field<float, Dim>& viscous_pressure) {
    const bool closed = detail::is_singular(detail::pressure_conditions(state.problem.boundary));
    const double mean = closed ? detail::mean_of(state.pressure) : 0;
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.cells,
                    [mean, q = viscous_pressure.view(tile),
                     far_field = detail::far_field_pressure(state), p = state.pressure.view(tile),
                     change = pressure_change_.view(tile)](const Site<Dim>& i) {
                      p[i] += static_cast<double>(q[i]) - mean;
                      change[i] = static_cast<float>(p[i] + static_cast<double>(change[i]));
                      p[i] += far_field(i);
                    });
    });
  }

  template <class KernelOn>
  static void for_each_free_face(const State<Dim>& state, const KernelOn& kernel_on) {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for (int c = 0; c < Dim; ++c) {
        for_each_site(tile, detail::free_faces(state, tile, c), kernel_on(tile, c));
      }
    });
  }

  Options options_;
  detail::Mgpcg<Dim> solver_;
  FaceField<double, Dim> acceleration_;
  // These only enter terms of order dt, so single precision is enough for them.
  FaceField<float, Dim> material_;  // the acceleration without its convective part
  FaceField<float, Dim> balance_;   // its part from pressure, gravity and the state's force
  Field<float, Dim> pressure_change_;
  double last_step_ = detail::infinity;
  double rate_ = 0;  // the largest speed over the spacing
};

}  // namespace capillon
