// One level of a simulation: its state, and the policies for the interface if it holds one.
#pragma once

#include <capillon/flow/shear_rate.hpp>
#include <capillon/flow/thick_interface.hpp>
#include <capillon/model/roles.hpp>
#include <capillon/scalar/buoyancy.hpp>
#include <capillon/solver/stepping/side_pressure.hpp>
#include <capillon/solver/stepping/volume_forces.hpp>
#include <capillon/tension/interface_weight.hpp>

#include <cmath>
#include <functional>
#include <memory>
#include <optional>

namespace capillon::detail {

template <class AnyRole, class Grid>
using Maker = std::function<std::unique_ptr<AnyRole>(Grid&)>;

/// How to make the policies of a level.
template <int Dim>
struct InterfaceRecipe {
  Maker<InterfaceRole<Dim>, State<Dim>> make_interface;
  Maker<TensionRole<Dim>, State<Dim>> make_tension;
  InterfaceData tension_reads = InterfaceData::fraction;
  std::optional<SyncStep> omitted_sync{};  ///< set only by the test of that step
};

template <int Dim>
class Level {
 public:
  std::unique_ptr<State<Dim>> state;
  std::unique_ptr<InterfaceRole<Dim>> capturing;
  std::unique_ptr<TensionRole<Dim>> tension;

  explicit Level(std::unique_ptr<State<Dim>> given) : state(std::move(given)) {}

  CAPILLON_COLD void install(const InterfaceRecipe<Dim>& recipe) {
    tension = recipe.make_tension(*state);
    capturing = recipe.make_interface(*state);
    tension_reads_ = recipe.tension_reads;
    level_set_is_current_ = false;
  }

  CAPILLON_COLD void persist(const Archive<Dim>& archive) const {
    persist_state(*state, archive);
    if (capturing) {
      capturing->persist(archive.within("interface"));
      tension->persist(archive.within("tension"));
    }
  }

  /// Takes over a fraction that has been changed from outside.
  void reset_interface() {
    capturing->reset(*state);
    level_set_is_current_ = false;
  }

  /// Brings what the flow derives from the fraction up to date.
  void follow_fraction() const {
    if (state->flow_needs.smoothing == Smoothing::by_filter) {
      filter_fraction(*state);
    }
  }

  void advance_interface(double dt) {
    capturing->advance(*state, dt);
    level_set_is_current_ = false;
  }

  [[nodiscard]] bool is_level_set_alone() const {
    return capturing->crossing() == Crossing::by_level_set;
  }

  /// Takes over a level set that another level has changed, and redistances it this far.
  void reinitialise(double distance = 0) const { capturing->reinitialise(*state, {distance}); }

  void update_level_set() {
    if (!level_set_is_current_) {
      capturing->update_level_set(*state);
      level_set_is_current_ = true;
    }
  }

  /// And the viscosities. Also turns the pressure into the sum that the flow policy sees.
  void update_force() {
    follow_fraction();
    if (!state->problem.newtonian()) {
      update_viscosities(*state);
    }
    add_potential_to_pressure(1);
    const bool pulls = tension && state->problem.has_tension();
    state->tension.weight_added = false;
    const bool weighs = capturing && lacks_interface_weight(*state);
    const bool driven = has_volume_forces(state->problem);
    const bool buoyant = state->problem.is_buoyant();
    if (driven || pulls || weighs || buoyant || state->sides.any() ||
        state->problem.varying_gravity) {
      clear_each(state->force);
    }
    if (buoyant) {
      add_buoyancy(*state);
    }
    if (driven) {
      VolumeForces<Dim>(*state).add();
    }
    if (state->sides.any()) {
      SidePressure<Dim>(*state).add_to(state->force);
    }
    if (pulls) {
      if (tension_reads_ == InterfaceData::level_set) {
        update_level_set();
      }
      tension->add_force(*state);
    }
    if (weighs && !state->tension.weight_added) {
      if (!wide_) {
        wide_ = state->layout.with_ghosts(column_reach(state->geometry.spacing()));
      }
      add_interface_weight(*state, *wide_);
    }
  }

  void add_potential_to_pressure(double factor) const {
    if (state->tension.potential.empty()) {
      return;
    }
    for_each_tile(state->layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.cells,
          [factor, p = state->pressure.view(tile),
           q = state->tension.potential.view(tile)](const Site<Dim>& i) { p[i] += factor * q[i]; });
    });
  }

 private:
  std::optional<Layout<Dim>> wide_;  // with the ghosts that columns of heights need
  InterfaceData tension_reads_ = InterfaceData::fraction;
  bool level_set_is_current_ = false;
};

}  // namespace capillon::detail
