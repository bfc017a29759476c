// One step for all levels of a hierarchy.
#pragma once

#include <capillon/solver/stepping/refined_stepper.hpp>

#include <memory>
#include <optional>

namespace capillon::detail {

template <int Dim>
using AdaptiveFlowMaker = Maker<AdaptiveFlowRole<Dim>, const Levels<Dim>>;

template <int Dim>
class AdaptiveStepper final : public RefinedStepper<Dim> {
  using Base = RefinedStepper<Dim>;
  using Base::crosses, Base::field_of, Base::grid, Base::hierarchy_, Base::levels_, Base::states_,
      Base::times_;

 public:
  CAPILLON_COLD AdaptiveStepper(const Problem<Dim>& problem, const Hierarchy<Dim>& start,
                                const InterfaceRecipe<Dim>& recipe,
                                const AdaptiveFlowMaker<Dim>& make_flow,
                                const SimulationOptions<Dim>& options)
      : Base(problem, start, recipe, options, Pace::common), make_flow_(make_flow) {
    resume();
    flow_ = make_flow(grid());
  }

  void update_force() override {
    for (Level<Dim>& level : levels_) {
      level.update_force();
    }
    spread_potential();
  }

  void reset_flow(const TimeStep& step) override {
    flow_->reset(grid(), step);
    this->remove_potential();
  }

  void advance(const TimeStep& step, double end) override {
    Stopwatch watch;
    flow_->begin_step(grid(), step);
    watch.lap(times_.flow);
    advance_interface(step.size);
    watch.lap(times_.interface_time());
    this->set_time(end);
    update_force();
    watch.lap(times_.forces);
    flow_->finish_step(grid(), step);
    this->remove_potential();
    watch.lap(times_.flow);
    for (State<Dim>* state : states_) {
      ++state->step;
    }
    this->regrid_if_due();
    watch.lap(times_.regridding);
  }

  [[nodiscard]] double stable_step(double cfl) override { return flow_->stable_step(grid(), cfl); }

  CAPILLON_COLD void rebuild(const LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) override {
    this->rebuild_levels(boxes, archive);
    if (crosses()) {
      crossing_.emplace(hierarchy_);
    }
    flow_.reset();
    flow_ = make_flow_(grid());
  }

 private:
  void persist_flow(const Archive<Dim>& archive) override { flow_->persist(archive); }

  void carry(const Regridding<Dim>& regridding) override { flow_->regrid(grid(), regridding); }

  void resume() override {
    this->install();
    if (crosses()) {
      crossing_.emplace(hierarchy_);
    } else {
      average_fraction();
    }
  }

  // While the interface is on the finest level, no gap changes.
  void average_fraction() {
    average_down(hierarchy_, field_of(&State<Dim>::fraction));
    for (int l = 0; l < hierarchy_.finest(); ++l) {
      states_[l]->fill_fraction_ghosts();
    }
  }

  void advance_interface(double dt) {
    if (!crossing_) {
      levels_.back().advance_interface(dt);
      average_fraction();
      return;
    }
    for (Level<Dim>& level : levels_) {
      level.reset_interface();
    }
    crossing_->advance(grid(), dt,
                       [&](int l, int k) { levels_[l].capturing->sweeps()(*states_[l], k, dt); });
    synchronise_fraction(grid());
  }

  void spread_potential() {
    const State<Dim>& finest = *states_.back();

    for (int l = hierarchy_.finest() - 1; l >= 0 && !finest.internal.force_potential.empty(); --l) {
      Field<double, Dim>& potential = states_[l]->internal.force_potential;
      if (potential.empty()) {
        potential = Field<double, Dim>(hierarchy_.layout(l));
      }
      states_[l]->internal.distant_potential = finest.internal.distant_potential;
      Base::mix(*states_[l], potential, Base::distant_potentials(finest));
      hierarchy_.transfer(l + 1)->average_down(states_[l + 1]->internal.force_potential, potential);
    }
  }

  AdaptiveFlowMaker<Dim> make_flow_;
  std::optional<CrossingTransport<Dim>> crossing_;
  std::unique_ptr<AdaptiveFlowRole<Dim>> flow_;
};

template <int Dim>
std::unique_ptr<Stepper<Dim>> make_adaptive_stepper(const Problem<Dim>& problem,
                                                    const Hierarchy<Dim>& start,
                                                    const InterfaceRecipe<Dim>& recipe,
                                                    const AdaptiveFlowMaker<Dim>& make_flow,
                                                    const SimulationOptions<Dim>& options) {
  return start_within_limits<AdaptiveStepper<Dim>>(problem, start, recipe, make_flow, options);
}

}  // namespace capillon::detail
