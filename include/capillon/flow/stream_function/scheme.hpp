// The steps of the scheme of stream_function.hpp: psi_t from the nodal solve of
// curl(rho curl psi_t) = curl(rho V), and psi by the Adams-Bashforth method.
#pragma once

#include <capillon/flow/cell_stress.hpp>
#include <capillon/flow/step_limits.hpp>
#include <capillon/model/validation.hpp>
#include <capillon/stencil/slopes.hpp>

#include <algorithm>
#include <utility>

namespace capillon::detail {

template <int Dim>
class StreamFunctionScheme {
 public:
  template <class Options>
  StreamFunctionScheme(State<Dim>& /*state*/, const Options& /*options*/) {
    throw InputError(
        "the stream-function flow is for planar 2D: in 3D no single function gives the velocity");
  }

  void reset(State<Dim>& /*state*/, const TimeStep& /*step*/) const {}
  void begin_step(State<Dim>& /*state*/, const TimeStep& /*step*/) const {}
  void finish_step(State<Dim>& /*state*/, const TimeStep& /*step*/) const {}
  [[nodiscard]] double stable_step(const State<Dim>& /*state*/, double /*cfl*/) const { return 0; }
};

// A constrained specialisation, not an explicit one, so that it is compiled only where it is used.
template <int Dim>
  requires(Dim == 2)
class StreamFunctionScheme<Dim> {
 public:
  template <class Options>
  StreamFunctionScheme(State<Dim>& state, const Options& options)
      : tolerances_(state, options),
        pressure_solver_(make_linear_solve<Mgpcg>(pressure_grid(state))),
        solver_(state.layout, state.geometry, checked_conditions(state)),
        force_(state),
        velocity_(make_cell_vector(state.layout)),
        acceleration_(make_cell_vector(state.layout)),
        psi_(state.layout, Location::node()),
        rate_(state.layout, Location::node()),
        last_rate_(state.layout, Location::node()),
        pressure_(state.layout) {
    thicken_interface(state);
  }

  void reset(State<Dim>& state, const TimeStep& step) {
    Scratch scratch(state.workspace);
    auto given = lend_cell_vector(state.layout, scratch);
    average_to_cells(state.velocity, given);
    psi_.fill(0);
    project(state, given, psi_, tolerances_.rule(0));
    evaluate(state, step);
    last_step_ = infinity;
  }

  void begin_step(State<Dim>& state, const TimeStep& step) const {
    set_faces(state, step.size / 2);
  }

  void finish_step(State<Dim>& state, const TimeStep& step) {
    const double ahead = step.size / (2 * last_step_);
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, psi_.box(tile),
                    [ahead, dt = step.size, psi = psi_.view(tile), rate = rate_.view(tile),
                     last = last_rate_.view(tile)](const Site<Dim>& i) {
                      psi[i] += dt * (rate[i] + ahead * (rate[i] - last[i]));
                      last[i] = rate[i];
                    });
    });
    last_step_ = step.size;
    evaluate(state, step);
  }

  /// Adams-Bashforth is stable for half the steps that Euler's method is. The viscous eigenvalues
  /// reach 12 nu / h^2, and a harmonic mean can double nu.
  [[nodiscard]] double stable_step(const State<Dim>& state, double cfl) const {
    const double limit = cfl_step(state, state.velocity, acceleration_, cfl / 2);
    return std::min(
        {limit, 2 * last_step_, sussman_capillary_step(state), sussman_viscous_step(state) / 2});
  }

  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    force_.persist(archive.within("force"));
    archive("velocity", velocity_);
    archive("acceleration", acceleration_);
    archive("psi", psi_);
    archive("rate", rate_);
    archive("last_rate", last_rate_);
    archive("pressure", pressure_);
    archive("last_step", last_step_);
  }

 private:
  using Vector = CellVector<Dim>;

  static Conditions<Dim> checked_conditions(const State<Dim>& state) {
    require(!state.geometry.axisymmetric(),
            "the stream-function flow is for planar 2D, but the domain is axisymmetric");
    for (int d = 0; d < Dim; ++d) {
      for (const End end : both_ends) {
        require(state.problem.boundary(d, end).type == slip,
                "the stream-function flow holds psi = 0 and no stress on every side, so {} "
                "must be slip",
                side_name(d, end));
      }
    }
    return Conditions<Dim>::all(Condition::dirichlet);
  }

  // Finds psi_t and the pressure for the present psi and interface.
  void evaluate(State<Dim>& state, const TimeStep& step) {
    curl(state, psi_, velocity_);
    fill_velocity_ghosts(state.problem.boundary, velocity_);
    set_faces(state, 0);
    const double scale = largest_rate(state, velocity_) / step.nominal;
    force_.update(state, pressure_solver_, tolerances_.rule(scale));
    find_acceleration(state);
    find_pressure(state, tolerances_.rule(scale));
    const double lightest = std::min(state.problem.gas.density, state.problem.liquid.density);
    state.pressure_iterations =
        project(state, acceleration_, rate_, tolerances_.rule(lightest * scale)).iterations;
    curl(state, rate_, acceleration_);
  }

  void find_acceleration(const State<Dim>& state) {
    Scratch scratch(state.workspace);
    const CellStress<Dim> stress(state, state.field(state.coupling.viscosity), scratch);
    for (int c = 0; c < Dim; ++c) {
      stress.apply(velocity_, c, acceleration_[c]);
    }
    for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return
          [inverse = Vec<Dim>(state.geometry.spacing().cwiseInverse()),
           gravity = buoyancy(state, c), density = state.density(),
           f = state.field(state.coupling.density).view(tile), u = views(state.velocity, tile),
           q = std::as_const(velocity_[c]).view(tile), force = force_.acceleration()[c].view(tile),
           a = acceleration_[c].view(tile)](const Site<Dim>& i) {
            double sum = a[i] / density(f[i]) + gravity(density(f[i])) + force[i];
            for_each_axis<Dim>([&](auto d) { sum -= inverse[d] * eno_convection(q, u[d], i, d); });
            a[i] = sum;
          };
    });
  }

  // The forces per volume, not the accelerations, are averaged to the faces: a pool is then
  // hydrostatic.
  void find_pressure(State<Dim>& state, const StoppingRule& rule) {
    Scratch scratch(state.workspace);
    auto faces = scratch.face_field<double>(state.layout);
    fill_acceleration_ghosts(state, acceleration_);
    MacProjection<Dim> projection(state, scratch);
    for_each_free_face(state, [&](const Tile<Dim>& tile, int c) {
      return [c, mobility = projection.mobility(tile, c), density = state.density(),
              f = state.field(state.coupling.density).view(tile), a = acceleration_[c].view(tile),
              to = faces[c].view(tile)](const Site<Dim>& i) {
        to[i] =
            mobility(i) * (density(f[i]) * a[i] + density(f[i.previous(c)]) * a[i.previous(c)]) / 2;
      };
    });
    exchange_ghosts(faces);
    projection.add_divergence(faces, 1);
    projection.apply(pressure_solver_, faces, pressure_, rule);
    state.pressure.assign(pressure_);
    add_to(state.pressure, force_.pressure());
    add_far_field_pressure(OneLevel<Dim>(state));
  }

  // The stream function whose curl is nearest to a vector in the norm of the kinetic energy.
  SolveReport project(const State<Dim>& state, const Vector& vector, Field<double, Dim>& psi,
                      const StoppingRule& rule) {
    Scratch scratch(state.workspace);
    auto rho = scratch.field<double>(state.layout);
    auto turned = lend_cell_vector(state.layout, scratch);
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return [density = state.density(), f = state.field(state.coupling.density).view(tile),
              v = views(vector, tile), w = views(turned, tile),
              to = rho.view(tile)](const Site<Dim>& i) {
        to[i] = density(f[i]);
        w[0][i] = -to[i] * v[1][i];
        w[1][i] = to[i] * v[0][i];
      };
    });
    exchange_ghosts(rho);
    exchange_ghosts(turned);
    return solver_.solve(rho, turned, psi, rule, state.workspace);
  }

  // u = psi_y and v = -psi_x.
  static void curl(const State<Dim>& state, Field<double, Dim>& psi, Vector& vector) {
    exchange_ghosts(psi);
    for_each_component(state.layout, [&](const Tile<Dim>& tile, int c) {
      return [c, scale = (1 - 2 * c) / state.geometry.spacing()[1 - c],
              from = std::as_const(psi).view(tile), u = vector[c].view(tile)](const Site<Dim>& i) {
        u[i] = scale * nodal_change(from, i, 1 - c);
      };
    });
  }

  // The state's velocity, from psi after a delay; exactly free of divergence. The cells do not feel
  // a checkerboard in psi, but the faces would, so a fourth-order filter takes that out.
  void set_faces(State<Dim>& state, double delay) const {
    Scratch scratch(state.workspace);
    auto psi = scratch.field<double>(state.layout, Location::node());
    auto smooth = scratch.field<double>(state.layout, Location::node());
    const auto set = [&](Field<double, Dim>& field, const auto& kernel_on) {
      for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
        for_each_site(tile, field.box(tile),
                      [kernel = kernel_on(tile), to = field.view(tile)](const Site<Dim>& i) {
                        to[i] = kernel(i);
                      });
      });
    };
    set(psi, [&](const Tile<Dim>& tile) {
      return [delay, now = psi_.view(tile), rate = rate_.view(tile)](const Site<Dim>& i) {
        return now[i] + delay * rate[i];
      };
    });
    fill_ghosts(psi, GhostRules<Dim>::all({Continuation::odd}));
    set(smooth, [&](const Tile<Dim>& tile) {
      return [q = psi.view(tile)](const Site<Dim>& i) {
        const auto second = [&](const Site<Dim>& j) {
          return q[j.previous(0)] - 2 * q[j] + q[j.next(0)];
        };
        return q[i] - (second(i.previous(1)) - 2 * second(i) + second(i.next(1))) / 16;
      };
    });
    exchange_ghosts(smooth);
    for (int c = 0; c < Dim; ++c) {
      set(state.velocity[c], [&](const Tile<Dim>& tile) {
        return [c, scale = (1 - 2 * c) / state.geometry.spacing()[1 - c], q = smooth.view(tile)](
                   const Site<Dim>& i) { return scale * (q[i.next(1 - c)] - q[i]); };
      });
    }
    state.fill_velocity_ghosts();
  }

  Tolerances tolerances_;
  LinearSolve<Dim> pressure_solver_;
  NodalSolver<Dim, CheckerboardCycle> solver_;
  CellForce<Dim> force_;
  Vector velocity_;
  Vector acceleration_;
  Field<double, Dim> psi_;
  Field<double, Dim> rate_;  // psi_t, now and a step ago
  Field<double, Dim> last_rate_;
  Field<double, Dim> pressure_;  // above the far field's
  double last_step_ = infinity;
};

}  // namespace capillon::detail
