// Changes to the fraction and the velocity between steps.
#pragma once

#include <capillon/grid/passes.hpp>
#include <capillon/grid/user_arrays.hpp>
#include <capillon/solver/stepping/level_sync.hpp>

#include <concepts>
#include <vector>

namespace capillon::detail {

/// Copies of a level's fraction and velocity, so that a bad change leaves the state as it was.
template <int Dim>
struct Draft {
  Field<double, Dim> fraction;
  FaceField<double, Dim> velocity;

  Draft(const State<Dim>& state, Scratch& scratch)
      : fraction(scratch.field<double>(state.layout)),
        velocity(scratch.face_field<double>(state.layout)) {
    copy(state, *this);
  }

  template <class From, class To>
  static void copy(const From& from, To& to) {
    to.fraction.assign(from.fraction);
    assign_each(to.velocity, from.velocity);
  }

  /// Refuses bad values, and returns whether the interface differs from the state's on any rank.
  CAPILLON_COLD bool check(const State<Dim>& state) {
    for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
      require_fractions("the fraction", fraction.view(patch), fraction.box(patch));
      for (int d = 0; d < Dim; ++d) {
        require_finite("the velocity", velocity[d].view(patch), velocity[d].box(patch));
      }
    }
    clamp_fractions(fraction);
    bool moved = false;
    for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
      for_each_index(fraction.box(patch),
                     [&, old = state.fraction.view(patch)](const Index<Dim>& i) {
                       moved = moved || fraction.view(patch)(i) != old(i);
                     });
    }
    return state.layout.communicator().any(moved);
  }
};

/// Calls `change(level, draft)` for each level, and writes the drafts if all are sound.
template <int Dim, std::invocable<int, Draft<Dim>&> Change>
Edit edit_states(const LevelStack<Dim>& stack, const Change& change) {
  Scratch scratch(*stack.workspace);
  std::vector<Draft<Dim>> drafts;
  Edit edit = Edit::velocity;
  for (int l = 0; l < stack.size(); ++l) {
    change(l, drafts.emplace_back(stack[l], scratch));
    edit = drafts.back().check(stack[l]) ? Edit::both : edit;
  }
  for (int l = 0; l < stack.size(); ++l) {
    Draft<Dim>::copy(drafts[l], stack[l]);
  }
  return edit;
}

}  // namespace capillon::detail
