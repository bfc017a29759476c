// A problem in the course of being solved: the state, and the policies that advance it.
#pragma once

#include <capillon/grid/user_arrays.hpp>
#include <capillon/model/initial_state.hpp>
#include <capillon/model/validation.hpp>
#include <capillon/solver/memory.hpp>
#include <capillon/solver/methods.hpp>
#include <capillon/solver/time_step.hpp>

#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <memory>
#include <string>

namespace capillon {

struct SimulationOptions {
  TimeOptions time{};
  int max_patch_size = 0;  ///< cells along any axis of a patch; 0 for one patch
};

/// The fields that a user may change between steps.
template <int Dim>
struct EditableFields {
  Field<double, Dim>& fraction;
  FaceField<double, Dim>& velocity;
};

/// `Solver` names its policies as template arguments. This, its base, takes them at run time.
template <int Dim>
  requires Dimension<Dim>
class Simulation {
 public:
  static constexpr int dimension = Dim;

  CAPILLON_COLD Simulation(const Problem<Dim>& problem, const Methods<Dim>& methods,
                           const SimulationOptions& options = {})
      : state_(make_state(problem, methods, options)),
        time_options_(options.time),
        tension_reads_(methods.tension_reads_) {
    detail::paint_fraction(*state_);
    detail::paint_velocity(*state_);
    tension_ = methods.tension_.make(*state_);
    interface_ = methods.interface_.make(*state_);
    flow_ = methods.flow_.make(*state_);
    restart_flow();
  }

  [[nodiscard]] const Problem<Dim>& problem() const { return state_->problem; }
  [[nodiscard]] const Geometry<Dim>& geometry() const { return state_->geometry; }
  [[nodiscard]] const Layout<Dim>& layout() const { return state_->layout; }

  [[nodiscard]] double time() const { return state_->time; }
  [[nodiscard]] std::int64_t steps() const { return state_->step; }
  /// The size of the last step; zero before the first.
  [[nodiscard]] double last_dt() const { return last_dt_; }
  /// The longest next step. It is infinite if nothing moves and no force acts.
  [[nodiscard]] double stable_dt() const { return stable_dt_; }
  [[nodiscard]] int pressure_iterations() const { return state_->pressure_iterations; }

  [[nodiscard]] const Field<double, Dim>& fraction() const { return state_->fraction; }
  [[nodiscard]] const FaceField<double, Dim>& velocity() const { return state_->velocity; }
  [[nodiscard]] const Field<double, Dim>& pressure() const { return state_->pressure; }
  /// Zero away from the interface, and everywhere if there is no surface tension.
  [[nodiscard]] const Field<double, Dim>& curvature() const { return state_->curvature; }

  /// Brought up to date by this call, so call it again after a step, and from one thread.
  [[nodiscard]] const Field<double, Dim>& level_set() const {
    if (!level_set_is_current_) {
      interface_->update_level_set(*state_);
      level_set_is_current_ = true;
    }
    return state_->level_set;
  }

  /// Takes the longest stable step.
  void step() {
    detail::require(std::isfinite(stable_dt_),
                    "nothing limits the time step, as nothing moves: set time.max_dt, or give a "
                    "time to step towards");
    take_step(stable_dt_, time() + stable_dt_);
  }

  /// Takes one of the fewest equal stable steps that would end exactly at `target`.
  void step_towards(double target) {
    detail::require(target > time() && std::isfinite(target),
                    "the time to step towards must be finite and after the present, {}, but is {}",
                    time(), target);
    const double count = detail::steps_to_cover(target - time(), stable_dt_);
    const double dt = (target - time()) / count;
    take_step(dt, count == 1 ? target : time() + dt);
  }

  /// Steps until the time is exactly `target`.
  void advance_to(double target) {
    while (time() != target) {
      step_towards(target);
    }
  }

  /// Lets `change` write the fraction and the velocity. The velocity is then projected, and the
  /// pressure found anew. If `change` throws or leaves a bad value, the fields stay as they were.
  template <std::invocable<EditableFields<Dim>> Change>
  void edit(const Change& change) {
    require_sound();
    {
      Scratch scratch(state_->workspace);
      auto fraction = scratch.field<double>(layout());
      auto velocity = scratch.face_field<double>(layout());
      fraction.assign(state_->fraction);
      for (int d = 0; d < Dim; ++d) {
        velocity[d].assign(state_->velocity[d]);
      }
      change(EditableFields<Dim>{fraction, velocity});
      adopt(fraction, velocity);
    }
    restart_flow();
  }

  /// Sets the velocity from a function of position.
  template <std::invocable<const Vec<Dim>&> Function>
  void set_velocity(const Function& function) {
    edit([&](EditableFields<Dim> fields) {
      for (int d = 0; d < Dim; ++d) {
        for_each_value(fields.velocity[d], [&](const Index<Dim>& i, double& u) {
          u = Vec<Dim>(function(geometry().position(i, Location::face(d))))[d];
        });
      }
    });
  }

 private:
  CAPILLON_COLD static std::unique_ptr<State<Dim>> make_state(const Problem<Dim>& problem,
                                                              const Methods<Dim>& methods,
                                                              const SimulationOptions& options) {
    validate(problem);
    detail::require(methods.interface_.make && methods.tension_.make && methods.flow_.make,
                    "the methods need an interface, a tension and a flow policy");
    detail::validate(options.time, methods.max_cfl_);
    detail::require_memory(problem.domain, options.max_patch_size);
    const Layout<Dim> layout(problem.domain.cells, {periodicity(problem.boundary),
                                                    methods.ghost_cells(), options.max_patch_size});
    return std::make_unique<State<Dim>>(problem, layout);
  }

  void adopt(const Field<double, Dim>& fraction, const FaceField<double, Dim>& velocity) {
    bool moved = false;
    for (int patch = 0; patch < layout().patch_count(); ++patch) {
      detail::require_fractions("the fraction", fraction.view(patch), fraction.box(patch));
      for (int d = 0; d < Dim; ++d) {
        detail::require_finite("the velocity", velocity[d].view(patch), velocity[d].box(patch));
      }
      for_each_index(fraction.box(patch), [&](const Index<Dim>& i) {
        moved = moved || fraction.view(patch)(i) != state_->fraction.view(patch)(i);
      });
    }
    for (int d = 0; d < Dim; ++d) {
      state_->velocity[d].assign(velocity[d]);
    }
    state_->fill_velocity_ghosts();
    if (moved) {
      state_->fraction.assign(fraction);
      state_->fill_fraction_ghosts();
      interface_->reset(*state_);
      level_set_is_current_ = false;
    }
  }

  CAPILLON_COLD void restart_flow() {
    guarded([&] {
      update_force();
      update_stable_dt();
      const double dt =
          std::isfinite(stable_dt_) ? stable_dt_ : 1;  // any will do for a fluid at rest
      flow_->reset(*state_, {dt, dt});
      add_potential_to_pressure(-1);
      update_stable_dt();
    });
  }

  void take_step(double dt, double end) {
    guarded([&] {
      if (!(end > time())) {
        throw ConvergenceError(fmt::format("the time step has shrunk to {:.3g}", dt));
      }
      const TimeStep step{dt, std::isfinite(stable_dt_) ? std::max(stable_dt_, dt) : dt};
      flow_->begin_step(*state_, step);
      interface_->advance(*state_, dt);
      level_set_is_current_ = false;
      state_->time = end;
      update_force();
      flow_->finish_step(*state_, step);
      add_potential_to_pressure(-1);
      ++state_->step;
      last_dt_ = dt;
      update_stable_dt();
    });
  }

  void update_stable_dt() {
    const double flow = flow_->stable_step(*state_, time_options_.cfl);
    if (!(flow > 0)) {
      throw ConvergenceError("the velocity is no longer finite");
    }
    stable_dt_ = std::min(flow, wave_step(problem(), time_options_,
                                          state_->tension_stiffness * state_->largest_tension));
  }

  void add_potential_to_pressure(double factor) {
    if (state_->force_potential.empty()) {
      return;
    }
    for_each_tile(layout(), [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.cells,
          [factor, p = state_->pressure.view(tile),
           q = state_->force_potential.view(tile)](const Site<Dim>& i) { p[i] += factor * q[i]; });
    });
  }

  void update_force() {
    if (state_->follow_fraction != nullptr) {
      state_->follow_fraction(*state_);
    }
    add_potential_to_pressure(1);
    if (problem().body_force) {
      set_body_force();
    } else if (problem().has_tension()) {
      for (auto& component : state_->force) {
        component.fill(0);
      }
    }
    if (problem().has_tension()) {
      if (tension_reads_ == InterfaceData::level_set) {
        static_cast<void>(level_set());
      }
      tension_->add_force(*state_);
    }
  }

  void set_body_force() {
    for (int d = 0; d < Dim; ++d) {
      for (int patch = 0; patch < layout().patch_count(); ++patch) {
        const auto f = state_->density_fraction(patch, d);
        const auto force = state_->force[d].view(patch);
        for_each_index(state_->force[d].box(patch), [&](const Index<Dim>& i) {
          const double fraction = f(force.indexing().site(i));
          const Vec<Dim> position = geometry().position(i, Location::face(d));
          force(i) =
              problem().body_force({position, time(), state_->density()(fraction), fraction})[d];
          if (!std::isfinite(force(i))) {
            throw ConvergenceError(
                fmt::format("body_force is {} at {}", force(i), detail::to_text<Dim>(position)));
          }
        });
      }
    }
  }

  void require_sound() const {
    if (broken_) {
      throw BlowUpError("an earlier step failed, so this solver cannot go on");
    }
  }

  // Whatever is thrown from within a step leaves the state half done.
  template <class Work>
  void guarded(const Work& work) {
    require_sound();
    broken_ = true;
    const std::int64_t number = steps() + 1;
    try {
      work();
    } catch (const ConvergenceError& error) {
      throw BlowUpError(fmt::format("the run failed in step {}, at t = {:.6g}: {}; {}", number,
                                    time(), error.what(), worst_place()));
    }
    broken_ = false;
  }

  [[nodiscard]] CAPILLON_COLD std::string worst_place() const {
    double worst = -1;
    Vec<Dim> where = Vec<Dim>::Zero();
    for (int d = 0; d < Dim; ++d) {
      for_each_value(state_->velocity[d], [&](const Index<Dim>& i, double u) {
        if (!std::isnan(worst) && !(std::abs(u) <= worst)) {
          worst = std::abs(u);
          where = geometry().position(i, Location::face(d));
        }
      });
    }
    return fmt::format("the speed is worst, {:.3g}, at {}", worst, detail::to_text<Dim>(where));
  }

  std::unique_ptr<State<Dim>> state_;
  std::unique_ptr<detail::InterfaceRole<Dim>> interface_;
  std::unique_ptr<detail::TensionRole<Dim>> tension_;
  std::unique_ptr<detail::FlowRole<Dim>> flow_;
  TimeOptions time_options_;
  InterfaceData tension_reads_;
  double stable_dt_ = 0;
  double last_dt_ = 0;
  bool broken_ = false;
  mutable bool level_set_is_current_ = false;
};

}  // namespace capillon
