// The order in which the policies take a step, on any grid. docs/architecture.md has a picture.
#pragma once

#include <capillon/flow/swirl.hpp>
#include <capillon/interface/geometric/crossing.hpp>
#include <capillon/interface/geometric/relaxation.hpp>
#include <capillon/model/side_checks.hpp>
#include <capillon/scalar/transport.hpp>
#include <capillon/solver/options.hpp>
#include <capillon/solver/stepping/level_sync.hpp>

#include <cmath>
#include <memory>
#include <span>

namespace capillon::detail {

/// How to make the flow for one kind of grid, and the synchronisation that goes with it.
template <int Dim>
struct FlowRecipe {
  Maker<FlowRole<Dim>, const Levels<Dim>> make_flow;
  std::unique_ptr<LevelSync<Dim>> (*make_sync)(LevelStack<Dim>&,
                                               const SimulationOptions<Dim>&) = nullptr;
};

template <int Dim>
class Stepper final : Polymorphic {
 public:
  CAPILLON_COLD Stepper(const Problem<Dim>& problem, const Hierarchy<Dim>& start,
                        const InterfaceRecipe<Dim>& recipe, const FlowRecipe<Dim>& flow,
                        const SimulationOptions<Dim>& options)
      : stack_(problem, start, recipe, options.amr.interface_level()),
        sync_(flow.make_sync ? flow.make_sync(stack_, options)
                             : std::make_unique<LevelSync<Dim>>(stack_)),
        make_flow_(flow.make_flow),
        most_levels_(options.amr.levels) {
    require_patches_on_sides(stack_[0]);
    check_inflows();
    sync_->join();
    flow_ = make_flow_(stack_.view());
    if (problem.carries()) {
      scalars_ = make_scalar_transport<Dim>(stack_.view());
      scalars_->start(stack_.view());
    }
  }

  /// Takes a step of level 0, which ends at the given time.
  void advance(const TimeStep& step, double end) {
    watch_ = {};
    if (!stack_[0].problem.zones.empty()) {
      relax_surfaces(step.size);
    }
    advance({0, step, {}}, end);
    check_inflows();
    sync_->finish_coarse_step();
    watch_.lap(times_.interface_time());
    flow_->finish_coarse_step(stack_.view());
    remove_potential();
    watch_.lap(times_.flow);
    if (sync_->regrid_is_due() && regrid()) {
      resume();
    }
    watch_.lap(most_levels_ > 0 ? times_.regridding : times_.flow);
  }

  [[nodiscard]] const LevelStack<Dim>& stack() const { return stack_; }
  [[nodiscard]] StageTimes& times() { return times_; }

  /// The steps that a level takes in one of level 0.
  [[nodiscard]] double substeps(int level) const { return std::pow(sync_->subcycles(), level); }
  [[nodiscard]] double stable_step(double cfl) {
    const double flow = flow_->stable_step(stack_.view(), cfl);
    return scalars_ ? std::min(flow, scalars_->stable_step(stack_.view(), cfl)) : flow;
  }

  /// Null unless the problem `carries` anything.
  [[nodiscard]] ScalarRole<Dim>* scalars() const { return scalars_.get(); }

  void update_forces() { sync_->update_forces(); }
  void update_level_set() { sync_->update_level_set(); }

  /// After `update_forces`: projects the velocity, and finds the pressure.
  void reset_flow(const TimeStep& step) {
    flow_->reset(stack_.view(), step);
    remove_potential();
  }

  /// Takes over the values that have been written to the velocity, and perhaps to the fraction.
  CAPILLON_COLD void take_over(Edit edit) {
    sync_->take_over(edit);
    for (int pass = 0; pass <= most_levels_ && regrid(); ++pass) {
    }
    resume();
    if (scalars_) {
      scalars_->start(stack_.view());
    }
  }

  /// Writes all that the next step depends on, or after `rebuild` reads it.
  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    for (int l = 0; l < stack_.size(); ++l) {
      stack_.levels[l].persist(archive.level(l));
    }
    flow_->persist(archive.within("flow"));
  }

  CAPILLON_COLD void rebuild(const LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) {
    if (most_levels_ == 0) {
      flow_.reset();  // It may refer to its state, which only a refined grid's flow outlives.
    }
    sync_->rebuild(boxes, archive);
    flow_.reset();
    flow_ = make_flow_(stack_.view());
    if (scalars_) {
      scalars_ = make_scalar_transport<Dim>(stack_.view());
    }
  }

 private:
  // One step of all levels together or, with subcycling, of one level and then of the finer ones.
  // NOLINTNEXTLINE(misc-no-recursion): as deep as there are levels.
  CAPILLON_OUTLINE void advance(const Substep& substep, double end) {
    const int l = substep.level;
    const int ratio = sync_->subcycles();
    const auto together = std::span(stack_.levels).subspan(l, ratio == 1 ? stack_.size() : 1);
    const double start = stack_[l].time;

    sync_->begin_step(substep);
    watch_.lap(times_.interface_time());
    flow_->begin_step(stack_.view(), substep);
    watch_.lap(times_.flow);

    if (stack_[0].problem.phase_change) {
      scalars_->change_phase(stack_.view(), substep.step.size);
      stack_.levels.back().reset_interface();
      watch_.lap(times_.scalars);
    }
    sync_->advance_interface(substep);
    watch_.lap(times_.interface_time());
    if (scalars_) {
      scalars_->advance(stack_.view(), substep.step.size);
      watch_.lap(times_.scalars);
    }

    if constexpr (Dim == 2) {
      if (!stack_[0].swirl.empty()) {
        SwirlStep<Dim>(stack_.view(), substep.step.size).take();
      }
    }
    for (Level<Dim>& level : together) {
      level.state->set_time(end);
      level.update_force();
    }
    sync_->spread_forces();
    watch_.lap(times_.forces);

    flow_->finish_step(stack_.view(), substep);
    watch_.lap(times_.flow);
    for (Level<Dim>& level : together) {
      ++level.state->step;
    }
    if (ratio == 1 || l == stack_.finest()) {
      return;
    }

    const TimeStep fine{substep.step.size / ratio, substep.step.nominal / ratio,
                        substep.step.times};
    for (int k = 1; k <= ratio; ++k) {
      const StepPart part{(k - 1.0) / ratio, 1.0 * k / ratio};
      advance({l + 1, fine, part}, k == ratio ? end : start + part.to * (end - start));
    }

    sync_->synchronise(l);
    watch_.lap(times_.interface_time());
    Scratch scratch(*stack_.workspace);
    auto displacement = scratch.face_field<double>(stack_[l].layout);
    flow_->synchronise(stack_.view(), l, {substep.step.size, stack_.recipe.omitted_sync},
                       displacement);
    watch_.lap(times_.flow);
    sync_->displace(l, displacement);
  }

  // Zones do not keep the volume in any case.
  void check_inflows() const {
    if (stack_[0].sides.any() && stack_[0].problem.zones.empty()) {
      require_balanced_inflows(stack_[0]);
    }
  }

  CAPILLON_OUTLINE void relax_surfaces(double dt) {
    for (Level<Dim>& level : stack_.levels) {
      if (level.capturing) {
        relax_surface(*level.state, dt);
      }
    }
    synchronise_fraction(stack_.view());
    for (Level<Dim>& level : stack_.levels) {
      if (level.capturing) {
        level.reset_interface();
      }
    }
  }

  bool regrid() {
    if (scalars_ && most_levels_ > 0) {
      scalars_->expect_regrid(stack_.view());
    }
    const auto regridding = sync_->regrid();
    if (regridding) {
      if (scalars_) {
        scalars_->regrid(stack_.view());
      }
      flow_->regrid(stack_.view(), *regridding);
    }
    return regridding.has_value();
  }

  // Completes the levels after an edit or a regridding.
  void resume() {
    sync_->join();
    for (const int l : flow_->resume(stack_.view())) {
      stack_.levels[l].update_force();
      stack_.levels[l].add_potential_to_pressure(-1);
      flow_->take_force(stack_.view(), l);
    }
  }

  void remove_potential() const {
    for (const Level<Dim>& level : stack_.levels) {
      level.add_potential_to_pressure(-1);
    }
  }

  LevelStack<Dim> stack_;
  std::unique_ptr<LevelSync<Dim>> sync_;
  Maker<FlowRole<Dim>, const Levels<Dim>> make_flow_;
  std::unique_ptr<FlowRole<Dim>> flow_;
  std::unique_ptr<ScalarRole<Dim>> scalars_;
  int most_levels_;
  StageTimes times_;
  Stopwatch watch_;
};

}  // namespace capillon::detail
