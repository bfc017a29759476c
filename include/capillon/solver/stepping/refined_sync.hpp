// The levels of a hierarchy that follows the flow, whatever their steps.
//
// The policies for the interface live on the finest level alone, unless the interface may cross or
// the levels take their own steps. Whenever the patches of such a level change, they are
// constructed anew on its new state.
#pragma once

#include <capillon/interface/geometric/crossing.hpp>
#include <capillon/interface/solid_distance.hpp>
#include <capillon/scalar/synchronisation.hpp>
#include <capillon/solver/stepping/grid_planner.hpp>
#include <capillon/solver/stepping/level_sync.hpp>
#include <capillon/solver/stepping/regrid_states.hpp>
#include <capillon/tension/inherited_curvature.hpp>

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

namespace capillon::detail {

template <int Dim>
class RefinedSync : public LevelSync<Dim>, CoarseFineData<Dim> {
 public:
  /// Refines the initial state until it asks for no other levels.
  CAPILLON_COLD RefinedSync(LevelStack<Dim>& stack, const SimulationOptions<Dim>& options,
                            Pace pace)
      : LevelSync<Dim>(stack),
        planner_(options, band_width(pace), pace),
        holders_(stack.crossed() || pace == Pace::subcycled ? Holders::all : Holders::finest) {
    for (int pass = 0; pass <= options.amr.levels + 1; ++pass) {
      planner_.look_ahead(stack.view());
      Hierarchy<Dim> next = planner_.next(stack.view());
      if (next == stack.hierarchy) {
        break;
      }
      paint(std::move(next));
    }
  }

  [[nodiscard]] bool regrid_is_due() const override {
    return stack_[0].step % planner_.interval() == 0;
  }

  [[nodiscard]] std::optional<Regridding<Dim>> regrid() override {
    Hierarchy<Dim> next = planner_.next(stack_.view());
    if (next == stack_.hierarchy) {
      return {};
    }
    Regridding<Dim> regridding(stack_.hierarchy, std::move(next));
    regrid_states(stack_, regridding, holders_);
    return regridding;
  }

  /// A level without the interface has the means of the finer values, and the cut-off elsewhere.
  void update_level_set() override {
    for (int l = stack_.finest(); l >= 0; --l) {
      if (stack_.levels[l].capturing) {
        stack_.levels[l].update_level_set();
      } else {
        const double width = stack_[stack_.finest()].coupling.level_set_width;
        mix_by_fraction(stack_[l], stack_[l].level_set, {-width, width});
        if (stack_[l].solids.any()) {
          blank_level_set_in_solids(stack_[l], width);
        }
        stack_.hierarchy.transfer(l + 1)->average_down(stack_[l + 1].level_set,
                                                       stack_[l].level_set);
        fill_ghosts(stack_[l].level_set, mirror_rules<Dim>);
      }
    }
  }

  void take_over(Edit edit) override {
    synchronise_velocity(stack_.view());
    synchronise_fraction(stack_.view());
    for (Level<Dim>& level : stack_.levels) {
      if (edit == Edit::both) {
        level.capturing.reset();
        level.state->origin = Origin::fraction;
      }
    }
  }

  CAPILLON_COLD void rebuild(const LevelBoxes<Dim>& boxes, const Archive<Dim>& archive) override {
    stack_.replace(planner_.adopt(stack_.view(), boxes), archive);
    for (int l = 0; l < first_holder(); ++l) {
      stack_[l].origin = Origin::fraction;
    }
    install();
  }

 protected:
  using LevelSync<Dim>::stack_;

  [[nodiscard]] const AmrOptions<Dim>& options() const { return planner_.options(); }

  /// Gives policies to the levels that hold the interface and lack them.
  virtual void install() {
    for (int l = first_holder(); l < stack_.size(); ++l) {
      if (!stack_.levels[l].capturing) {
        Neighbours<Dim>& neighbours = stack_[l].neighbours;
        neighbours.source = this;
        neighbours.level = l;
        neighbours.crossed = stack_.crossed();
        stack_.levels[l].install(stack_.recipe);
        stack_[l].origin = Origin::carried;
      }
    }
  }

  void refine_fraction(int level, Field<double, Dim>& wide) override {
    refine_fraction_ghosts(stack_.field_of(&State<Dim>::fraction), level,
                           stack_.hierarchy.geometry(0).metric(), wide);
  }

  void match_curvature(int level, const Field<double, Dim>& weight, double /*trusted*/) override {
    if (level > 0) {
      inherit_curvature(*stack_.hierarchy.transfer(level), stack_[level - 1], stack_[level], weight,
                        Inherited::from_interface);
    }
  }

  void move_level_set(int /*level*/, double /*share*/) override {}

 private:
  [[nodiscard]] int first_holder() const { return holders_ == Holders::all ? 0 : stack_.finest(); }

  // The policies are tried on a few cells of level 0's size, to see what they need.
  [[nodiscard]] double band_width(Pace pace) const {
    const Layout<Dim>& base = stack_[0].layout;
    const auto cells =
        Index<Dim>::generate([&](int d) { return std::min(base.domain().high[d], 4); });
    Problem<Dim> problem = stack_[0].problem;
    problem.domain.size = stack_[0].geometry.spacing().cwiseProduct(to_vec(cells));
    problem.initial.regions.clear();
    Level<Dim> trial(std::make_unique<State<Dim>>(
        problem, Layout<Dim>(cells, {base.periodic(), base.ghosts()})));
    paint_fraction(*trial.state);
    trial.install(stack_.recipe);
    const Crossing crossing = trial.capturing->crossing();
    require(!stack_.crossed() || pace == Pace::common || crossing == Crossing::by_level_set,
            "amr.interface is \"any\", which with this flow needs the level_set interface");
    require(!stack_.crossed() || pace == Pace::subcycled ||
                (crossing == Crossing::by_sweeps &&
                 stack_.recipe.tension_reads == InterfaceData::fraction),
            "amr.interface is \"any\", which with this flow needs the clsvof interface and a "
            "tension from its fraction");
    return trial.state->coupling.level_set_width / trial.state->geometry.spacing().minCoeff();
  }

  // Gives the initial state to the levels that are new.
  void paint(Hierarchy<Dim> next) {
    int kept = 1;
    while (kept < std::min(stack_.size(), next.size()) &&
           stack_[kept].layout == next.layout(kept)) {
      ++kept;
    }
    stack_.hierarchy = std::move(next);
    stack_.levels.erase(stack_.levels.begin() + kept, stack_.levels.end());
    for (int l = kept; l < stack_.size(); ++l) {
      stack_.levels.push_back(stack_.make_level(stack_[0].problem, stack_.hierarchy.layout(l)));
      LevelStack<Dim>::paint_interface(*stack_.levels.back().state);
    }
    stack_.list_states();
    synchronise_fraction(stack_.view());
    for (int l = kept; l < stack_.size(); ++l) {
      paint_velocity(stack_[l]);
      paint_carried(stack_[l]);
    }
    synchronise_carried(stack_.view());
    synchronise_velocity(stack_.view());
  }

  GridPlanner<Dim> planner_;
  Holders holders_;
};

}  // namespace capillon::detail
