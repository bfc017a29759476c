// Moves one phase's share of a scalar with the volumes that the interface method has cut for that
// phase, so that none leaks through the interface (Lopez-Herrera, Ganan-Calvo, Popinet and Herrada,
// Int. J. Multiphase Flow 71 (2015) 14).
#pragma once

#include <capillon/scalar/balance.hpp>
#include <capillon/scalar/sweep.hpp>
#include <capillon/scalar/walls.hpp>

#include <vector>

namespace capillon::detail {

template <int Dim>
class PhaseAdvection {
 public:
  /// After the interface has moved, and before the states' time has. The ghosts of the values must
  /// be filled, and are left stale. Returns a range that holds the new theta.
  CAPILLON_OUTLINE ValueRange advance(const Levels<Dim>& levels, std::size_t number, double dt) {
    const Carried<Dim>& carried = levels[0].carried.all[number];
    PerPhase<Holding> before;
    for (const Phase phase : both_phases) {
      before[phase] = holding_of(levels, number, phase, [&](int l, int patch) {
        return first_volume_on({levels, number, phase, dt}, l, patch);
      });
    }
    const ValueRange both = potential_range(carried, {before.liquid.range, before.gas.range});
    PerPhase<ValueRange> after;
    for (const Phase phase : both_phases) {
      // The cells without a phase hold what lies beyond the interface. A conductor brings that
      // near.
      std::optional<float> beyond;
      ValueRange held;
      if (is_saturated(levels[0].problem, carried)) {
        beyond = 0;
        held.include(phase_change_of(levels[0].problem).saturation_temperature);
      } else if (carried.exchanges()) {
        beyond = static_cast<float>(smaller(
            2 * carried.conductivity[phase] / carried.conductivity[other_than(phase)], 1e6));
        held = {both.low * carried.solubility[phase], both.high * carried.solubility[phase]};
      }
      if (carried.solubility[phase] > 0) {
        advance({levels, number, phase, dt, beyond}, before[phase], held);
        after[phase] = range_;
      }
    }
    return potential_range(carried, after);
  }

 private:
  struct Step {
    Levels<Dim> levels;
    std::size_t number;
    Phase phase;
    double dt;
    std::optional<float> beyond{};  ///< as that of `SweptValue`

    [[nodiscard]] Field<double, Dim>& values(int l) const {
      return levels[l].carried.all[number].values[phase];
    }
    [[nodiscard]] bool holds_interface(int l) const { return l == levels.size() - 1; }
  };

  void advance(const Step& step, const Holding& before, const ValueRange& held) {
    const Levels<Dim>& levels = step.levels;
    range_ = before.range;
    find_entering(step);
    if (range_.empty()) {
      return;
    }
    range_.include(held);
    if (range_.width() <= 1e-15 * std::abs(range_.low)) {
      for (int l = 0; l < levels.size(); ++l) {
        step.values(l).fill(range_.low);
      }
      return;
    }
    Scratch scratch(levels[0].workspace);
    PerLevel<SweptValue<Dim>> swept;
    hulls_.resize(static_cast<std::size_t>(levels.size()));
    for (int l = 0; l < levels.size(); ++l) {
      load(step, l, swept.emplace_back(levels[l].layout, levels[l].geometry, scratch));
    }
    const double centre = before.range.empty() ? range_.low : before.mean();
    double wanted = before.amount - centre * before.volume;
    for (int k = 0; k < Dim; ++k) {
      wanted += sweep(step, swept, k, centre);
    }
    store(step, swept, centre, wanted);
  }

  /// A face of a side through which the phase flows.
  struct Passing {
    int level;
    int patch;
    int axis;
    std::ptrdiff_t face;
    double inflow;  ///< negative if it leaves
    double value;   ///< of what enters
  };

  // The gas that a change of phase adds in this step is there from its start.
  static auto first_volume_on(const Step& step, int l, int patch) {
    const State<Dim>& state = step.levels[l];
    const bool expands = step.phase == Phase::gas && state.expansion.any();
    return [volume = phase_volume_on(
                state, step.holds_interface(l) ? state.previous_fraction : state.fraction,
                step.phase, patch),
            dt = expands ? step.dt : 0,
            rate = (expands ? state.expansion.now.volume : state.fraction).view(patch)](
               const Site<Dim>& i) { return volume(i) + dt * rate[i]; };
  }

  static auto flux_on(const Step& step, int l, int patch, int axis) {
    const State<Dim>& state = step.levels[l];
    return
        [axis, phase = step.phase, metric = state.geometry.metric(),
         courant = step.dt / state.geometry.spacing()[axis], u = state.velocity[axis].view(patch),
         f = (step.holds_interface(l) ? state.face_fraction[axis] : state.fraction).view(patch)](
            const Site<Dim>& i) {
          return share_of(phase, f[i]) * courant * u[i] * metric.face(axis, i);
        };
  }

  void find_entering(const Step& step) {
    passing_.clear();
    if (!step.levels[0].problem.boundary.any_part(
            [](const Side<Dim>& part) { return part.lets_fluid_through(); })) {
      return;
    }
    for (int l = 0; l < step.levels.size(); ++l) {
      const State<Dim>& state = step.levels[l];
      const Carried<Dim>& carried = state.carried.all[step.number];
      for (const WallPiece<Dim>& piece : state.carried.walls) {
        if (!piece.passage) {
          continue;
        }
        const int axis = piece.owner / 2;
        const Patch<Dim>& patch = state.layout.patch(piece.patch);
        const Site<Dim> face = patch.indexing.site(piece.cell.shifted(axis, piece.owner % 2));
        Passing passing{l,
                        piece.patch,
                        axis,
                        patch.start + face.offset,
                        piece.gradient[axis] * flux_on(step, l, piece.patch, axis)(face),
                        step.values(l).view(piece.patch)(piece.cell)};
        if (passing.inflow > 0) {
          if (const Varying<Dim>* given = carried.value_on(*piece.condition)) {
            passing.value =
                finite_value(carried.name, *given, piece.position, state.time + step.dt / 2);
          }
          range_.include(passing.value);
        }
        if (passing.inflow != 0) {
          passing_.push_back(passing);
        }
      }
    }
    range_.share(step.levels[0].layout.communicator());
  }

  // The hull of a patch holds the cells that have the phase at any time in the step.
  void load(const Step& step, int l, SweptValue<Dim>& swept) {
    const State<Dim>& state = step.levels[l];
    swept.beyond = step.beyond;
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.share(tile.patch_cells.grown(2)),
                    [low = range_.low, scale = 1 / range_.width(), phase = step.phase,
                     first = first_volume_on(step, l, tile.patch), f = state.fraction.view(tile),
                     c = step.values(l).view(tile), value = swept.value.view(tile),
                     volume = swept.volume.view(tile)](const Site<Dim>& i) {
                      value[i] = flushed(static_cast<float>(within_unit((c[i] - low) * scale)));
                      volume[i] = static_cast<float>(first(i) + 1e-20 * share_of(phase, f[i]));
                    });
    });
    hulls_[l].clear();
    for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
      const Box<Dim>& cells = state.layout.patch(patch).cells;
      const Box<Dim> found = support(swept.volume.view(patch), cells.grown(1));
      hulls_[l].push_back(found.empty() ? Box<Dim>{} : found.grown(1) & cells);
    }
  }

  // Returns the sum of what enters times its value over `centre`.
  double sweep(const Step& step, PerLevel<SweptValue<Dim>>& swept, int k, double centre) const {
    const Levels<Dim>& levels = step.levels;
    const int axis = levels[0].sweep_axis(k);
    GhostRules<Dim> rules;
    rules.sides[axis] = mirror_rules<Dim>.sides[axis];
    if (k > 0) {
      const auto value_of = [&](int l) -> auto& { return swept[l].value; };
      levels.average_down(value_of);
      levels.fill_ghosts(value_of, rules);
    }
    for (int l = 0; l < levels.size(); ++l) {
      fill_ghosts(swept[l].volume, rules);
      for_each_tile(levels[l].layout, [&](const Tile<Dim>& tile) {
        if (const Box<Dim>& hull = hulls_[l][tile.patch]; !hull.empty()) {
          swept[l].find_fluxes(tile, hull, axis, flux_on(step, l, tile.patch, axis));
        }
      });
    }
    const double entered = pass_sides(step, swept, axis, centre);
    for (int l = 0; l < levels.size(); ++l) {
      for_each_tile(levels[l].layout, [&](const Tile<Dim>& tile) {
        swept[l].move(tile, hulls_[l][tile.patch], axis);
      });
    }
    for (int l = 1; l < levels.size(); ++l) {
      reflux(levels.hierarchy().transfer(l)->internal().boundary(), axis, swept[l - 1], swept[l]);
    }
    return entered;
  }

  double pass_sides(const Step& step, PerLevel<SweptValue<Dim>>& swept, int axis,
                    double centre) const {
    double entered = 0;
    const bool any = step.levels[0].problem.boundary(axis, End::low).lets_fluid_through() ||
                     step.levels[0].problem.boundary(axis, End::high).lets_fluid_through();
    for (int l = 0; l < step.levels.size() && any; ++l) {
      PatchSum sum;
      for (const Passing& each : passing_) {
        if (each.level == l && each.axis == axis) {
          float& passed = swept[l].passed.data()[each.face];
          const double value = each.inflow > 0
                                   ? each.value
                                   : range_.low + range_.width() * static_cast<double>(passed);
          passed = static_cast<float>((value - range_.low) / range_.width());
          sum.add(each.patch, each.inflow * (value - centre));
        }
      }
      entered += weight_of(step.levels, l) * sum.total(step.levels[l].layout.communicator());
    }
    return entered;
  }

  // The coarse cells beside a fine level give what the fine cells have taken.
  static void reflux(const CoarseFineBoundary<Dim>& boundary, int axis, SweptValue<Dim>& coarse,
                     const SweptValue<Dim>& fine) {
    const auto passed = boundary.fetch(
        at_face, [&](const CoarseFineFace<Dim>& face) { return coarse.passed.data()[face.face]; });
    const auto excess = [&](const CoarseFineFace<Dim>& face) {
      float sum = 0;
      if (face.axis == axis) {
        boundary.for_each_whole(face, [&](std::ptrdiff_t cell, double /*share*/) {
          const std::ptrdiff_t at = face.face_of(cell);
          sum += fine.flux.data()[at] * (fine.passed.data()[at] - passed(face));
        });
      }
      return sum * static_cast<float>(-face.inward / boundary.volume_ratio());
    };
    boundary.deliver(at_outer, excess, [&](const CoarseFineFace<Dim>& face, float gain) {
      const float change = gain / larger(coarse.volume.data()[face.outer], 0.25F);
      coarse.value.data()[face.outer] += change;
      coarse.change.data()[face.outer] += change;
    });
  }

  // What the amount lacks goes to the cells that have changed, or if they have no room, to all.
  void store(const Step& step, const PerLevel<SweptValue<Dim>>& swept, double centre,
             double wanted) const {
    const ValueRange range = range_;
    for (int l = 0; l < step.levels.size(); ++l) {
      for_each_tile(step.levels[l].layout, [&](const Tile<Dim>& tile) {
        for_each_site(tile, tile.cells & hulls_[l][tile.patch],
                      [range, width = range.width(), c = step.values(l).view(tile),
                       change = swept[l].change.view(tile)](const Site<Dim>& i) {
                        c[i] = bounded(bounded(c[i], range.low, range.high) +
                                           width * static_cast<double>(change[i]),
                                       range.low, range.high);
                      });
      });
    }
    for (const double everywhere : {0, 1}) {
      const auto reach_on = [&](int l, const Tile<Dim>& tile) {
        return [everywhere, width = range.width(),
                change = swept[l].change.view(tile)](const Site<Dim>& i) {
          return width * (std::abs(static_cast<double>(change[i])) + everywhere);
        };
      };
      const auto hull_of = [&](int l, int patch) { return hulls_[l][patch]; };
      if (restore_amount(step.levels, step.number, step.phase, range, centre, wanted, hull_of,
                         reach_on)) {
        break;
      }
    }
  }

  ValueRange range_;
  // They are kept so that a step seldom allocates.
  std::vector<Passing> passing_;
  std::vector<std::vector<Box<Dim>>> hulls_;  // of each level's patches
};

}  // namespace capillon::detail
