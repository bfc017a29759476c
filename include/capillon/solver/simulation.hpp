// A problem in the course of being solved: the state, and the policies that advance it.
#pragma once

#include <capillon/model/validation.hpp>
#include <capillon/solver/diagnostics/energy_watch.hpp>
#include <capillon/solver/diagnostics/solid_warnings.hpp>
#include <capillon/solver/diagnostics/worst_speed.hpp>
#include <capillon/solver/memory.hpp>
#include <capillon/solver/methods.hpp>
#include <capillon/solver/run_warning.hpp>
#include <capillon/solver/stepping/edit.hpp>
#include <capillon/solver/stepping/forcing_step.hpp>
#include <capillon/solver/time_step.hpp>
#include <capillon/solver/warnings.hpp>

#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace capillon {

namespace detail {
template <int Dim>
class Checkpoints;
}

/// The fields that a user may change between steps.
template <int Dim>
struct EditableFields {
  Field<double, Dim>& fraction;
  FaceField<double, Dim>& velocity;
  const Geometry<Dim>& geometry;
  int level = 0;
};

/// `Solver` names its policies as template arguments. This, its base, takes them at run time.
/// On several ranks, all make the same calls, and the fields hold the patches of the calling one.
template <int Dim>
  requires Dimension<Dim>
class Simulation {
 public:
  static constexpr int dimension = Dim;

  CAPILLON_COLD Simulation(const Problem<Dim>& problem, const Methods<Dim>& methods,
                           const SimulationOptions<Dim>& options = {})
      : time_options_(options.time),
        most_levels_(options.amr.levels),
        ratio_(options.amr.ratio),
        interface_level_(options.amr.interface_level()),
        method_names_(methods.names_) {
    const Communicator ranks = options.communicator ? *options.communicator : Communicator::world();
    ranks.together([&] { stepper_ = make_stepper(problem, methods, options, ranks); });
    on_warning(
        [ranks](const RunWarning<Dim>& warning) { detail::print_warning(ranks, warning.message); });
    restart_flow();
    ranks.together([&] {
      setup_warnings_ = detail::setup_warnings(state(), options.amr);
      for (std::string& warning : detail::solid_warnings(internal())) {
        setup_warnings_.push_back(std::move(warning));
      }
    });
  }

  [[nodiscard]] const Problem<Dim>& problem() const { return state().problem; }

  /// A uniform grid is level 0 alone. Regridding replaces the other levels and their fields, so a
  /// reference to any of those lasts only until the next step or edit.
  [[nodiscard]] const Hierarchy<Dim>& hierarchy() const { return stepper_->stack().hierarchy; }
  /// Whether refinement has been asked for, though there may be none at present.
  [[nodiscard]] bool adaptive() const { return most_levels_ > 0; }
  [[nodiscard]] const Geometry<Dim>& geometry(int level = 0) const { return state(level).geometry; }
  [[nodiscard]] const Layout<Dim>& layout(int level = 0) const { return state(level).layout; }

  [[nodiscard]] const Communicator& communicator() const {
    return hierarchy().layout(0).communicator();
  }

  /// Whether it is as a checkpoint has left it, with no step or edit since.
  [[nodiscard]] bool just_restored() const { return just_restored_; }

  [[nodiscard]] double time() const { return state().time; }
  [[nodiscard]] std::int64_t steps() const { return state().step; }
  /// The size of the last step; zero before the first.
  [[nodiscard]] double last_dt() const { return last_dt_; }
  /// The longest next step. It is infinite if nothing moves and no force acts.
  [[nodiscard]] double stable_dt() const { return stable_dt_; }
  [[nodiscard]] int pressure_iterations() const { return state().pressure_iterations; }

  [[nodiscard]] const StageTimes& stage_times() const { return stepper_->times(); }

  /// Where a finer level covers a level, its fields hold the means of the finer values.
  [[nodiscard]] const Field<double, Dim>& fraction(int level = 0) const {
    return state(level).fraction;
  }
  [[nodiscard]] const FaceField<double, Dim>& velocity(int level = 0) const {
    return state(level).velocity;
  }
  [[nodiscard]] const Field<double, Dim>& pressure(int level = 0) const {
    return state(level).pressure;
  }
  /// Zero away from the interface, on a level that does not hold it, and without surface tension.
  [[nodiscard]] const Field<double, Dim>& curvature(int level = 0) const {
    return state(level).curvature;
  }

  /// The angular velocity about the axis, in the frame. It is empty unless the domain is
  /// axisymmetric and rotates.
  [[nodiscard]] const Field<double, Dim>& swirl(int level = 0) const { return state(level).swirl; }

  /// The mean over one phase's part of each cell. It means nothing where that phase is absent.
  [[nodiscard]] const Field<double, Dim>& scalar(std::string_view name, Phase phase,
                                                 int level = 0) const {
    return state(level).carried.all[detail::number_of_scalar(problem(), name)].values[phase];
  }
  [[nodiscard]] const Field<double, Dim>& temperature(Phase phase, int level = 0) const {
    return state(level).carried.all[detail::number_of_heat(problem())].values[phase];
  }

  /// Brought up to date by this call, so call it again after a step, and from one thread.
  [[nodiscard]] const Field<double, Dim>& level_set(int level = 0) const {
    if (!level_set_is_current_) {
      stepper_->update_level_set();
      level_set_is_current_ = true;
    }
    return state(level).level_set;
  }

  /// Takes the longest stable step, or a shorter one if the forcing varies quickly in time.
  void step() {
    detail::require(std::isfinite(stable_dt_),
                    "nothing limits the time step, as nothing moves: set time.max_dt, or give a "
                    "time to step towards");
    const double dt = longest_step(time() + stable_dt_);
    take_step(dt, time() + dt);
  }

  /// Takes one of the fewest equal stable steps that would end exactly at `target`. If the time
  /// differs from that by rounding alone, it is set without a step.
  void step_towards(double target) {
    if (target != time() && detail::same_time(target, time())) {
      require_sound();
      for (const detail::Level<Dim>& level : stepper_->stack().levels) {
        level.state->set_time(target);
      }
      return;
    }
    detail::require(target > time() && std::isfinite(target),
                    "the time to step towards must be finite and after the present, {}, but is {}",
                    time(), target);
    const double count = detail::steps_to_cover(target - time(), longest_step(target));
    const double dt = (target - time()) / count;
    take_step(dt, count == 1 ? target : time() + dt);
  }

  /// Steps until the time is exactly `target`.
  void advance_to(double target) {
    while (time() != target) {
      step_towards(target);
    }
  }

  /// Lets `change` write the fraction and the velocity, once for each level. The velocity is then
  /// projected, and the pressure found anew. If `change` throws or leaves a bad value, the fields
  /// stay as they were.
  template <std::invocable<EditableFields<Dim>> Change>
  void edit(const Change& change) {
    require_sound();
    detail::Edit edit{};
    communicator().together([&] {
      edit = detail::edit_states(stepper_->stack(), [&](int l, detail::Draft<Dim>& draft) {
        change(EditableFields<Dim>{draft.fraction, draft.velocity, geometry(l), l});
      });
    });
    guarded([&] { stepper_->take_over(edit); });
    restart_flow();
  }

  /// Sets the velocity from a function of position, also on the levels that it calls for.
  template <std::invocable<const Vec<Dim>&> Function>
  void set_velocity(const Function& function) {
    communicator().together([&] {
      detail::require_lasting_result("the function of set_velocity", function,
                                     geometry().position({}, Location::face(0)));
    });
    for (int pass = 0; pass <= most_levels_; ++pass) {
      const Hierarchy<Dim> before = hierarchy();
      edit([&](EditableFields<Dim> fields) {
        for (int d = 0; d < Dim; ++d) {
          for_each_value(fields.velocity[d], [&](const Index<Dim>& i, double& u) {
            u = Vec<Dim>(function(fields.geometry.position(i, Location::face(d))))[d];
          });
          if (const auto& solids = state(fields.level).solids; solids.any()) {
            solids.to_superficial(fields.velocity[d], d);
          }
        }
      });
      if (hierarchy() == before) {
        return;
      }
    }
  }

  /// Hands warnings to a function, on every rank, in place of printing them to `stderr`. An empty
  /// one silences them. It is called when a step is complete, so it may throw to end the run.
  void on_warning(std::function<void(const RunWarning<Dim>&)> handler) {
    warning_handler_ = std::move(handler);
  }

  /// For a policy that drives the flow by itself: a gain of energy is then neither a warning nor an
  /// error.
  void allow_energy_gain() { watch_.stop(); }

  [[nodiscard]] Levels<Dim> internal() const { return stepper_->stack().view(); }

 private:
  friend class detail::Checkpoints<Dim>;

  using Verdict = detail::EnergyWatch::Verdict;

  CAPILLON_COLD static std::unique_ptr<detail::Stepper<Dim>> make_stepper(
      const Problem<Dim>& problem, const Methods<Dim>& methods,
      const SimulationOptions<Dim>& options, const Communicator& ranks);

  [[nodiscard]] const State<Dim>& state(int level = 0) const {
    static_cast<void>(hierarchy().layout(level));  // refuses a level that is not there
    return stepper_->stack()[level];
  }

  CAPILLON_COLD void restart_flow();

  CAPILLON_COLD void save(const Archive<Dim>& archive) const {
    require_sound();
    double last_dt = last_dt_;
    archive("last_dt", last_dt);
    stepper_->persist(archive);
  }

  CAPILLON_COLD void restore(const detail::LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) {
    broken_ = false;
    guarded([&] {
      stepper_->rebuild(boxes, archive);
      stepper_->persist(archive);
      archive("last_dt", last_dt_);
      update_stable_dt();
      watch_.start(*this, stable_dt_);
    });
    just_restored_ = true;
  }

  [[nodiscard]] double longest_step(double horizon);

  void take_step(double dt, double end);

  CAPILLON_COLD void warn(const std::string& cause) const {
    const auto place = detail::find_worst_speed(stepper_->stack().view());
    deliver({fmt::format("the result is likely wrong by step {}, at t = {:.6g}: {}; {}", steps(),
                         time(), cause, place.text()),
             time(), Vec<Dim>(place.where.data())});
  }

  // These wait for the first step, so that `on_warning` can come before.
  CAPILLON_COLD void warn_of_setup() {
    for (const std::string& message : std::exchange(setup_warnings_, {})) {
      deliver({message});
    }
  }

  CAPILLON_COLD void deliver(const RunWarning<Dim>& warning) const {
    communicator().together([&, handler = warning_handler_] {  // a copy, as it may replace itself
      if (handler) {
        handler(warning);
      }
    });
  }

  void update_stable_dt() {
    const double flow = stepper_->stable_step(time_options_.cfl);
    if (!(flow > 0)) {
      throw ConvergenceError("the velocity is no longer finite");
    }
    double tension = 0;
    for (const detail::Level<Dim>& level : stepper_->stack().levels) {
      tension = std::max(
          tension,
          level.tension ? level.state->tension.stiffness * level.state->largest_tension : 0);
    }
    stable_dt_ = std::min(flow, time_options_.max_dt);
    for (int l = 0; l < hierarchy().size(); ++l) {
      stable_dt_ =
          std::min(stable_dt_, stepper_->substeps(l) *
                                   detail::wave_step(problem(), time_options_, tension,
                                                     geometry(l).spacing().minCoeff(), time()));
    }
  }

  void require_sound() const {
    if (broken_) {
      throw BlowUpError("an earlier step failed, so this solver cannot go on");
    }
  }

  // Whatever is thrown from within a step leaves the state half done. A failure stops the ranks at
  // different stages, so its message gives the step's `end`, not the time that a rank had reached.
  template <class Work>
  void guarded(const Work& work, std::optional<double> end = {}) {
    require_sound();
    broken_ = true;
    level_set_is_current_ = just_restored_ = false;
    const std::int64_t number = steps() + 1;
    try {
      communicator().together(work);
    } catch (const ConvergenceError& error) {
      throw BlowUpError(fmt::format("the run failed in step {}, at t = {:.6g}: {}; {}", number,
                                    end.value_or(time()), error.what(),
                                    detail::find_worst_speed(stepper_->stack().view()).text()));
    } catch (const LimitError& error) {
      throw LimitError(fmt::format("the run stopped at t = {:.6g}: {}", time(), error.what()));
    }
    broken_ = false;
  }

  std::unique_ptr<detail::Stepper<Dim>> stepper_;
  TimeOptions time_options_;
  int most_levels_;
  int ratio_;
  InterfaceLevel interface_level_;
  std::array<std::string, 3> method_names_;
  mutable std::optional<std::string>
      checkpoint_folder_;  // the last that it was saved to or loaded from
  std::function<void(const RunWarning<Dim>&)> warning_handler_;
  std::vector<std::string> setup_warnings_;  // until they are delivered
  detail::EnergyWatch watch_;

  double stable_dt_ = 0;
  double last_dt_ = 0;
  bool broken_ = false;
  bool just_restored_ = false;
  mutable bool level_set_is_current_ = false;
};

// These stand outside the class, as `extern template` does not hold back an inline function.

template <int Dim>
  requires Dimension<Dim>
std::unique_ptr<detail::Stepper<Dim>> Simulation<Dim>::make_stepper(
    const Problem<Dim>& problem, const Methods<Dim>& methods, const SimulationOptions<Dim>& options,
    const Communicator& ranks) {
  validate(problem);
  const auto& flow = options.amr.levels > 0 ? methods.refined_ : methods.uniform_;
  detail::require(
      methods.recipe_.make_interface && methods.recipe_.make_tension && methods.uniform_.make_flow,
      "the methods need an interface, a tension and a flow policy");
  methods.require_taken(problem);
  detail::validate(options.time, methods.max_cfl_);
  detail::validate(options.amr, problem.domain.cells);
  detail::require(flow.make_flow != nullptr,
                  "amr.levels is {}, but this flow runs on uniform grids only", options.amr.levels);
  detail::require(problem.solids.empty() || options.amr.levels == 0 ||
                      options.amr.interface_level() == InterfaceLevel::finest,
                  "there are solids, which need the interface on the finest level, but "
                  "amr.interface is \"any\"");
  detail::require(!problem.carries() || options.amr.levels == 0 ||
                      options.amr.interface_level() == InterfaceLevel::finest,
                  "there {}, for which the interface must stay on the finest level, but "
                  "amr.interface is \"any\"",
                  detail::carried_text(problem));
  detail::require_memory(problem, options.max_patch_size, ranks);
  const Hierarchy<Dim> start(problem.domain, {periodicity(problem.boundary), methods.ghost_cells(),
                                              options.max_patch_size, ranks});
  try {
    return std::make_unique<detail::Stepper<Dim>>(detail::with_wave_inflows(problem), start,
                                                  methods.recipe_, flow, options);
  } catch (const LimitError& error) {
    throw InputError(error.what());  // The initial state already breaks it.
  }
}

template <int Dim>
  requires Dimension<Dim>
void Simulation<Dim>::restart_flow() {
  guarded([&] {
    stepper_->update_forces();
    update_stable_dt();
    const double dt =
        std::isfinite(stable_dt_) ? stable_dt_ : 1;  // any will do for a fluid at rest
    stepper_->reset_flow({dt, dt});
    update_stable_dt();
    watch_.start(*this, stable_dt_);
  });
}

template <int Dim>
  requires Dimension<Dim>
double Simulation<Dim>::longest_step(double horizon) {
  double step = stable_dt_;
  if (problem().body_force || problem().local_surface_tension || problem().varying_gravity ||
      state().sides.any() || state().solids.moving || problem().carries()) {
    require_sound();
    communicator().together([&] {
      step = detail::ForcingStep<Dim>(stepper_->stack().levels, time_options_, step, horizon)
                 .longest();
    });
  }
  return step;
}

template <int Dim>
  requires Dimension<Dim>
void Simulation<Dim>::take_step(double dt, double end) {
  detail::EnergyWatch::Finding finding;
  std::vector<std::string> thin_layers;
  const auto advance = [&] {
    if (!(end > time())) {
      throw ConvergenceError(fmt::format("the time step has shrunk to {:.3g}", dt));
    }
    last_dt_ = dt;
    stepper_->advance(
        {dt, std::isfinite(stable_dt_) ? std::max(stable_dt_, dt) : dt, &stepper_->times()}, end);
    update_stable_dt();
    finding = watch_.after_step(*this, stable_dt_);
    if (stepper_->scalars() != nullptr) {
      thin_layers = stepper_->scalars()->new_warnings(internal());
    }
    if (finding.verdict == Verdict::collapse) {
      throw ConvergenceError(
          fmt::format("{}, and the time step has collapsed from {:.3g} to {:.3g}",
                      detail::gain_text(finding), finding.longest_step, stable_dt_));
    }
  };
  guarded(advance, end);
  if (!setup_warnings_.empty()) {
    warn_of_setup();
  }
  for (const std::string& message : thin_layers) {
    deliver({message, time()});
  }
  if (finding.verdict == Verdict::gain) {
    warn(detail::gain_text(finding));
  }
}

}  // namespace capillon
