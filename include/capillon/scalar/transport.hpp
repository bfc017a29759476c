// The stages of a step that move scalars and heat, and change the phase. They run on any number of
// levels, of which the finest holds the interface.
#pragma once

#include <capillon/scalar/advection.hpp>
#include <capillon/scalar/buoyancy.hpp>
#include <capillon/scalar/evaporation.hpp>
#include <capillon/scalar/initial_values.hpp>
#include <capillon/scalar/regression.hpp>
#include <capillon/scalar/surface_temperature.hpp>
#include <capillon/scalar/thin_layers.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

namespace capillon {
namespace detail {

/// How the stepper calls them. Between calls, the levels agree and all ghosts are filled.
template <int Dim>
struct ScalarRole : Polymorphic {
  /// Takes over the initial state, or one that has been edited.
  virtual void start(const Levels<Dim>& levels) = 0;
  /// Before the interface moves, and after it has.
  virtual void change_phase(const Levels<Dim>& levels, double dt) = 0;
  virtual void advance(const Levels<Dim>& levels, double dt) = 0;
  [[nodiscard]] virtual double stable_step(const Levels<Dim>& levels, double cfl) const = 0;
  /// Before the states may be carried to other levels, and after they have been.
  virtual void expect_regrid(const Levels<Dim>& levels) = 0;
  virtual void regrid(const Levels<Dim>& levels) = 0;
  /// After a step: those that it has not given before.
  [[nodiscard]] virtual std::vector<std::string> new_warnings(const Levels<Dim>& levels) = 0;
};

template <int Dim>
class ScalarTransport final : public ScalarRole<Dim> {
 public:
  explicit ScalarTransport(const Levels<Dim>& levels)
      : diffusion_(levels.hierarchy()), ranges_(levels[0].carried.all.size()) {
    survey_walls(levels);
  }

  CAPILLON_COLD void start(const Levels<Dim>& levels) override {
    State<Dim>& state = finest(levels);
    for (std::size_t k = 0; k < state.carried.all.size() && state.solids.any() && state.step == 0;
         ++k) {
      fill_solids(levels, k);
    }
    synchronise_carried(levels);
    graph_.update(state);
    follow_temperature(levels);
    if (state.problem.phase_change) {
      start_evaporation(levels);
    }
  }

  void change_phase(const Levels<Dim>& levels, double dt) override {
    Regression<Dim>(finest(levels), dt).take();
  }

  void advance(const Levels<Dim>& levels, double dt) override {
    State<Dim>& state = finest(levels);
    graph_.update(state);
    for (std::size_t k = 0; k < state.carried.all.size(); ++k) {
      ranges_[k] = advection_.advance(levels, k, dt);
      synchronise_one(levels, k);
    }
    diffuse(levels, dt);
    follow_temperature(levels);
    if (state.problem.phase_change) {
      find_evaporation(state, graph_, state.time + 1.5 * dt, dt);
    }
  }

  /// A scalar that does not act on the flow takes steps of its own, and does not limit this one.
  [[nodiscard]] double stable_step(const Levels<Dim>& levels, double cfl) const override {
    const State<Dim>& state = finest(levels);
    const Problem<Dim>& problem = state.problem;
    const bool is_read = problem.body_force || problem.phase_change ||
                         problem.liquid.law.reads_composition() ||
                         problem.gas.law.reads_composition();
    // What reads them lags by a step, so that share falls with the spacing.
    const double share =
        bounded(64.0 / std::ranges::max(state.layout.domain().high.values), 0.2, 1.0) * accuracy;
    double step = is_read ? larger(share * state.time, cell_time(state)) : infinity;
    if (state.expansion.any()) {
      const auto rate = reduce_cells(state.layout, [&](const Tile<Dim>& tile) {
        return [metric = state.geometry.metric(), mass = state.expansion.wanted.mass.view(tile)](
                   const Site<Dim>& i) { return Terms<0, 1>{std::abs(mass[i]) / metric.cell(i)}; };
      });
      step = smaller(step, ratio_or_infinity(cfl / 2 * problem.liquid.density, rate.max[0]));
    }
    return step;
  }

  // Interpolation conserves, but knows nothing of cut cells.
  void expect_regrid(const Levels<Dim>& levels) override {
    held_.clear();
    for (std::size_t k = 0; k < levels[0].carried.all.size() && levels[0].solids.any(); ++k) {
      held_.push_back({holding_of(levels, k, Phase::liquid), holding_of(levels, k, Phase::gas)});
    }
  }

  void regrid(const Levels<Dim>& levels) override {
    diffusion_.regrid(levels.hierarchy());
    survey_walls(levels);
    for (std::size_t k = 0; k < held_.size(); ++k) {
      for (const Phase phase : both_phases) {
        restore_at_solids(levels, k, phase);
      }
    }
    synchronise_carried(levels);
    State<Dim>& state = finest(levels);
    if (state.problem.phase_change && !state.expansion.any()) {
      state.expansion = Expansion<Dim>(state.layout);
    }
    if (!state.carried.surface_temperature.empty()) {
      graph_.update(state);
      follow_temperature(levels);
    }
  }

  [[nodiscard]] std::vector<std::string> new_warnings(const Levels<Dim>& levels) override {
    const auto step = static_cast<std::uint64_t>(levels[0].step);
    if (!std::has_single_bit(step) && step % 128 != 0) {
      return {};
    }
    std::vector<std::string> found = find_thin_layers(levels, infinity, graph_);
    std::erase_if(found,
                  [&](const std::string& each) { return std::ranges::count(said_, each) > 0; });
    said_.insert(said_.end(), found.begin(), found.end());
    return found;
  }

 private:
  // Diffusion is of first order in time. What is left of the initial state changes on the scale of
  // the time itself, so a step of diffusion is at most this share of that.
  static constexpr double accuracy = 0.01;

  static State<Dim>& finest(const Levels<Dim>& levels) { return levels[levels.size() - 1]; }

  // A step this short is accurate at any time.
  static double cell_time(const State<Dim>& state) {
    double diffusivity = 0;
    for (const Carried<Dim>& each : state.carried.all) {
      diffusivity =
          std::max({diffusivity, each.diffusivity(Phase::liquid), each.diffusivity(Phase::gas)});
    }
    return ratio_or_infinity(0.1 * square(state.geometry.spacing().minCoeff()), diffusivity);
  }

  static void survey_walls(const Levels<Dim>& levels) {
    for (int l = 0; l < levels.size(); ++l) {
      static_cast<void>(WallSurvey<Dim>(levels[l], levels.hierarchy().leaves(l)));
    }
  }

  // They take their steps in turn, as a source may read any of them.
  void diffuse(const Levels<Dim>& levels, double dt) {
    const State<Dim>& state = finest(levels);
    const auto& all = state.carried.all;
    const bool reacts =
        std::ranges::any_of(all, [](const auto& each) { return each.source != nullptr; });
    const double longest = larger(accuracy * (state.time + dt), reacts ? 0 : cell_time(state));
    const int count = static_cast<int>(larger(std::ceil(dt / longest - 1e-6), 1.0));
    for (int n = 0; n < count; ++n) {
      for (std::size_t k = 0; k < all.size(); ++k) {
        ranges_[k] = diffusion_.take({levels, k, state.time + n * dt / count, dt / count}, graph_,
                                     ranges_[k].empty() ? potential_range(levels, k) : ranges_[k]);
        synchronise_one(levels, k);
      }
    }
  }

  void follow_temperature(const Levels<Dim>& levels) const {
    if (!levels[0].carried.surface_temperature.empty()) {
      update_surface_temperature(levels, graph_);
    }
  }

  // The flux from a sliver is singular until it has taken a step, so one is tried.
  CAPILLON_COLD void start_evaporation(const Levels<Dim>& levels) {
    State<Dim>& state = finest(levels);
    state.expansion = Expansion<Dim>(state.layout);
    const Carried<Dim>* heat = state.carried.heat();
    const double dt = std::isfinite(cell_time(state)) ? cell_time(state) : 0;
    const bool tries = heat != nullptr && is_saturated(state.problem, *heat) && dt > 0;
    std::vector<Field<double, Dim>> kept;
    const auto values = [&](int k) -> auto& {
      return levels[k / 2].carried.all.back().values[both_phases[k % 2]];
    };
    if (tries) {
      for (int k = 0; k < 2 * levels.size(); ++k) {
        kept.emplace_back(levels[k / 2].layout).assign(values(k));
      }
      const std::size_t number = state.carried.all.size() - 1;
      diffusion_.take({levels, number, state.time, dt}, graph_, potential_range(levels, number));
      synchronise_one(levels, number);
    }
    find_evaporation(state, graph_, state.time, 0.0);
    state.expansion.now.mass.assign(state.expansion.wanted.mass);
    state.expansion.now.volume.assign(state.expansion.wanted.volume);
    for (int k = 0; k < std::ssize(kept); ++k) {
      values(k).assign(kept[k]);
    }
  }

  // The values within the solids mean nothing, but should not widen the range of a picture.
  CAPILLON_COLD static void fill_solids(const Levels<Dim>& levels, std::size_t number) {
    for (const Phase phase : both_phases) {
      const Holding holding = holding_of(levels, number, phase);
      for (int l = 0; l < levels.size() && holding.volume > 0; ++l) {
        double* c = levels[l].carried.all[number].values[phase].data();
        for (std::size_t at = 0; at < levels[l].layout.storage(); ++at) {
          c[at] = levels[l].solids.volume.data()[at] > 0 ? c[at] : holding.mean();
        }
      }
    }
  }

  void restore_at_solids(const Levels<Dim>& levels, std::size_t number, Phase phase) const {
    const Holding& before = held_[number][phase];
    if (before.range.width() == 0) {
      return;
    }
    restore_amount(
        levels, number, phase, before.range, before.mean(),
        before.amount - before.mean() * before.volume,
        [&](int l, int patch) { return levels[l].layout.patch(patch).cells; },
        [&](int l, const Tile<Dim>& tile) {
          return [width = before.range.width(), clearance = levels[l].solids.clearance.view(tile)](
                     const Site<Dim>& i) { return clearance[i] <= 2 ? width : 0; };
        });
  }

  PhaseGraph<Dim> graph_;
  PhaseAdvection<Dim> advection_;
  Diffusion<Dim> diffusion_;
  std::vector<ValueRange> ranges_;       // of each one's theta, within a step
  std::vector<PerPhase<Holding>> held_;  // before a regridding
  std::vector<std::string> said_;
};

template <int Dim>
std::unique_ptr<ScalarRole<Dim>> make_scalar_transport(const Levels<Dim>& levels) {
  return std::make_unique<ScalarTransport<Dim>>(levels);
}

}  // namespace detail

CAPILLON_PRECOMPILED(SCALAR)

}  // namespace capillon
