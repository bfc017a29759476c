// A stress along a sharp interface is borne by the two phases in the ratio of their viscosities.
// Spread evenly over the faces around it, it would drive a jet in the less viscous phase. So the
// share |mu_l - mu_g| / (mu_l + mu_g) of it moves into the more viscous one. Its sum is kept.
#pragma once

#include <capillon/model/state.hpp>

#include <cmath>
#include <cstddef>

namespace capillon::detail {

/// Hands a force on the faces of one axis to their neighbours that hold more of a phase.
template <int Dim>
class InwardShift {
 public:
  InwardShift(const State<Dim>& state, int axis, Phase phase)
      : state_(&state), axis_(axis), phase_(phase) {}

  /// Moves it by one face. `spare` is overwritten.
  CAPILLON_OUTLINE void take(Field<double, Dim>& force, Field<double, Dim>& spare) const {
    spare.fill(0);
    for_each_face([&](int patch, const Site<Dim>& i) {
      double& own = force.view(patch)[i];
      double sum = 0;
      for (int k = 0; k < 2 * Dim && own != 0; ++k) {
        sum += pull(patch, i, neighbour(i, k));
      }
      if (sum > 0) {
        // A face with less than half of the phase is tied to it only through the other one.
        const double leaving =
            own * bounded(3 - 4 * share(patch, i), 0.0, 1.0) * sum / (sum + 1e-6);
        spare.view(patch)[i] = leaving * volume(patch, i) / sum;
        own -= leaving;
      }
    });
    exchange_ghosts(spare);
    for_each_face([&](int patch, const Site<Dim>& i) {
      for (int k = 0; k < 2 * Dim; ++k) {
        const Site<Dim> j = neighbour(i, k);
        if (const double given = spare.view(patch)[j]; given != 0 && lies_between_cells(i)) {
          force.view(patch)[i] += given * pull(patch, j, i) / (volume(patch, i) + 1e-300);
        }
      }
    });
  }

 private:
  static Site<Dim> neighbour(const Site<Dim>& i, int k) {
    return i.shifted(k / 2, 2 * (k % 2) - 1);
  }

  template <std::invocable<int, Site<Dim>> Body>
  void for_each_face(const Body& body) const {
    for (int patch = 0; patch < state_->layout.patch_count(); ++patch) {
      const Patch<Dim>& own = state_->layout.patch(patch);
      for_each_index(own.cells.at(Location::face(axis_)),
                     [&](const Index<Dim>& face) { body(patch, own.indexing.site(face)); });
    }
  }

  [[nodiscard]] double share(int patch, const Site<Dim>& i) const {
    const auto f = state_->fraction.view(patch);
    return share_of(phase_, (f[i] + f[i.previous(axis_)]) / 2);
  }

  [[nodiscard]] double volume(int patch, const Site<Dim>& i) const {
    return state_->geometry.metric().face(axis_, i) * state_->solids.opening_on(patch, axis_)(i);
  }

  // A side bears what reaches it, as a plane of symmetry would.
  [[nodiscard]] bool lies_between_cells(const Site<Dim>& i) const {
    const Box<Dim> cells{i.previous(axis_).index, i.index + Index<Dim>::filled(1)};
    return state_->layout.within_domain(cells) == cells;
  }

  [[nodiscard]] double pull(int patch, const Site<Dim>& from, const Site<Dim>& to) const {
    const Box<Dim> cells{to.previous(axis_).index, to.index + Index<Dim>::filled(1)};
    return state_->layout.within_domain(cells).empty()
               ? 0
               : square(positive_part(share(patch, to) - share(patch, from)) *
                        state_->solids.opening_on(patch, axis_)(to));
  }

  const State<Dim>* state_;
  int axis_;
  Phase phase_;
};

/// Adds a stress on the faces of one axis to the force, and spoils it. A viscosity that is smoothed
/// is the arithmetic mean, which ties the faces together by itself.
template <int Dim>
CAPILLON_OUTLINE void add_on_viscous_side(State<Dim>& state, int axis, Field<double, Dim>& stress) {
  const double liquid = state.problem.liquid.viscosity;
  const double gas = state.problem.gas.viscosity;
  const bool shifts = state.coupling.viscosity == Mixing::fraction && liquid != gas;
  const double moving = shifts ? std::abs(liquid - gas) / (liquid + gas) : 0;
  const auto add = [&](double share) {
    for (std::size_t at = 0; at < state.layout.storage(); ++at) {
      state.force[axis].data()[at] += share * stress.data()[at];
    }
  };
  add(1 - moving);
  if (shifts) {
    Scratch scratch(state.workspace);
    Field<double, Dim> spare = scratch.field<double>(state.layout, Location::face(axis));
    const InwardShift<Dim> shift(state, axis, liquid > gas ? Phase::liquid : Phase::gas);
    for (int pass = 0; pass < 3; ++pass) {
      shift.take(stress, spare);
    }
    add(moving);
  }
}

}  // namespace capillon::detail
