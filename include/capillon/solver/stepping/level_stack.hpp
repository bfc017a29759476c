// The hierarchy of a simulation, with a state and policies on each level. A uniform grid is a
// hierarchy of one level.
#pragma once

#include <capillon/interface/solid_fraction.hpp>
#include <capillon/model/initial_state.hpp>
#include <capillon/scalar/initial_values.hpp>
#include <capillon/solid/cutting.hpp>
#include <capillon/solver/stepping/level.hpp>

#include <memory>
#include <utility>
#include <vector>

namespace capillon::detail {

/// The cells of the patches of each level.
template <int Dim>
using LevelBoxes = std::vector<std::vector<Box<Dim>>>;

template <int Dim>
class LevelStack {
 public:
  Hierarchy<Dim> hierarchy;
  std::vector<Level<Dim>> levels;  ///< `list_states` follows any change of these two
  InterfaceRecipe<Dim> recipe;
  InterfaceLevel placement;
  std::shared_ptr<Workspace> workspace = std::make_shared<Workspace>();
  Cutting<Dim> cutting;

  /// Level 0, with the initial state and no policies.
  CAPILLON_COLD LevelStack(const Problem<Dim>& problem, Hierarchy<Dim> start,
                           InterfaceRecipe<Dim> given, InterfaceLevel where)
      : hierarchy(std::move(start)), recipe(std::move(given)), placement(where) {
    State<Dim>& base = *levels.emplace_back(make_level(problem, hierarchy.layout(0))).state;
    paint_interface(base);
    paint_velocity(base);
    paint_carried(base);
    list_states();
  }

  [[nodiscard]] State<Dim>& operator[](int level) const { return *states_[level]; }
  [[nodiscard]] int size() const { return hierarchy.size(); }
  [[nodiscard]] int finest() const { return hierarchy.finest(); }
  [[nodiscard]] bool crossed() const { return placement == InterfaceLevel::any; }
  [[nodiscard]] Levels<Dim> view() const { return {hierarchy, states_, placement}; }

  [[nodiscard]] auto field_of(Field<double, Dim> State<Dim>::* field) const {
    return [this, field](int l) -> auto& { return states_[l]->*field; };
  }

  [[nodiscard]] Level<Dim> make_level(const Problem<Dim>& problem, const Layout<Dim>& layout) {
    Level<Dim> level(std::make_unique<State<Dim>>(problem, layout, workspace));
    if (!problem.solids.empty()) {
      cutting.apply(*level.state);
    }
    return level;
  }

  CAPILLON_COLD static void paint_interface(State<Dim>& state) {
    paint_fraction(state);
    if (state.solids.any()) {
      paint_cut_cells(state);
    }
  }

  void list_states() {
    states_.clear();
    for (const Level<Dim>& level : levels) {
      states_.push_back(level.state.get());
    }
    for (int l = 1; l < size() && states_[0]->solids.any(); ++l) {
      hierarchy.transfer(l)->internal().boundary().weigh(states_[l]->solids.opening);
    }
  }

  /// Makes new levels without policies, which hold the interface of a checkpoint.
  CAPILLON_COLD void replace(Hierarchy<Dim> stored, const Archive<Dim>& archive) {
    std::vector<Level<Dim>> fresh;
    for (int l = 0; l < stored.size(); ++l) {
      State<Dim>& state =
          *fresh.emplace_back(make_level(states_[0]->problem, stored.layout(l))).state;
      persist_interface(state, archive.level(l));
      state.set_time(state.time);
      state.origin = Origin::carried;
    }
    hierarchy = std::move(stored);
    levels = std::move(fresh);
    list_states();
  }

 private:
  std::vector<State<Dim>*> states_;
};

}  // namespace capillon::detail
