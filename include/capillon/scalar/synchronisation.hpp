// Makes the levels agree on the scalars and the temperature, and fills their ghosts.
#pragma once

#include <capillon/grid/passes.hpp>
#include <capillon/model/levels.hpp>

#include <array>

namespace capillon::detail {

/// A kernel from a cell of a patch to a phase's volume in it, over the unit volume.
template <int Dim>
[[nodiscard]] auto phase_volume_on(const State<Dim>& state, const Field<double, Dim>& fraction,
                                   Phase phase, int patch) {
  const bool cut = state.solids.any();
  return [phase, metric = state.geometry.metric(), f = fraction.view(patch), cut,
          fluid = cut ? state.solids.volume.view(patch).data() : nullptr](const Site<Dim>& i) {
    return share_of(phase, f[i]) * std::abs(metric.cell(i)) *
           (cut ? static_cast<double>(fluid[i.offset]) : 1);
  };
}

/// Sets the covered cells of the level below to the mean over a phase.
template <int Dim>
void average_phase_down(const Levels<Dim>& levels, int level, std::size_t number, Phase phase) {
  const State<Dim>& fine = levels[level];
  Field<double, Dim>& coarse = levels[level - 1].carried.all[number].values[phase];
  Scratch scratch(fine.workspace);
  auto weight = scratch.internal<double>(fine.layout, Location::cell());
  auto amount = scratch.internal<double>(fine.layout, Location::cell());
  for_each_cell(fine.layout, [&](const Tile<Dim>& tile) {
    return [volume = phase_volume_on(fine, fine.fraction, phase, tile.patch),
            metric = fine.geometry.metric(), c = fine.carried.all[number].values[phase].view(tile),
            w = weight.view(tile), q = amount.view(tile)](const Site<Dim>& i) {
      w[i] = volume(i) / metric.cell(i) + 1e-30;
      q[i] = w[i] * c[i];
    };
  });
  auto mean_weight = scratch.internal<double>(coarse.layout(), Location::cell());
  mean_weight.fill(1);
  levels.hierarchy().transfer(level)->average_down(weight, mean_weight);
  levels.hierarchy().transfer(level)->average_down(amount, coarse);
  for_each_cell(coarse.layout(), [&](const Tile<Dim>& tile) {
    return
        [c = coarse.view(tile), w = mean_weight.view(tile)](const Site<Dim>& i) { c[i] /= w[i]; };
  });
}

/// Gives the solid cells beside the fluid its mean, for interpolation to read.
template <int Dim>
void extend_values_into_solids(const State<Dim>& state, Field<double, Dim>& values) {
  exchange_ghosts(values);
  for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
    const auto c = values.view(patch);
    const auto volume = state.solids.volume.view(patch);
    for (const Index<Dim>& i : state.solids.parts[patch].buried) {
      double sum = 0;
      double weights = 0;
      for_each_index(state.layout.within_domain(Box<Dim>::around(i, 1)), [&](const Index<Dim>& j) {
        sum += static_cast<double>(volume(j)) * c(j);
        weights += static_cast<double>(volume(j));
      });
      c(i) = sum / weights;
    }
  }
}

/// For one of `Transported::all`.
template <int Dim>
void synchronise_one(const Levels<Dim>& levels, std::size_t number) {
  for (const Phase phase : both_phases) {
    for (int l = levels.size() - 1; l > 0; --l) {
      average_phase_down(levels, l, number, phase);
    }
    for (int l = 0; l < levels.size(); ++l) {
      Field<double, Dim>& values = levels[l].carried.all[number].values[phase];
      if (l > 0) {
        levels.hierarchy().transfer(l)->interpolate_ghosts(
            levels[l - 1].carried.all[number].values[phase], values);
      }
      if (levels[l].solids.any()) {
        extend_values_into_solids(levels[l], values);
      }
      fill_ghosts(values, mirror_rules<Dim>);
    }
  }
}

template <int Dim>
void synchronise_carried(const Levels<Dim>& levels) {
  for (std::size_t k = 0; k < levels[0].carried.all.size(); ++k) {
    synchronise_one(levels, k);
  }
}

}  // namespace capillon::detail
