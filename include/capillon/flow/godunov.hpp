// The scheme of Sussman, Almgren, Bell, Colella, Howell and Welcome (J. Comput. Phys. 148 (1999)
// 81, section 3): velocities in the cells, and the pressure on the nodes at the half times.
//
//   predict and project the advection velocities on the faces; the interface moves with them
//   (u* - u) / dt = -div(u u) + (L (u + u*) / 2 - grad p + force) / rho + g
//   project approximately, which gives the new u and p.
//
// Between steps, the state has the mean of the cells' velocities on each face, whose divergence is
// O(h^2), and the pressure extrapolated to the end of the step.
#pragma once

#include <capillon/flow/cell_stress.hpp>
#include <capillon/flow/godunov_predictor.hpp>
#include <capillon/flow/step_limits.hpp>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

namespace capillon {

/// The paper's limit of (3/28) rho h^2 / mu on the time step.
enum class ViscousLimit : std::uint8_t { kept, lifted };

/// What the approximate projection acts on (Almgren, Bell and Crutchfield, SIAM J. Sci. Comput. 22
/// (2000) 1139).
enum class Projected : std::uint8_t {
  velocity,  ///< u* / dt without the old pressure, which gives the whole new one
  /// (u* - u) / dt with it, as in the paper. Its errors grow where the density of a cell falls
  /// steeply within a step, as behind a drop whose interface is thin.
  increment,
};

struct Godunov {
  struct Options {
    double pressure_tolerance = 1e-4;  ///< as for `Staggered`
    double viscous_tolerance =
        1e-2;  ///< on the last correction of the viscous solve, over its first
    std::optional<int> max_pressure_iterations{};
    int initial_iterations = 3;  ///< trial steps that find the first pressure
    ViscousLimit viscous_limit = ViscousLimit::kept;
    Projected projected = Projected::velocity;
  };

  static constexpr int ghost_cells = 2;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class Godunov::Scheme {
 public:
  Scheme(State<Dim>& state, const Options& options)
      : options_(options),
        tolerances_(state, options),

        mac_solver_(detail::make_linear_solve<Mgpcg>(detail::pressure_grid(state))),
        nodal_solver_(state.layout, state.geometry,
                      detail::pressure_conditions(state.problem.boundary)),
        diffusion_(state),
        force_(state),
        velocity_(detail::make_cell_vector(state.layout)),
        acceleration_(detail::make_cell_vector(state.layout)),
        balance_(detail::make_cell_vector(state.layout)),
        density_(state.layout),
        viscous_fraction_(state.layout),
        pressure_(state.layout, Location::node()),
        pressure_change_(state.layout, Location::node()) {
    detail::require(options.initial_iterations >= 1,
                    "flow.initial_iterations must be at least 1, but is {}",
                    options.initial_iterations);
    detail::thicken_interface(state);
  }

  /// Section 3.6. The interface stays where it is during the trial steps.
  void reset(State<Dim>& state, const TimeStep& step) {
    started_ = false;
    rate_ = detail::project_velocity(state, mac_solver_, tolerances_);
    detail::average_to_cells(state.velocity, velocity_);
    project_start(state);
    force_.update(state, mac_solver_, tolerances_.rule(0));
    const double dt = std::min(step.size, own_limit(state));
    for (int trial = 0; trial < options_.initial_iterations; ++trial) {
      begin_step(state, {dt, dt});
      accelerate(state, {dt, dt}, 0);
      show_velocity(state);
    }
    show_pressure(state, 0);
    started_ = true;
    last_step_ = 0;
  }

  void begin_step(State<Dim>& state, const TimeStep& step) {
    Scratch scratch(state.workspace);
    auto source = detail::lend_cell_vector(state.layout, scratch);
    blend_properties(state, 1);
    find_source(state, source);
    const detail::VelocityPredictor<Dim> predictor(state, velocity_, source, step.size);
    predictor.predict_normal_velocities();
    project_faces(state);
    predictor.find_convection(acceleration_);
    add_half_force();
  }

  void finish_step(State<Dim>& state, const TimeStep& step) {
    force_.update(state, mac_solver_, tolerances_.rule(rate_ / step.nominal));
    accelerate(state, step, rate_ / step.nominal);
    detail::for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [dt = step.size, u = velocity_[c].view(tile),
              a = acceleration_[c].view(tile)](const Site<Dim>& i) { u[i] += dt * a[i]; };
    });
    show_velocity(state);
    show_pressure(state, step.size / (step.size + last_step_));
    last_step_ = step.size;
  }

  [[nodiscard]] double stable_step(const State<Dim>& state, double cfl) const {
    // Before the first reset, only the state has a velocity.
    const double limit =
        detail::cfl_step(state, started_ ? velocity_ : state.velocity, acceleration_, cfl);
    return std::min(limit, own_limit(state));
  }

 private:
  using Vector = detail::CellVector<Dim>;

  [[nodiscard]] double own_limit(const State<Dim>& state) const {
    return std::min(detail::sussman_capillary_step(state),
                    options_.viscous_limit == ViscousLimit::kept
                        ? detail::sussman_viscous_step(state)
                        : detail::infinity);
  }

  // Moves the density and the viscosity's fraction by this share towards those of the state.
  void blend_properties(const State<Dim>& state, double share) {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.share(tile.patch_cells.grown(1)),
          [share, density = state.density(), f = state.field(state.coupling.density).view(tile),
           g = state.field(state.coupling.viscosity).view(tile), rho = density_.view(tile),
           viscous = viscous_fraction_.view(tile)](const Site<Dim>& i) {
            rho[i] = (1 - share) * rho[i] + share * density(f[i]);
            viscous[i] = (1 - share) * viscous[i] + share * g[i];
          });
    });
  }

  void find_source(const State<Dim>& state, Vector& source) const {
    if (detail::is_viscous(state.problem)) {
      Scratch scratch(state.workspace);
      const detail::CellStress<Dim> stress(state, viscous_fraction_, scratch);
      for (int c = 0; c < Dim; ++c) {
        stress.apply(velocity_, c, source[c]);
      }
    }
    detail::for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [s = source[c].view(tile), rho = density_.view(tile),
              force = force_.acceleration()[c].view(tile), balance = balance_[c].view(tile)](
                 const Site<Dim>& i) { s[i] = s[i] / rho[i] + force[i] + balance[i]; };
    });
    detail::fill_acceleration_ghosts(state, source);
  }

  // Eq. 14.
  void project_faces(State<Dim>& state) {
    Scratch scratch(state.workspace);
    auto potential = scratch.field<double>(state.layout);
    detail::MacProjection<Dim> projection(state, scratch);
    rate_ = projection.add_divergence(state.velocity, 1);
    projection.apply(mac_solver_, state.velocity, potential, tolerances_.rule(rate_));
    state.fill_velocity_ghosts();
  }

  void add_half_force() {
    detail::for_each_component(density_.layout(), [&](const Tile<Dim>& tile, int c) {
      return [a = acceleration_[c].view(tile), force = force_.acceleration()[c].view(tile)](
                 const Site<Dim>& i) { a[i] += force[i] / 2; };
    });
  }

  // From the convective term and half the old force to the whole acceleration.
  void accelerate(State<Dim>& state, const TimeStep& step, double scale) {
    blend_properties(state, 0.5);
    add_half_force();
    if (detail::is_viscous(state.problem)) {
      diffuse(state, step.size);
    }
    project(state, step, scale);
  }

  // Eq. 15, for the velocity at the half time. It sees the last balance of pressure and gravity.
  void diffuse(const State<Dim>& state, double dt) {
    const auto for_each = [&](const auto& formula) {
      detail::for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
        return [=, a = acceleration_[c].view(tile), u = velocity_[c].view(tile),
                balance = balance_[c].view(tile)](const Site<Dim>& i) {
          a[i] = formula(a[i], u[i], balance[i]);
        };
      });
    };
    Scratch scratch(state.workspace);
    const detail::CellStress<Dim> stress(state, viscous_fraction_, scratch);
    for_each([dt](double a, double u, double balance) { return u + dt / 2 * (a + balance); });
    diffusion_.solve(state, {stress, density_, dt / 2, tolerances_.viscous}, acceleration_);
    for_each([dt](double w, double u, double balance) { return (w - u) * 2 / dt - balance; });
  }

  // Eqs. 16-18. The divergence of u is removed within a nominal step, so a short one causes no
  // spike.
  void project(State<Dim>& state, const TimeStep& step, double scale) {
    const bool whole = options_.projected == Projected::velocity;
    const double inverse = whole && started_ ? 1 / step.nominal : 0;
    Scratch scratch(state.workspace);
    auto w = detail::lend_cell_vector(state.layout, scratch);
    auto p = scratch.field<double>(state.layout, Location::node());
    set_balance(state, whole ? p : pressure_);
    add_balance(state, inverse, w);
    set_inflow_ghosts(state, inverse, w);
    if (whole) {
      p.assign(pressure_);
    }
    state.pressure_iterations = solve(state, w, p, tolerances_.rule(scale)).iterations;
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.share(tile.patch_cells.at(Location::node())),
                    [old = whole ? 1.0 : 0.0, found = p.view(tile), sum = pressure_.view(tile),
                     change = pressure_change_.view(tile)](const Site<Dim>& i) {
                      change[i] = found[i] - old * sum[i];
                      sum[i] += change[i];
                    });
    });
    set_balance(state, pressure_);
    add_balance(state, 0, acceleration_);
  }

  // The acceleration with the balance, plus `factor` times the velocity.
  void add_balance(const State<Dim>& state, double factor, Vector& sum) const {
    detail::for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [factor, to = sum[c].view(tile), a = acceleration_[c].view(tile),
              u = velocity_[c].view(tile), balance = balance_[c].view(tile)](const Site<Dim>& i) {
        to[i] = a[i] + balance[i] + factor * u[i];
      };
    });
  }

  // For the nodal solve, `factor` times what flows in through a side stands in the ghosts beyond
  // it.
  static void set_inflow_ghosts(const State<Dim>& state, double factor, Vector& w) {
    for (int c = 0; c < Dim; ++c) {
      auto rules = GhostRules<Dim>::all({Continuation::constant});
      GhostRules<Dim> normal;
      for (const End end : both_ends) {
        // The ghost's radius is not that of the side.
        const double cells = state.layout.domain().high[0];
        const double ring = c == 0 && state.geometry.axisymmetric() ? cells / (cells + 0.5) : 1;
        normal(c, end) = {Continuation::constant,
                          factor * ring * state.problem.boundary(c, end).velocity[c]};
        rules(c, end) = {};
      }
      fill_ghosts(w[c], normal);
      fill_ghosts(w[c], rules);
    }
  }

  // g - grad p / rho
  void set_balance(const State<Dim>& state, const Field<double, Dim>& pressure) {
    detail::for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [c, inverse = 1 / state.geometry.spacing()[c], gravity = detail::buoyancy(state, c),
              rho = density_.view(tile), p = pressure.view(tile),
              balance = balance_[c].view(tile)](const Site<Dim>& i) {
        balance[i] = gravity(rho[i]) - inverse * detail::nodal_change(p, i, c) / rho[i];
      };
    });
  }

  SolveReport solve(const State<Dim>& state, const Vector& w, Field<double, Dim>& p,
                    const StoppingRule& rule) {
    Scratch scratch(state.workspace);
    auto beta = scratch.field<double>(state.layout);
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.cells,
                    [rho = density_.view(tile), b = beta.view(tile)](const Site<Dim>& i) {
                      b[i] = 1 / rho[i];
                    });
    });
    exchange_ghosts(beta);
    return nodal_solver_.solve(beta, w, p, rule, state.workspace);
  }

  // The initial projection.
  void project_start(State<Dim>& state) {
    Scratch scratch(state.workspace);
    auto w = detail::lend_cell_vector(state.layout, scratch);
    for (int c = 0; c < Dim; ++c) {
      w[c].assign(velocity_[c]);
    }
    set_inflow_ghosts(state, 1, w);
    blend_properties(state, 1);
    pressure_.fill(0);
    solve(state, w, pressure_, {1e-10, 1e-13 * rate_, tolerances_.max_iterations});
    detail::for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [c, inverse = 1 / state.geometry.spacing()[c], rho = density_.view(tile),
              p = std::as_const(pressure_).view(tile), u = velocity_[c].view(tile),
              balance = balance_[c].view(tile)](const Site<Dim>& i) {
        u[i] -= inverse * detail::nodal_change(p, i, c) / rho[i];
        balance[i] = 0;
      };
    });
    pressure_.fill(0);
    show_velocity(state);
  }

  void show_velocity(State<Dim>& state) {
    detail::fill_velocity_ghosts(state, velocity_);
    detail::average_to_faces(velocity_, state.velocity);
    state.fill_velocity_ghosts();
  }

  void show_pressure(State<Dim>& state, double ahead) const {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.cells,
          [ahead, nodes = pressure_.view(tile), change = pressure_change_.view(tile),
           held = force_.pressure().view(tile), p = state.pressure.view(tile)](const Site<Dim>& i) {
            double sum = 0;
            detail::for_each_corner(
                i, [&](const Site<Dim>& j) { sum += nodes[j] + ahead * change[j]; });
            p[i] = sum / (Dim == 2 ? 4 : 8) + held[i];
          });
    });
    detail::add_far_field_pressure(state);
  }

  Options options_;
  detail::Tolerances tolerances_;

  detail::LinearSolve<Dim> mac_solver_;
  detail::NodalSolver<Dim> nodal_solver_;
  detail::CellDiffusion<Dim> diffusion_;
  detail::CellForce<Dim> force_;
  Vector velocity_;
  Vector acceleration_;
  Vector balance_;              // the part of the last acceleration from pressure and gravity
  Field<double, Dim> density_;  // both at the start of a step, and then at its half time
  Field<double, Dim> viscous_fraction_;
  Field<double, Dim> pressure_;  // above the far field's
  Field<double, Dim> pressure_change_;
  bool started_ = false;
  double last_step_ = 0;
  double rate_ = 0;  // the largest speed over the spacing
};

}  // namespace capillon
