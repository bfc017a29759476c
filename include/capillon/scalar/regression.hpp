// Takes the liquid that evaporates in a step off the fraction, or adds what condenses, before the
// flow moves the interface. The new phase is saturated and pure, and the scalars of the old one
// stay behind.
#pragma once

#include <capillon/interface/volume_fluxes.hpp>
#include <capillon/linear/operator.hpp>
#include <capillon/scalar/cell_parts.hpp>
#include <capillon/scalar/spreading.hpp>
#include <capillon/scalar/synchronisation.hpp>

namespace capillon::detail {

/// For one step on the level that holds the interface, and on scratch memory.
template <int Dim>
class Regression {
 public:
  Regression(State<Dim>& state, double dt)
      : state_(&state),
        dt_(dt),
        scratch_(state.workspace),
        before_(scratch_.internal<double>(state.layout, Location::cell())) {
    before_.assign(state.fraction);
  }

  /// It leaves all ghosts filled.
  CAPILLON_OUTLINE void take() {
    move_interface();
    for (Carried<Dim>& each : state_->carried.all) {
      for (const Phase phase : both_phases) {
        if (!each.is_heat() || is_saturated(state_->problem, each) || each.exchanges()) {
          convert(each, phase);
        }
      }
    }
  }

 private:
  [[nodiscard]] double capacity(int patch, const Site<Dim>& i) const {
    return state_->geometry.metric().cell(i) * state_->solids.volume_on(patch)(i);
  }

  // What a cell cannot give or take goes to the next cells of the interface, and the rest to all.
  void move_interface() {
    State<Dim>& state = *state_;
    const double factor = -dt_ / state.problem.liquid.density;
    Scratch scratch(state.workspace);
    auto excess = scratch.field<double>(state.layout);
    add_to(excess, state.expansion.now.mass, factor);
    const Totals<0, 2> left = absorb(excess, Takers::of_interface);
    for (const Phase phase : both_phases) {
      if (left.max[phase == Phase::liquid ? 0 : 1] > 0) {
        pass_on(excess, phase);
      }
    }
    const auto balance = reduce_cells(state.layout, [&](const Tile<Dim>& tile) {
      return volume_balance_on<Terms<2>>(state, before_, tile.patch);
    });
    const double wanted = factor * sum_of(state.expansion.now.mass);
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return restoring_on(state, balance, wanted, tile.patch);
    });
    state.fill_fraction_ghosts();
  }

  // A rate may linger in a cell that the interface has left, where it would make a speck.
  enum class Takers : std::uint8_t { of_interface, any };

  // Adds a volume of liquid to each cell, and leaves what does not fit. Returns the most of that
  // which is liquid, and the most which is gas.
  Totals<0, 2> absorb(Field<double, Dim>& excess, Takers takers) const {
    return reduce_tiles(state_->layout, [&](const Tile<Dim>& tile) {
      Totals<0, 2> left;
      const auto rest = excess.view(tile);
      for_each_nonzero(rest, tile.cells, [&](const Site<Dim>& i) {
        double& f = state_->fraction.view(tile)[i];
        if (capacity(tile.patch, i) > 0 && (takers == Takers::any || is_mixed(f) ||
                                            state_->expansion.wanted.mass.view(tile)[i] != 0)) {
          const double wanted = f + rest[i] / capacity(tile.patch, i);
          f = snapped(wanted);
          rest[i] = std::abs(wanted - f) > 1e-13 ? (wanted - f) * capacity(tile.patch, i) : 0;
        }
        left += {{}, {rest[i], -rest[i]}};
      });
      return left;
    });
  }

  // The excess of one phase goes to the mixed cells around, and to a pure one that it faces.
  void pass_on(const Field<double, Dim>& excess, Phase phase) const {
    State<Dim>& state = *state_;
    state.fill_fraction_ghosts();
    Scratch scratch(state.workspace);
    auto amount = scratch.field<double>(state.layout);
    auto weight = scratch.field<double>(state.layout);
    auto taken = scratch.field<double>(state.layout);
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return [phase, sign = 2 * fraction_in(phase) - 1, f = state.fraction.view(tile),
              room = phase_volume_on(state, state.fraction, other_than(phase), tile.patch),
              from = excess.view(tile), q = amount.view(tile),
              w = weight.view(tile)](const Site<Dim>& i) {
        double beside = 0;
        for_each_axis<Dim>([&](auto d) {
          beside = larger(beside,
                          larger(share_of(phase, f[i.next(d)]), share_of(phase, f[i.previous(d)])));
        });
        q[i] = sign * positive_part(sign * from[i]);
        w[i] = room(i) * (share_of(phase, f[i]) + positive_part(beside - 0.99));
      };
    });
    spread(state, amount, weight, 1, taken);
    absorb(taken, Takers::any);
  }

  void convert(Carried<Dim>& carried, Phase phase) const {
    const State<Dim>& state = *state_;
    Field<double, Dim>& values = carried.values[phase];
    // A kernel from a cell to the volume that the phase has gained, and to that which it now has.
    const auto volumes_on = [&](const Tile<Dim>& tile) {
      return [dt = phase == Phase::gas ? dt_ : 0, rate = state.expansion.now.volume.view(tile),
              now = phase_volume_on(state, state.fraction, phase, tile.patch),
              then = phase_volume_on(state, before_, phase, tile.patch)](const Site<Dim>& i) {
        return std::array{now(i) - then(i) + dt * rate[i], now(i) + dt * rate[i]};
      };
    };
    const bool saturated = is_saturated(state.problem, carried);
    const double fixed = saturated ? phase_change_of(state.problem).saturation_temperature : 0;
    // Under a given flux, the mass keeps its temperature.
    const double kept = carried.is_heat() && !saturated ? 1 : 0;
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return [fixed, kept, volumes = volumes_on(tile),
              other = carried.values[other_than(phase)].view(tile),
              c = values.view(tile)](const Site<Dim>& i) {
        const double born = fixed + kept * other[i];
        const auto [gain, volume] = volumes(i);
        c[i] += (born - c[i]) * (positive_part(gain) / (larger(volume, std::abs(gain)) + 1e-300));
      };
    });
    if (!carried.is_heat()) {
      Scratch scratch(state.workspace);
      auto left = scratch.field<double>(state.layout);
      auto weight = scratch.field<double>(state.layout);
      auto taken = scratch.field<double>(state.layout);
      for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
        return [volumes = volumes_on(tile), c = values.view(tile), q = left.view(tile),
                w = weight.view(tile)](const Site<Dim>& i) {
          const auto [gain, volume] = volumes(i);
          q[i] = positive_part(-gain) * c[i];
          w[i] = positive_part(volume);
        };
      });
      spread(state, left, weight, 1, taken);
      for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
        return [c = values.view(tile), q = taken.view(tile),
                w = weight.view(tile)](const Site<Dim>& i) { c[i] += q[i] / (w[i] + 1e-300); };
      });
    }
    fill_ghosts(values, mirror_rules<Dim>);
  }

  State<Dim>* state_;
  double dt_;
  Scratch scratch_;
  Field<double, Dim> before_;
};

}  // namespace capillon::detail
