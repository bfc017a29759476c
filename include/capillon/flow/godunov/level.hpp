// The scheme of godunov.hpp on one level: the whole of it on a uniform grid.
#pragma once

#include <capillon/flow/cell_stress.hpp>
#include <capillon/flow/godunov/predictor.hpp>
#include <capillon/flow/godunov_level.hpp>
#include <capillon/flow/step_limits.hpp>

#include <algorithm>

namespace capillon::detail {

template <int Dim>
class SubcycledGodunov;
template <int Dim>
class GodunovSync;

template <int Dim>
class GodunovLevel {
 public:
  GodunovLevel(State<Dim>& state, const GodunovOptions& options)
      : options_(options),
        tolerances_(state, options),
        mac_solver_(make_level_solve(pressure_grid(state))),
        nodal_solver_(state.layout, state.geometry, pressure_conditions(state.problem.boundary)),
        diffusion_(state),
        force_(state),
        velocity_(make_cell_vector(state.layout)),
        acceleration_(make_cell_vector(state.layout)),
        balance_(make_cell_vector(state.layout)),
        density_(state.layout),
        viscous_fraction_(state.layout),
        pressure_(state.layout, Location::node()),
        pressure_change_(state.layout, Location::node()),
        potential_(state.layout) {
    require(options.initial_iterations >= 1,
            "flow.initial_iterations must be at least 1, but is {}", options.initial_iterations);
    // Crank-Nicolson leaves stiff modes ringing, and the shear rate would feed them back.
    require(options.viscous_limit == ViscousLimit::kept || state.problem.newtonian(),
            "flow.viscous_limit must be kept with a viscosity law, or the steps are unstable");
    thicken_interface(state);
  }

  /// Section 3.6. The interface stays where it is during the trial steps.
  void reset(State<Dim>& state, const TimeStep& step) {
    rate_ = project_velocity(state, mac_solver_, tolerances_);
    take_velocity(state);
    {
      Scratch scratch(state.workspace);
      Projection projection = lend_velocity_projection(state, scratch);
      nodal_solver_.solve(projection.beta, projection.w, projection.p, first_rule(),
                          state.workspace);
      subtract_gradient(state, projection.p, velocity_);
    }
    export_velocity(state, 0);
    force_.update(state, mac_solver_, tolerances_.rule(0));
    const double dt = std::min(step.size, own_limit(state));
    for (int trial = 0; trial < options_.initial_iterations; ++trial) {
      begin_step(state, {dt, dt});
      accelerate(state, {dt, dt}, 0);
      export_velocity(state, 0);
    }
    export_pressure(state);
    add_far_field_pressure(OneLevel<Dim>(state));
    started_ = true;
  }

  void begin_step(State<Dim>& state, const TimeStep& step) {
    potential_.fill(0);
    predict(state, step);
  }

  void finish_step(State<Dim>& state, const TimeStep& step) {
    complete(state, step);
    export_pressure(state);
    add_far_field_pressure(OneLevel<Dim>(state));
  }

  [[nodiscard]] double stable_step(const State<Dim>& state, double cfl, double steps = 1) const {
    // Before the first reset, only the state has a velocity.
    const double limit =
        cfl_step(state, started_ ? velocity_ : state.velocity, acceleration_, cfl, steps);
    return std::min(limit, own_limit(state));
  }

  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    force_.persist(archive.within("force"));
    archive("velocity", velocity_);
    archive("acceleration", acceleration_);
    archive("balance", balance_);
    archive("pressure", pressure_);
    archive("pressure_change", pressure_change_);
    archive("started", started_);
    archive("last_step", last_step_);
    archive("ahead", ahead_);
    archive("rate", rate_);
  }

 private:
  friend class SubcycledGodunov<Dim>;
  friend class GodunovSync<Dim>;
  using Vector = CellVector<Dim>;

  /// The arguments of a nodal solve.
  struct Projection {
    Field<double, Dim> beta;
    Vector w;
    Field<double, Dim> p;
  };

  void predict(State<Dim>& state, const TimeStep& step) {
    Scratch scratch(state.workspace);
    auto source = lend_cell_vector(state.layout, scratch);
    Stopwatch watch;
    blend_properties(state, 1);
    find_source(state, source);
    const VelocityPredictor<Dim> predictor(state, velocity_, source, step.size);
    predictor.predict_normal_velocities();
    watch.lap(step.times, &StageTimes::convection);
    rate_ = project_velocity(state, mac_solver_, potential_,
                             [&](double rate) { return tolerances_.rule(rate); });  // Eq. 14
    watch.lap(step.times, &StageTimes::pressure);
    predictor.find_convection(acceleration_, neighbours_);
    watch.lap(step.times, &StageTimes::convection);
    add_in_cells(acceleration_, force_.acceleration(), 0.5);
  }

  void complete(State<Dim>& state, const TimeStep& step) {
    force_.update(state, mac_solver_, tolerances_.rule(rate_ / step.nominal));
    accelerate(state, step, rate_ / step.nominal);
    add_in_cells(velocity_, acceleration_, step.size);
    export_velocity(state, 1);
    ahead_ = step.size / (step.size + last_step_);
    last_step_ = step.size;
  }

  [[nodiscard]] double own_limit(const State<Dim>& state) const {
    return std::min(sussman_capillary_step(state), options_.viscous_limit == ViscousLimit::kept
                                                       ? sussman_viscous_step(state)
                                                       : infinity);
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
    if (is_viscous(state.problem)) {
      Scratch scratch(state.workspace);
      const CellStress<Dim> stress(state, viscous_fraction_, scratch);
      for (int c = 0; c < Dim; ++c) {
        stress.apply(velocity_, c, source[c]);
      }
    }
    for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [s = source[c].view(tile), rho = density_.view(tile),
              force = force_.acceleration()[c].view(tile), balance = balance_[c].view(tile)](
                 const Site<Dim>& i) { s[i] = s[i] / rho[i] + force[i] + balance[i]; };
    });
    fill_acceleration_ghosts(state, source);
  }

  static void add_in_cells(Vector& sum, const Vector& term, double factor) {
    for_each_component(sum[0].layout(), [&](const Tile<Dim>& tile, int c) {
      return [factor, a = sum[c].view(tile), b = term[c].view(tile)](const Site<Dim>& i) {
        a[i] += factor * b[i];
      };
    });
  }

  // From the convective term and half the old force to the whole acceleration.
  void accelerate(State<Dim>& state, const TimeStep& step, double scale) {
    Stopwatch watch;
    add_forces(state, step.size);
    watch.lap(step.times, &StageTimes::viscosity);
    Scratch scratch(state.workspace);
    Projection projection = lend_projection(state, scratch);
    prepare_projection(state, step, projection);
    state.pressure_iterations = nodal_solver_
                                    .solve(projection.beta, projection.w, projection.p,
                                           tolerances_.rule(scale), state.workspace)
                                    .iterations;
    finish_projection(state, projection.p);
    watch.lap(step.times, &StageTimes::pressure);
  }

  void add_forces(const State<Dim>& state, double dt) {
    blend_properties(state, 0.5);
    add_in_cells(acceleration_, force_.acceleration(), 0.5);
    if (is_viscous(state.problem)) {
      diffuse(state, dt);
    }
  }

  // Eq. 15, for the velocity at the half time. It sees the last balance of pressure and gravity.
  void diffuse(const State<Dim>& state, double dt) {
    const auto for_each = [&](const auto& formula) {
      for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
        return [=, a = acceleration_[c].view(tile), u = velocity_[c].view(tile),
                balance = balance_[c].view(tile)](const Site<Dim>& i) {
          a[i] = formula(a[i], u[i], balance[i]);
        };
      });
    };
    Scratch scratch(state.workspace);
    const CellStress<Dim> stress(state, viscous_fraction_, scratch);
    for_each([dt](double a, double u, double balance) { return u + dt / 2 * (a + balance); });
    neighbours_.set_velocity_ghosts(acceleration_, 0.5);
    diffusion_.solve(state, {stress, density_, dt / 2, tolerances_.viscous}, acceleration_);
    for (int c = 0; c < Dim; ++c) {
      neighbours_.register_flux(MomentumFlux::viscous, c, stress.flux_of(acceleration_, c));
    }
    for_each([dt](double w, double u, double balance) { return (w - u) * 2 / dt - balance; });
  }

  // Eqs. 16-18. The divergence of u is removed within a nominal step, so a short one causes no
  // spike.
  void prepare_projection(const State<Dim>& state, const TimeStep& step, Projection& projection) {
    const bool whole = options_.projected == Projected::velocity;
    const double inverse = whole && started_ ? 1 / step.nominal : 0;
    Field<double, Dim>& p = projection.p;
    set_balance(state, whole ? p : pressure_);
    add_balance(state, inverse, projection.w);
    set_inflow_ghosts(state, inverse, projection.w);
    p.assign(pressure_);
    neighbours_.set_pressure_boundary(p);
    if (!whole) {
      add_to(p, pressure_, -1);
    }
  }

  // One layer of ghosts too: it may hold nodes on the coarse-fine boundary, which no patch owns.
  void finish_projection(const State<Dim>& state, const Field<double, Dim>& p) {
    const bool whole = options_.projected == Projected::velocity;
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.share(tile.patch_cells.grown(1).at(Location::node())),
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
    for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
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
    for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [c, inverse = 1 / state.geometry.spacing()[c], gravity = buoyancy(state, c),
              rho = density_.view(tile), p = pressure.view(tile),
              balance = balance_[c].view(tile)](const Site<Dim>& i) {
        balance[i] = gravity(rho[i]) - inverse * nodal_change(p, i, c) / rho[i];
      };
    });
  }

  [[nodiscard]] Projection lend_projection(const State<Dim>& state, Scratch& scratch) const {
    Projection projection{scratch.field<double>(state.layout),
                          lend_cell_vector(state.layout, scratch),
                          scratch.field<double>(state.layout, Location::node())};
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return [rho = density_.view(tile), b = projection.beta.view(tile)](const Site<Dim>& i) {
        b[i] = 1 / rho[i];
      };
    });
    exchange_ghosts(projection.beta);
    return projection;
  }

  // A projection of the velocity itself.
  [[nodiscard]] Projection lend_velocity_projection(const State<Dim>& state,
                                                    Scratch& scratch) const {
    Projection projection = lend_projection(state, scratch);
    assign_each(projection.w, velocity_);
    set_inflow_ghosts(state, 1, projection.w);
    return projection;
  }

  void subtract_gradient(const State<Dim>& state, const Field<double, Dim>& potential,
                         Vector& vector) const {
    for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [c, inverse = 1 / state.geometry.spacing()[c], rho = density_.view(tile),
              p = potential.view(tile), u = vector[c].view(tile)](const Site<Dim>& i) {
        u[i] -= inverse * nodal_change(p, i, c) / rho[i];
      };
    });
  }

  // Takes the velocity from the state's faces, and forgets the pressure.
  void take_velocity(const State<Dim>& state) {
    started_ = false;
    last_step_ = ahead_ = 0;
    average_to_cells(state.velocity, velocity_);
    blend_properties(state, 1);
    pressure_.fill(0);
    clear_each(balance_);
  }

  [[nodiscard]] StoppingRule first_rule() const {
    return {1e-10, 1e-13 * rate_, tolerances_.max_iterations};
  }

  void export_velocity(State<Dim>& state, double share) {
    neighbours_.set_velocity_ghosts(velocity_, share);
    fill_velocity_ghosts(state.problem.boundary, velocity_);
    average_to_faces(velocity_, state.velocity);
    state.fill_velocity_ghosts();
  }

  // Above the far field's.
  void export_pressure(State<Dim>& state) const {
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return [ahead = ahead_, nodes = pressure_.view(tile), change = pressure_change_.view(tile),
              held = force_.pressure().view(tile),
              p = state.pressure.view(tile)](const Site<Dim>& i) {
        p[i] = corner_mean(i, [&](const Site<Dim>& j) { return nodes[j] + ahead * change[j]; }) +
               held[i];
      };
    });
  }

  GodunovOptions options_;
  GodunovNeighbours<Dim> neighbours_;
  Tolerances tolerances_;
  LinearSolve<Dim> mac_solver_;
  NodalSolver<Dim> nodal_solver_;
  CellDiffusion<Dim> diffusion_;
  CellForce<Dim> force_;
  Vector velocity_;
  Vector acceleration_;
  Vector balance_;              // the part of the last acceleration from pressure and gravity
  Field<double, Dim> density_;  // both at the start of a step, and then at its half time
  Field<double, Dim> viscous_fraction_;
  Field<double, Dim> pressure_;  // above the far field's
  Field<double, Dim> pressure_change_;
  Field<double, Dim> potential_;  // of the projection on the faces
  bool started_ = false;
  double last_step_ = 0;
  double ahead_ = 0;  // from the half time to the end of the step, in changes of the pressure
  double rate_ = 0;   // the largest speed over the spacing
};

}  // namespace capillon::detail
