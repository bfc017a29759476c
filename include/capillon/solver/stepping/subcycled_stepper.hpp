// Each level takes `ratio` steps within one of the level below, and the two are then synchronised
// (Sussman et al. 1999, section 4.2).
#pragma once

#include <capillon/solver/stepping/interface_sync.hpp>
#include <capillon/solver/stepping/refined_stepper.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <vector>

namespace capillon::detail {

template <int Dim>
using SubcycledFlowMaker = Maker<SubcycledFlowRole<Dim>, const Levels<Dim>>;

template <int Dim>
class SubcycledStepper final : public RefinedStepper<Dim> {
  using Base = RefinedStepper<Dim>;
  using Base::crosses, Base::field_of, Base::grid, Base::hierarchy_, Base::levels_, Base::states_,
      Base::times_;

 public:
  CAPILLON_COLD SubcycledStepper(const Problem<Dim>& problem, const Hierarchy<Dim>& start,
                                 const InterfaceRecipe<Dim>& recipe,
                                 const SubcycledFlowMaker<Dim>& make_flow,
                                 const SimulationOptions<Dim>& options)
      : Base(problem, start, recipe, options, Pace::subcycled),
        make_flow_(make_flow),
        omitted_(recipe.omitted_sync) {
    join_levels();
    flow_ = make_flow(grid());
  }

  /// The second pass has the potential that all levels share.
  void update_force() override {
    for (int pass = 0; pass < (states_[0]->internal.force_potential.empty() ? 1 : 2); ++pass) {
      for (Level<Dim>& level : levels_) {
        level.update_force();
      }
      share_jump();
    }
  }

  void reset_flow(const TimeStep& step) override {
    flow_->reset(grid(), step);
    this->remove_potential();
  }

  void advance(const TimeStep& step, double end) override {
    watch_ = {};
    share_jump();
    advance_level({0, step, {}}, end);
    for (int l = 0; l < hierarchy_.finest(); ++l) {
      hand_down(l);
    }
    average_interface();
    watch_.lap(times_.interface_time());
    flow_->settle(grid());
    this->remove_potential();
    states_[0]->pressure_iterations = states_.back()->pressure_iterations;
    watch_.lap(times_.flow);
    this->regrid_if_due();
    watch_.lap(times_.regridding);
  }

  [[nodiscard]] double stable_step(double cfl) override { return flow_->stable_step(grid(), cfl); }
  [[nodiscard]] double substeps(int level) const override {
    return std::pow(this->options().ratio, level);
  }

  CAPILLON_COLD void rebuild(const LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) override {
    this->rebuild_levels(boxes, archive);
    pair_levels();
    flow_.reset();
    flow_ = make_flow_(grid());
  }

 private:
  using Side = typename InterfaceSync<Dim>::Side;

  void persist_flow(const Archive<Dim>& archive) override { flow_->persist(archive); }

  [[nodiscard]] bool takes(SyncStep step) const { return omitted_ != step; }
  [[nodiscard]] bool level_set_alone() const {
    return static_cast<bool>(levels_[0].capturing->settling());
  }
  void settle(int l) { levels_[l].capturing->settling()(*states_[l], 0); }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as there are levels.
  void advance_level(const Substep& substep, double end) {
    const int l = substep.level;
    State<Dim>& state = *states_[l];
    const double start = state.time;
    parts_[l] = substep.part;
    hand_down(l);
    watch_.lap(times_.interface_time());
    flow_->begin_step(grid(), substep);
    watch_.lap(times_.flow);
    note_level_set(substep, End::low);
    levels_[l].advance_interface(substep.step.size);
    note_level_set(substep, End::high);
    watch_.lap(times_.interface_time());
    state.time = end;
    levels_[l].update_force();
    watch_.lap(times_.forces);
    flow_->finish_step(grid(), substep);
    watch_.lap(times_.flow);
    ++state.step;
    if (l < hierarchy_.finest()) {
      const double ratio = this->options().ratio;
      for (int k = 1; k <= this->options().ratio; ++k) {
        advance_level(
            {l + 1,
             {substep.step.size / ratio, substep.step.nominal / ratio, substep.step.times},
             {(k - 1) / ratio, k / ratio}},
            k == ratio ? end : start + k / ratio * (end - start));
      }
      synchronise(l, substep.step.size);
    }
  }

  // The gaps, the data for the next level's gaps, and the fluxes, at one end of a level's step.
  void note_level_set(const Substep& substep, End end) {
    if (!crosses()) {
      return;
    }
    const int l = substep.level;
    if (l > 0) {
      states_[l]->internal.move_gaps(end == End::low ? 0 : 1);
      fill_level_set_ghosts(*states_[l]);
      syncs_[l - 1].add_half_step(Side::fine, *states_[l], substep.step.size, reflux_width(l));
    }
    if (l < hierarchy_.finest()) {
      syncs_[l].record(end, *states_[l]);
      syncs_[l].add_half_step(Side::coarse, *states_[l], substep.step.size, reflux_width(l + 1));
    }
  }

  [[nodiscard]] double reflux_width(int fine) const {
    return states_[fine]->coupling.level_set_width / 2;
  }

  void synchronise(int l, double dt) {
    State<Dim>& state = *states_[l];
    if (crosses()) {
      syncs_[l].reflux(state, reflux_width(l + 1));
    }
    average_interface(l);
    if (crosses() && takes(SyncStep::redistancing) && syncs_[l].is_crossed(*states_[l + 1])) {
      syncs_[l].redistance(levels_[l + 1], levels_[l]);
      settle(l);
    }
    watch_.lap(times_.interface_time());
    Scratch scratch(state.workspace);
    auto displacement = scratch.face_field<double>(state.layout);
    flow_->synchronise(grid(), l, {dt, omitted_}, displacement);
    watch_.lap(times_.flow);
    if (crosses()) {
      displace_interface(levels_[l], displacement);
    }
    syncs_[l].owe(displacement);
  }

  void hand_down(int l) {
    if (l < hierarchy_.finest()) {
      syncs_[l].hand_down(levels_[l + 1], l + 1 < hierarchy_.finest() ? &syncs_[l + 1] : nullptr,
                          this->options().interface_level());
    }
  }

  void average_interface(int l) {
    if (!level_set_alone()) {
      syncs_[l].average_fraction(*states_[l + 1], levels_[l]);
    } else if (takes(SyncStep::average_down)) {
      syncs_[l].average_level_set(*states_[l + 1], *states_[l]);
      settle(l);
    }
  }

  // For those who read the levels, covered fractions are the means of the finer ones.
  void average_interface() {
    for (int l = hierarchy_.finest() - 1; l >= 0 && !level_set_alone(); --l) {
      average_interface(l);
    }
    synchronise_fraction(grid());
  }

  // The mean is that of the finest level that holds the whole interface.
  void share_jump() {
    const double jump =
        states_[crosses() ? std::max(hierarchy_.finest() - 1, 0) : hierarchy_.finest()]
            ->internal.mean_jump;
    for (State<Dim>* state : states_) {
      state->internal.shared_jump = jump;
    }
  }

  // An interface that crosses levels is as thick on all as on the finest. A mere predictor is
  // resolved.
  void prepare(State<Dim>& state, int l) override {
    const int above = this->options().levels - l;
    const double h = state.geometry.spacing().maxCoeff();
    const double finest = h / substeps(above);
    state.internal.thickness_unit = crosses() ? finest : std::max(finest, h / 2);
    state.internal.shared_jump = states_[0]->internal.shared_jump;
    if (!crosses()) {
      return;
    }
    state.internal.margin_unit = above == 0 ? h * this->options().ratio : h;
    state.internal.mend_curvature = [this, l](const Field<double, Dim>& weight, double trusted) {
      if (takes(SyncStep::curvature)) {
        if (l > 0) {
          inherit_curvature(*hierarchy_.transfer(l), *states_[l - 1], *states_[l], weight);
        }
        extend_curvature(*states_[l], weight, trusted);
      }
    };
    if (l > 0) {
      state.internal.move_gaps = [this, l](double share) {
        syncs_[l - 1].set_gaps(*states_[l], parts_[l].at(share));
      };
    }
  }

  void pair_levels() {
    syncs_.clear();
    for (int l = 0; l < hierarchy_.finest(); ++l) {
      syncs_.emplace_back(hierarchy_.transfer(l + 1), hierarchy_.geometry(l));
    }
  }

  void join_levels() {
    this->install();
    pair_levels();
    for (int l = hierarchy_.finest() - 1; l >= 0; --l) {
      average_interface(l);
    }
    for (int l = 0; l < hierarchy_.finest() && crosses(); ++l) {
      syncs_[l].record(End::low, *states_[l]);
      syncs_[l].set_gaps(*states_[l + 1], 0);
      settle(l + 1);
    }
    synchronise_fraction(grid());
  }

  void carry(const Regridding<Dim>& regridding) override { flow_->regrid(grid(), regridding); }

  void resume() override {
    join_levels();
    flow_->resume(grid(), [&](int l) {
      levels_[l].update_force();
      levels_[l].add_potential_to_pressure(-1);
    });
  }

  SubcycledFlowMaker<Dim> make_flow_;
  std::optional<SyncStep> omitted_;
  std::unique_ptr<SubcycledFlowRole<Dim>> flow_;
  std::vector<InterfaceSync<Dim>> syncs_;  // between each level and the next
  std::array<StepPart, most_levels + 1> parts_{};
  Stopwatch watch_;
};

template <int Dim>
std::unique_ptr<Stepper<Dim>> make_subcycled_stepper(const Problem<Dim>& problem,
                                                     const Hierarchy<Dim>& start,
                                                     const InterfaceRecipe<Dim>& recipe,
                                                     const SubcycledFlowMaker<Dim>& make_flow,
                                                     const SimulationOptions<Dim>& options) {
  return start_within_limits<SubcycledStepper<Dim>>(problem, start, recipe, make_flow, options);
}

}  // namespace capillon::detail
