// The stages of a step that depend on how the levels are kept in agreement. This base serves a
// uniform grid, which needs none of that. common_step.hpp and subcycling.hpp refine it.
#pragma once

#include <capillon/solver/stepping/level_stack.hpp>

#include <cstdint>
#include <optional>

namespace capillon::detail {

/// The fields that have been written from outside.
enum class Edit : std::uint8_t { velocity, both };

template <int Dim>
class LevelSync : public Polymorphic {
 public:
  explicit LevelSync(LevelStack<Dim>& stack) : stack_(stack) {}

  /// The steps that a level takes within one of the level below.
  [[nodiscard]] virtual int subcycles() const { return 1; }

  // Within a step, in the order in which `Stepper` calls them.

  virtual void begin_step(const Substep& /*substep*/) {}
  virtual void advance_interface(const Substep& substep) {
    stack_.levels[0].advance_interface(substep.step.size);
  }
  /// Gives the levels without the interface what they need of its forces.
  virtual void spread_forces() {}
  /// After the next finer level has caught up, before and after the flow's synchronisation.
  virtual void synchronise(int /*level*/) {}
  virtual void displace(int /*level*/, FaceField<double, Dim>& /*displacement*/) {}
  virtual void finish_coarse_step() {}

  // Between steps.

  [[nodiscard]] virtual bool regrid_is_due() const { return false; }
  /// Moves the states to the hierarchy that the flow asks for, if that is another. It has at most
  /// one more level. `join` must follow.
  [[nodiscard]] virtual std::optional<Regridding<Dim>> regrid() { return {}; }

  /// Gives policies to the levels that lack them, and makes the levels agree on the interface.
  virtual void join() {
    if (!stack_.levels[0].capturing) {
      stack_.levels[0].install(stack_.recipe);
    }
  }

  virtual void update_forces() {
    for (Level<Dim>& level : stack_.levels) {
      level.update_force();
    }
    spread_forces();
  }

  virtual void update_level_set() { stack_.levels[0].update_level_set(); }

  virtual void take_over(Edit edit) {
    stack_[0].fill_velocity_ghosts();
    if (edit == Edit::both) {
      stack_[0].fill_fraction_ghosts();
      stack_.levels[0].reset_interface();
    }
  }

  /// Makes new levels on a checkpoint's patches, with policies that start from its interface.
  CAPILLON_COLD virtual void rebuild(const LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) {
    require(boxes.size() == 1, "it has {} levels, but the grid is uniform", boxes.size());
    stack_.replace(stack_.hierarchy, archive);
    join();
  }

 protected:
  LevelStack<Dim>& stack_;
};

}  // namespace capillon::detail
