// The order in which the policies take a step, and its form on a uniform grid.
#pragma once

#include <capillon/model/initial_state.hpp>
#include <capillon/solver/stepping/level.hpp>

#include <memory>
#include <utility>
#include <vector>

namespace capillon::detail {

/// The cells of the patches of each level.
template <int Dim>
using LevelBoxes = std::vector<std::vector<Box<Dim>>>;

template <int Dim>
class Stepper : public Role {
 public:
  explicit Stepper(Hierarchy<Dim> start) : hierarchy_(std::move(start)) {}

  [[nodiscard]] const Hierarchy<Dim>& hierarchy() const { return hierarchy_; }
  [[nodiscard]] const std::vector<Level<Dim>>& levels() const { return levels_; }

  [[nodiscard]] StageTimes& times() { return times_; }

  [[nodiscard]] State<Dim>& state(int level) const {
    static_cast<void>(hierarchy_.layout(level));  // refuses a level that is not there
    return *levels_[level].state;
  }

  void set_time(double time) {
    for (Level<Dim>& level : levels_) {
      level.state->time = time;
    }
  }

  virtual void update_force() = 0;
  /// After `update_force`: projects the velocity, and finds the pressure.
  virtual void reset_flow(const TimeStep& step) = 0;
  /// Takes a step, which ends at the given time.
  virtual void advance(const TimeStep& step, double end) = 0;
  [[nodiscard]] virtual double stable_step(double cfl) = 0;
  virtual void update_level_set() = 0;
  /// The steps that a level takes in one of level 0.
  [[nodiscard]] virtual double substeps(int /*level*/) const { return 1; }

  /// Takes over the values that have been written to the velocity, and perhaps to the fraction.
  enum class Edit : std::uint8_t { velocity, both };
  virtual void take_over(Edit edit) = 0;

  /// Writes all that the next step depends on, or after `rebuild` reads it.
  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    for (int l = 0; l < hierarchy_.size(); ++l) {
      levels_[l].persist(archive.level(l));
    }
    persist_flow(archive.within("flow"));
  }

  /// Makes new levels on a checkpoint's patches, with policies that start from its interface.
  virtual void rebuild(const LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) = 0;

 protected:
  virtual void persist_flow(const Archive<Dim>& archive) = 0;

  Hierarchy<Dim> hierarchy_;
  std::vector<Level<Dim>> levels_;
  StageTimes times_;
};

template <int Dim>
class UniformStepper final : public Stepper<Dim> {
 public:
  CAPILLON_COLD UniformStepper(const Problem<Dim>& problem, const Hierarchy<Dim>& start,
                               const InterfaceRecipe<Dim>& recipe,
                               const Maker<FlowRole<Dim>, State<Dim>>& make_flow)
      : Stepper<Dim>(start),
        level_(&this->levels_.emplace_back(std::make_unique<State<Dim>>(problem, start.layout(0)))),
        recipe_(recipe),
        make_flow_(make_flow) {
    paint_fraction(only());
    paint_velocity(only());
    level_->install(recipe);
    flow_ = make_flow(only());
  }

  void update_force() override { level_->update_force(); }

  void reset_flow(const TimeStep& step) override {
    flow_->reset(only(), step);
    level_->add_potential_to_pressure(-1);
  }

  void advance(const TimeStep& step, double end) override {
    Stopwatch watch;
    flow_->begin_step(only(), step);
    watch.lap(this->times_.flow);
    level_->advance_interface(step.size);
    watch.lap(this->times_.interface_time());
    only().time = end;
    level_->update_force();
    watch.lap(this->times_.forces);
    flow_->finish_step(only(), step);
    level_->add_potential_to_pressure(-1);
    watch.lap(this->times_.flow);
    ++only().step;
  }

  [[nodiscard]] double stable_step(double cfl) override { return flow_->stable_step(only(), cfl); }

  void update_level_set() override { level_->update_level_set(); }

  void take_over(typename Stepper<Dim>::Edit edit) override {
    only().fill_velocity_ghosts();
    if (edit == Stepper<Dim>::Edit::both) {
      only().fill_fraction_ghosts();
      level_->reset_interface();
    }
  }

  CAPILLON_COLD void rebuild(const LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) override {
    require(boxes.size() == 1, "it has {} levels, but the grid is uniform", boxes.size());
    auto state = std::make_unique<State<Dim>>(only().problem, only().layout);
    persist_interface(*state, archive.level(0));
    state->origin = Origin::carried;
    flow_.reset();
    *level_ = Level<Dim>(std::move(state));
    level_->install(recipe_);
    flow_ = make_flow_(only());
  }

 private:
  void persist_flow(const Archive<Dim>& archive) override { flow_->persist(archive); }

  [[nodiscard]] State<Dim>& only() const { return *level_->state; }

  Level<Dim>* level_;
  InterfaceRecipe<Dim> recipe_;
  Maker<FlowRole<Dim>, State<Dim>> make_flow_;
  std::unique_ptr<FlowRole<Dim>> flow_;
};

}  // namespace capillon::detail
