// The amount of a scalar in one phase, its range, and the least change that restores the amount.
//
// A scheme cannot both keep a uniform value and conserve cell by cell, as the velocity is free of
// divergence only to a tolerance. The steps here do the former, and then restore the sum, as that
// of the volume fraction does.
#pragma once

#include <capillon/scalar/branchless.hpp>
#include <capillon/scalar/synchronisation.hpp>

#include <cmath>
#include <concepts>

namespace capillon::detail {

struct ValueRange {
  double low = infinity;
  double high = -infinity;

  [[nodiscard]] bool empty() const { return low > high; }
  [[nodiscard]] double width() const { return empty() ? 0 : high - low; }

  void include(double value) { include({value, value}); }
  void include(const ValueRange& other) {
    low = smaller(low, other.low);
    high = larger(high, other.high);
  }

  /// Takes in those of all ranks. Their maxima are of magnitudes, so a negative end goes by its
  /// inverse.
  CAPILLON_OUTLINE void share(const Communicator& ranks) {
    const auto inverse = [](double x) { return x < 0 ? -1 / smaller(x, -1e-300) : infinity; };
    const auto all = ranks.combine(
        Totals<0, 4>{{}, {larger(high, 0.0), inverse(high), larger(-low, 0.0), inverse(-low)}});
    const auto end = [](double positive, double inverted) {
      return positive > 0 ? positive : -ratio_or_infinity(1, inverted);
    };
    high = end(all.max[0], all.max[1]);
    low = -end(all.max[2], all.max[3]);
  }
};

/// One phase's, over the leaves. The sums are over the unit volume of level 0.
struct Holding {
  double volume = 0;
  double amount = 0;
  ValueRange range;

  [[nodiscard]] double mean() const {
    return volume > 0 && !range.empty() ? bounded(amount / volume, range.low, range.high) : 0;
  }
};

/// `volume_on(level, patch)` gives a kernel from a cell to the phase's volume in it.
template <int Dim, std::invocable<int, int> VolumeOn>
[[nodiscard]] Holding holding_of(const Levels<Dim>& levels, std::size_t number, Phase phase,
                                 const VolumeOn& volume_on) {
  const auto over_leaves = [&](const auto& term) {
    return reduce_leaves(levels.hierarchy(), [&](int l, const Tile<Dim>& tile) {
      return reduce_sites(tile, tile.cells,
                          [term, volume = volume_on(l, tile.patch),
                           c = levels[l].carried.all[number].values[phase].view(tile)](
                              const Site<Dim>& i) { return term(volume(i), c[i]); });
    });
  };
  const auto there = [](double volume) { return one_if_positive(std::abs(volume)); };
  const auto sums = over_leaves([there](double volume, double c) {
    return Terms<3, 1>{volume, volume * c, std::abs(volume), there(volume) * std::abs(c)};
  });
  if (sums.sum[2] == 0) {
    return {};
  }
  const double size = sums.max[0];
  const auto ends = over_leaves([there, size](double volume, double c) {
    return Terms<0, 2>{there(volume) * (size - c), there(volume) * (size + c)};
  });
  const double low = size - ends.max[0];
  return {sums.sum[0], sums.sum[1], {low, larger(ends.max[1] - size, low)}};
}

/// With the present fractions.
template <int Dim>
[[nodiscard]] CAPILLON_OUTLINE Holding holding_of(const Levels<Dim>& levels, std::size_t number,
                                                  Phase phase) {
  return holding_of(levels, number, phase, [&](int l, int patch) {
    return phase_volume_on(levels[l], levels[l].fraction, phase, patch);
  });
}

/// The range of theta over both phases.
template <int Dim>
[[nodiscard]] ValueRange potential_range(const Carried<Dim>& carried,
                                         const PerPhase<ValueRange>& ranges) {
  ValueRange range;
  for (const Phase phase : both_phases) {
    if (!ranges[phase].empty() && carried.solubility[phase] > 0) {
      range.include({ranges[phase].low * carried.to_potential(phase),
                     ranges[phase].high * carried.to_potential(phase)});
    }
  }
  return range;
}

template <int Dim>
[[nodiscard]] ValueRange potential_range(const Levels<Dim>& levels, std::size_t number) {
  return potential_range(levels[0].carried.all[number],
                         {holding_of(levels, number, Phase::liquid).range,
                          holding_of(levels, number, Phase::gas).range});
}

/// Brings the sum of volume times (c - `centre`) to `wanted`, and keeps c within the range.
/// `cells_of(level, patch)` is a box that holds all of the phase, and `reach_on(level, tile)` a
/// kernel from a cell to the most that it may change. Returns whether that was enough.
template <int Dim, std::invocable<int, int> CellsOf, std::invocable<int, const Tile<Dim>&> ReachOn>
bool restore_amount(const Levels<Dim>& levels, std::size_t number, Phase phase,
                    const ValueRange& range, double centre, double wanted, const CellsOf& cells_of,
                    const ReachOn& reach_on) {
  const auto values = [&](int l) -> auto& { return levels[l].carried.all[number].values[phase]; };
  const auto [amount, up, down] =
      reduce_leaves(levels.hierarchy(), [&](int l, const Tile<Dim>& tile) {
        return reduce_sites(tile, tile.cells & cells_of(l, tile.patch),
                            [range, centre, c = values(l).view(tile), reach = reach_on(l, tile),
                             volume = phase_volume_on(levels[l], levels[l].fraction, phase,
                                                      tile.patch)](const Site<Dim>& i) {
                              return Terms<3>{volume(i) * (c[i] - centre),
                                              volume(i) * smaller(reach(i), range.high - c[i]),
                                              volume(i) * smaller(reach(i), c[i] - range.low)};
                            });
      }).sum;
  const double lack = wanted - amount;
  const double room = lack > 0 ? up : down;
  for (int l = 0; l < levels.size() && room > 0; ++l) {
    for_each_tile(levels[l].layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.cells & cells_of(l, tile.patch),
          [factor = bounded(lack, -room, room) / room, end = lack > 0 ? range.high : range.low,
           c = values(l).view(tile), reach = reach_on(l, tile)](const Site<Dim>& i) {
            c[i] += factor * smaller(reach(i), std::abs(end - c[i]));
          });
    });
  }
  return std::abs(lack) <= room;
}

}  // namespace capillon::detail
