// Carries the states of all levels to another hierarchy. The levels that change are left without
// policies.
#pragma once

#include <capillon/flow/own_velocity.hpp>
#include <capillon/interface/refinement.hpp>
#include <capillon/solver/stepping/level_stack.hpp>

#include <algorithm>
#include <cstdint>
#include <utility>

namespace capillon::detail {

/// The levels that have policies for the interface.
enum class Holders : std::uint8_t { finest, all };

/// Sets a field from the fraction, ghosts included.
template <int Dim>
void mix_by_fraction(const State<Dim>& state, Field<double, Dim>& field, LinearMixture values) {
  std::transform(state.fraction.data(), state.fraction.data() + state.layout.storage(),
                 field.data(), values);
}

/// Away from the interface, the potential of a force is constant in each phase.
template <int Dim>
LinearMixture distant_potentials(const State<Dim>& state) {
  const double fill = fraction_in(state.problem.initial.fill);
  return {fill * state.tension.distant_potential, (1 - fill) * state.tension.distant_potential};
}

/// Gives a new state the old one's fields, until they are carried. If it goes on with the same
/// interface, it also gets what the policies have found of that.
template <int Dim>
void inherit_fields(State<Dim>& old, State<Dim>& state) {
  state.fraction = std::move(old.fraction);
  state.level_set = std::move(old.level_set);
  state.velocity = std::move(old.velocity);
  state.pressure = std::move(old.pressure);
  state.swirl = std::move(old.swirl);
  for (std::size_t k = 0; k < old.carried.all.size(); ++k) {
    state.carried.all[k].values = std::move(old.carried.all[k].values);
  }
  state.tension.potential = std::move(old.tension.potential);
  state.tension.distant_potential = old.tension.distant_potential;
  state.tension.mean_jump = old.tension.mean_jump;
  if (state.origin == Origin::carried) {
    state.curvature = std::move(old.curvature);
    state.wetting.contacts = std::move(old.wetting.contacts);
    state.expansion = std::move(old.expansion);
    state.coupling.level_set_width = old.coupling.level_set_width;
    state.capturing.travel = old.capturing.travel;
    state.largest_tension = old.largest_tension;
    state.tension.stiffness = old.tension.stiffness;
  }
}

/// In new cells, far from the interface, these fields have a constant for each phase.
template <int Dim>
void carry_near_interface(State<Dim>& state) {
  const auto move = [&](Field<double, Dim>& field, LinearMixture elsewhere) {
    if (!field.empty() && field.layout() != state.layout) {
      Field<double, Dim> fresh(state.layout);
      mix_by_fraction(state, fresh, elsewhere);
      copy_shared(field, fresh);
      fill_ghosts(fresh, mirror_rules<Dim>);
      field = std::move(fresh);
    }
  };
  move(state.level_set, {-state.coupling.level_set_width, state.coupling.level_set_width});
  move(state.curvature, {});
  move(state.tension.potential, distant_potentials(state));
  for (auto* rates : {&state.expansion.now, &state.expansion.wanted}) {
    move(rates->mass, {});
    move(rates->volume, {});
  }
}

template <int Dim>
void regrid_states(LevelStack<Dim>& stack, const Regridding<Dim>& regridding, Holders holders) {
  const Hierarchy<Dim>& next = regridding.after();
  const auto pressure_of = stack.field_of(&State<Dim>::pressure);
  synchronise<Interpolation::smooth>(stack.hierarchy, pressure_of, {});
  for (int l = 0; l < stack.size() && stack[l].solids.any(); ++l) {
    // It is the fluid's own velocity that is smooth.
    Scratch scratch(*stack.workspace);
    auto own = scratch.face_field<double>(stack[l].layout);
    find_own_velocity(stack[l], own);
    assign_each(stack[l].velocity, own);
  }
  *stack.workspace = {};  // Its memory makes room for the second copy of a field.
  stack.levels.erase(stack.levels.begin() + std::min(next.size(), stack.size()),
                     stack.levels.end());
  for (int l = 0; l < next.size(); ++l) {
    const bool added = l >= stack.size();
    const bool same_role =
        holders == Holders::all || (!added && (l == next.finest()) == (l == stack.finest()));
    if (same_role && !regridding.changes(l)) {
      continue;
    }
    State<Dim>& old = *stack.levels[added ? 0 : l].state;
    Level<Dim> level = stack.make_level(old.problem, next.layout(l));
    level.state->set_time(old.time);
    level.state->step = old.step;
    level.state->pressure_iterations = old.pressure_iterations;
    level.state->origin =
        same_role && old.origin == Origin::carried ? Origin::carried : Origin::fraction;
    if (added) {
      stack.levels.push_back(std::move(level));
    } else {
      inherit_fields(old, *level.state);
      stack.levels[l] = std::move(level);
    }
  }
  stack.hierarchy = next;
  stack.list_states();

  const Boundary<Dim>& boundary = stack[0].problem.boundary;
  carry_fraction(regridding, stack.field_of(&State<Dim>::fraction), fraction_rules(boundary));
  regridding.carry_faces([&](int l) -> auto& { return stack[l].velocity; },
                         [&](int c) { return velocity_rules(boundary, c); });
  for (int l = 0; l < stack.size() && stack[l].solids.any(); ++l) {
    for (int c = 0; c < Dim; ++c) {
      stack[l].solids.to_superficial(stack[l].velocity[c], c);
    }
  }
  if (stack[0].solids.any()) {
    synchronise_velocity(stack.view());
  } else if (stack[0].sides.any()) {
    fill_velocity_ghosts_on(stack.view());
  }
  regridding.template carry<Interpolation::smooth>(pressure_of, {});
  if (!stack[0].swirl.empty()) {
    regridding.template carry<Interpolation::smooth>(stack.field_of(&State<Dim>::swirl),
                                                     mirror_rules<Dim>);
  }
  for (std::size_t k = 0; k < stack[0].carried.all.size(); ++k) {
    for (const Phase phase : both_phases) {
      regridding.carry([&](int l) -> auto& { return stack[l].carried.all[k].values[phase]; },
                       mirror_rules<Dim>);
    }
  }
  if (holders == Holders::all) {
    regridding.template carry<Interpolation::smooth>(stack.field_of(&State<Dim>::level_set),
                                                     mirror_rules<Dim>);
  }
  for (int l = 0; l < stack.size(); ++l) {
    carry_near_interface(stack[l]);
  }
}

}  // namespace capillon::detail
