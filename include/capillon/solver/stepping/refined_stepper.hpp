// The levels of a hierarchy that follows the flow, whatever their steps.
//
// The policies for the interface live on the finest level alone, unless the interface may cross or
// the levels take their own steps. Whenever the patches of such a level change, they are
// constructed anew on its new state.
#pragma once

#include <capillon/interface/geometric/crossing.hpp>
#include <capillon/solver/stepping/grid_planner.hpp>
#include <capillon/solver/stepping/stepper.hpp>
#include <capillon/tension/heights/inherited_curvature.hpp>

#include <cmath>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

namespace capillon::detail {

template <int Dim>
class RefinedStepper : public Stepper<Dim> {
  using Edit = typename Stepper<Dim>::Edit;

 public:
  /// The derived class calls `install`.
  CAPILLON_COLD RefinedStepper(const Problem<Dim>& problem, const Hierarchy<Dim>& start,
                               const InterfaceRecipe<Dim>& recipe,
                               const SimulationOptions<Dim>& options, Pace pace)
      : Stepper<Dim>(start),
        recipe_(recipe),
        planner_(options, band_width(problem, options.amr.interface_level(), pace), pace),
        pace_(pace) {
    paint(problem);
    for (int pass = 0; pass <= options.amr.levels + 1; ++pass) {
      planner_.look_ahead(grid());
      Hierarchy<Dim> next = planner_.next(grid());
      if (next == hierarchy_) {
        break;
      }
      hierarchy_ = std::move(next);
      paint(problem);
    }
  }

  /// A level without the interface has the means of the finer values, and the cut-off elsewhere.
  void update_level_set() override {
    for (int l = hierarchy_.finest(); l >= 0; --l) {
      if (levels_[l].capturing) {
        levels_[l].update_level_set();
      } else {
        const double width = states_.back()->coupling.level_set_width;
        mix(*states_[l], states_[l]->level_set, {-width, width});
        hierarchy_.transfer(l + 1)->average_down(states_[l + 1]->level_set, states_[l]->level_set);
        fill_ghosts(states_[l]->level_set, mirror_rules<Dim>);
      }
    }
  }

  void take_over(Edit edit) override {
    synchronise_velocity(grid());
    synchronise_fraction(grid());
    for (Level<Dim>& level : levels_) {
      if (edit == Edit::both) {
        level.capturing.reset();
        level.state->origin = Origin::fraction;
      }
    }
    for (int pass = 0; pass <= planner_.options().levels && follow_flow(); ++pass) {
    }
    resume();
  }

 protected:
  using Stepper<Dim>::hierarchy_;
  using Stepper<Dim>::levels_;

  /// Carries the flow policy's own fields, and what the derived class keeps.
  virtual void carry(const Regridding<Dim>& regridding) = 0;
  /// Completes the levels after an edit or a regridding.
  virtual void resume() = 0;
  /// Is called on a state before it gets its policies.
  virtual void prepare(State<Dim>& /*state*/, int /*level*/) {}

  [[nodiscard]] const AmrOptions<Dim>& options() const { return planner_.options(); }
  [[nodiscard]] bool everywhere() const { return crosses() || pace_ == Pace::subcycled; }

  void regrid_if_due() {
    if (states_[0]->step % planner_.interval() == 0 && follow_flow()) {
      resume();
    }
  }

  [[nodiscard]] bool crosses() const {
    return planner_.options().interface_level() == InterfaceLevel::any;
  }
  [[nodiscard]] Levels<Dim> grid() const {
    return {hierarchy_, states_, planner_.options().interface_level()};
  }

  [[nodiscard]] auto field_of(Field<double, Dim> State<Dim>::* field) const {
    return [this, field](int l) -> auto& { return states_[l]->*field; };
  }

  static void mix(const State<Dim>& state, Field<double, Dim>& field, LinearMixture values) {
    std::transform(state.fraction.data(), state.fraction.data() + state.layout.storage(),
                   field.data(), values);
  }

  // The policies are tried on a few cells of level 0's size, to see what they need.
  [[nodiscard]] double band_width(Problem<Dim> problem, InterfaceLevel placement, Pace pace) const {
    const Layout<Dim>& base = hierarchy_.layout(0);
    const auto cells =
        Index<Dim>::generate([&](int d) { return std::min(base.domain().high[d], 4); });
    problem.domain.size = hierarchy_.geometry(0).spacing().cwiseProduct(to_vec(cells));
    problem.initial.regions.clear();
    Level<Dim> trial(std::make_unique<State<Dim>>(
        problem, Layout<Dim>(cells, {base.periodic(), base.ghosts()})));
    paint_fraction(*trial.state);
    trial.install(recipe_);
    require(
        placement == InterfaceLevel::finest || pace == Pace::common || trial.capturing->settling(),
        "amr.interface is \"any\", which with this flow needs the level_set interface");
    require(placement == InterfaceLevel::finest || pace == Pace::subcycled ||
                (trial.capturing->sweeps() && recipe_.tension_reads == InterfaceData::fraction),
            "amr.interface is \"any\", which with this flow needs the clsvof interface and a "
            "tension from its fraction");
    return trial.state->coupling.level_set_width / trial.state->geometry.spacing().minCoeff();
  }

  [[nodiscard]] Level<Dim> make_level(const Problem<Dim>& problem,
                                      const Layout<Dim>& layout) const {
    return Level<Dim>(std::make_unique<State<Dim>>(problem, layout, workspace_));
  }

  void list_states() {
    states_.clear();
    for (const Level<Dim>& level : levels_) {
      states_.push_back(level.state.get());
    }
  }

  void paint(const Problem<Dim>& problem) {
    std::size_t kept = 0;
    while (kept < levels_.size() && static_cast<int>(kept) < hierarchy_.size() &&
           levels_[kept].state->layout == hierarchy_.layout(static_cast<int>(kept))) {
      ++kept;
    }
    levels_.erase(levels_.begin() + static_cast<std::ptrdiff_t>(kept), levels_.end());
    for (int l = static_cast<int>(kept); l < hierarchy_.size(); ++l) {
      paint_fraction(*levels_.emplace_back(make_level(problem, hierarchy_.layout(l))).state);
    }
    list_states();
    synchronise_fraction(grid());
    for (std::size_t l = kept; l < states_.size(); ++l) {
      paint_velocity(*states_[l]);
    }
    synchronise_velocity(grid());
  }

  // The first part of `rebuild`. The derived class then makes its flow anew.
  CAPILLON_COLD void rebuild_levels(const LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) {
    Hierarchy<Dim> stored = planner_.adopt(hierarchy_.first(1), boxes);
    std::vector<Level<Dim>> levels;
    for (int l = 0; l < stored.size(); ++l) {
      State<Dim>& state =
          *levels.emplace_back(make_level(states_[0]->problem, stored.layout(l))).state;
      persist_interface(state, archive.level(l));
      state.origin = everywhere() || l == stored.finest() ? Origin::carried : Origin::fraction;
    }
    hierarchy_ = std::move(stored);
    levels_ = std::move(levels);
    list_states();
    install();
  }

  // Gives policies to the levels that hold the interface and lack them.
  void install() {
    for (int l = everywhere() ? 0 : hierarchy_.finest(); l < hierarchy_.size(); ++l) {
      State<Dim>& state = *states_[l];
      if (levels_[l].capturing) {
        continue;
      }
      if (l > 0) {
        state.internal.refine_gaps = [this, l](Field<double, Dim>& wide) {
          refine_fraction_gaps(field_of(&State<Dim>::fraction), l, hierarchy_.geometry(0).metric(),
                               wide);
        };
      }
      if (l > 0 && crosses()) {
        state.internal.mend_curvature = [this, l](const Field<double, Dim>& weight, double) {
          inherit_curvature(*hierarchy_.transfer(l), *states_[l - 1], *states_[l], weight);
        };
      }
      prepare(state, l);
      levels_[l].install(recipe_);
      state.origin = Origin::carried;
    }
  }

  // Away from the interface, the potential of a force is constant in each phase.
  static LinearMixture distant_potentials(const State<Dim>& state) {
    const double fill = fraction_in(state.problem.initial.fill);
    return {fill * state.internal.distant_potential, (1 - fill) * state.internal.distant_potential};
  }

  void remove_potential() {
    for (const Level<Dim>& level : levels_) {
      level.add_potential_to_pressure(-1);
    }
  }

  std::vector<State<Dim>*> states_;

 private:
  // Moves to the hierarchy that the flow asks for, if that is another. The levels that change are
  // left without policies.
  bool follow_flow() {
    Hierarchy<Dim> next = planner_.next(grid());
    if (next == hierarchy_) {
      return false;
    }
    const Regridding<Dim> regridding(hierarchy_, next);

    synchronise<Interpolation::smooth>(hierarchy_, field_of(&State<Dim>::pressure), {});
    *workspace_ = {};  // Its memory makes room for the second copy of a field.
    levels_.erase(levels_.begin() + std::min(next.size(), hierarchy_.size()), levels_.end());
    for (int l = 0; l < next.size(); ++l) {
      const bool same_role = everywhere() || (l == next.finest()) == (l == hierarchy_.finest());
      if (l >= hierarchy_.size()) {
        levels_.push_back(successor(*levels_[0].state, next.layout(l)));
        levels_.back().state->origin = everywhere() && levels_[0].state->origin == Origin::carried
                                           ? Origin::carried
                                           : Origin::fraction;
      } else if (regridding.changes(l) || !same_role) {
        replace_level(l, next.layout(l), same_role);
      }
    }
    list_states();
    hierarchy_ = std::move(next);
    const Boundary<Dim>& boundary = states_[0]->problem.boundary;
    carry_fraction(regridding, field_of(&State<Dim>::fraction), fraction_rules(boundary));
    regridding.carry_faces([&](int l) -> auto& { return states_[l]->velocity; },
                           [&](int c) { return velocity_rules(boundary, c); });
    regridding.template carry<Interpolation::smooth>(field_of(&State<Dim>::pressure), {});
    if (everywhere()) {
      regridding.template carry<Interpolation::smooth>(field_of(&State<Dim>::level_set),
                                                       mirror_rules<Dim>);
    }
    for (State<Dim>* state : states_) {
      carry_near_interface(*state);
    }
    carry(regridding);
    return true;
  }

  [[nodiscard]] Level<Dim> successor(const State<Dim>& old, const Layout<Dim>& layout) const {
    Level<Dim> level = make_level(old.problem, layout);
    level.state->time = old.time;
    level.state->step = old.step;
    level.state->pressure_iterations = old.pressure_iterations;
    return level;
  }

  // The new state holds the old fields until they are carried.
  void replace_level(int l, const Layout<Dim>& layout, bool same_role) {
    State<Dim>& old = *states_[l];
    Level<Dim> level = successor(old, layout);
    State<Dim>& state = *level.state;
    state.fraction = std::move(old.fraction);
    state.velocity = std::move(old.velocity);
    state.pressure = std::move(old.pressure);
    state.internal.force_potential = std::move(old.internal.force_potential);
    state.internal.distant_potential = old.internal.distant_potential;
    state.level_set = std::move(old.level_set);
    state.internal.mean_jump = old.internal.mean_jump;
    state.origin = Origin::fraction;
    if (same_role && old.origin == Origin::carried) {
      state.origin = Origin::carried;
      state.curvature = std::move(old.curvature);

      state.coupling.level_set_width = old.coupling.level_set_width;
      state.internal.travel = old.internal.travel;
      state.largest_tension = old.largest_tension;
      state.internal.tension_stiffness = old.internal.tension_stiffness;
    }
    levels_[l] = std::move(level);
  }

  // In new cells, far from the interface, these fields have a constant for each phase.
  static void carry_near_interface(State<Dim>& state) {
    const auto move = [&](Field<double, Dim>& field, LinearMixture elsewhere) {
      if (!field.empty() && field.layout() != state.layout) {
        Field<double, Dim> fresh(state.layout);
        mix(state, fresh, elsewhere);
        copy_shared(field, fresh);
        fill_ghosts(fresh, mirror_rules<Dim>);
        field = std::move(fresh);
      }
    };

    move(state.level_set, {-state.coupling.level_set_width, state.coupling.level_set_width});
    move(state.curvature, {});
    move(state.internal.force_potential, distant_potentials(state));
  }

  InterfaceRecipe<Dim> recipe_;
  GridPlanner<Dim> planner_;
  Pace pace_;
  std::shared_ptr<Workspace> workspace_ = std::make_shared<Workspace>();
};

/// A limit that the initial state already breaks is a fault of the input.
template <class AnyStepper, class... Arguments>
std::unique_ptr<AnyStepper> start_within_limits(const Arguments&... arguments) {
  try {
    return std::make_unique<AnyStepper>(arguments...);
  } catch (const LimitError& error) {
    throw InputError(error.what());
  }
}

}  // namespace capillon::detail
