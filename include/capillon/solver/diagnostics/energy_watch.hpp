// Notices when a closed problem gains energy that nothing supplied.
//
// The watch keeps a ceiling on the sum of the energies, which falls as they are dissipated. Only
// kinetic energy counts as a gain: the other two are measured too roughly to accuse a run alone.
#pragma once

#include <capillon/amr/tagging.hpp>
#include <capillon/solver/diagnostics/energy.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace capillon::detail {

/// Whether nothing can do work on the fluids.
template <int Dim>
[[nodiscard]] bool is_closed(const Problem<Dim>& problem) {
  const auto works = [](const Side<Dim>& part) {
    return part.type == open || !part.velocity.isZero(0) || part.local_velocity ||
           (part.local_contact_angle && part.local_contact_angle->varies());
  };
  return !problem.body_force && !problem.tension_varies() && !problem.varying_gravity &&
         !problem.is_buoyant() && !problem.phase_change && !problem.rotates() &&
         problem.zones.empty() && std::ranges::none_of(problem.solids, works, &Solid<Dim>::wall) &&
         confined_gravity(problem) == problem.gravity && !problem.boundary.any_part(works);
}

/// What one look at a run finds.
struct EnergyAccount {
  double kinetic = 0;
  double stored = 0;  ///< potential and surface energy
  double liquid_volume = 0;
  double worth_of_volume = 0;  ///< the most energy that a unit of volume brings by changing phase
  double hidden = 0;           ///< surface energy that `stored` may miss
  double noise = 0;            ///< a gain that the grid cannot tell from none
};

/// The area of the solids in the cells that hold the interface. Films and wedges there are measured
/// no better than that.
template <int Dim>
[[nodiscard]] CAPILLON_OUTLINE double area_in_doubt_at_solids(const Levels<Dim>& levels) {
  const Totals<1> total = reduce_leaves(levels.hierarchy(), [&](int level, const Tile<Dim>& tile) {
    const State<Dim>& state = levels[level];
    Totals<1> part;
    for (const WallCut<Dim>& cut : state.solids.parts[tile.patch].cuts) {
      const Site<Dim> i = tile.indexing.site(cut.index);
      if (tile.cells.contains(cut.index) && holds_interface(state.fraction.view(tile), i)) {
        part.sum[0] += wall_area(state, tile.patch, i).norm();
      }
    }
    return part;
  });
  return total.sum[0] * levels[0].geometry.unit_volume();
}

/// A wedge or a film at a wall that is thinner than a cell hides its area from the grid. This
/// counts up to half the wall's face of each mixed cell.
template <RunFields S, int Dim = S::dimension>
[[nodiscard]] double area_hidden_at_walls(const S& run) {
  const Totals<1> total = reduce_leaves(run.hierarchy(), [&](int level, const Tile<Dim>& tile) {
    const Geometry<Dim>& geometry = run.hierarchy().geometry(level);
    const State<Dim>& state = run.internal()[level];
    Totals<1> part;
    for (int k = 0; k < 2 * Dim; ++k) {
      const int axis = k / 2;
      if (!run.hierarchy().layout(0).periodic()[axis]) {
        const int layer = k % 2 * (geometry.cells().high[axis] - 1);
        for_each_index(
            geometry.cells().slice(axis, layer) & tile.cells, [&](const Index<Dim>& cell) {
              const double f = run.fraction(level).view(tile)(cell);
              part.sum[0] += 2 * f * (1 - f) *
                             state.solids.opening_on(
                                 tile.patch, axis)(tile.indexing.site(cell.shifted(axis, k % 2))) *
                             geometry.metric().face(axis, {cell.shifted(axis, k % 2)}) /
                             geometry.spacing()[axis];
            });
      }
    }
    return part;
  });
  return total.sum[0] * run.hierarchy().geometry(0).unit_volume();
}

template <RunFields S, int Dim = S::dimension>
[[nodiscard]] CAPILLON_OUTLINE EnergyAccount take_account(const S& run) {
  const Problem<Dim>& problem = run.problem();
  const Hierarchy<Dim>& hierarchy = run.hierarchy();
  const Geometry<Dim>& geometry = hierarchy.geometry(0);
  const Totals<2> volumes =
      reduce_leaves(hierarchy, [&](int level, const Tile<Dim>& tile) {
        return reduce_sites(
            tile, tile.cells,
            [metric = geometry.metric(), f = run.fraction(level).view(tile),
             fluid = run.internal()[level].solids.volume_on(tile.patch)](const Site<Dim>& i) {
              const double volume = metric.cell(i) * fluid(i);
              return Terms<2>{f[i] * volume, (1 - f[i]) * volume};
            });
      }).weighted(geometry.unit_volume());
  const auto [liquid, gas] = volumes.sum;
  const Surface surface = measure_surface(run);
  const double capillary = problem.surface_tension * surface.area;
  const double laplace = std::min(liquid, gas) > 0 ? capillary / std::min(liquid, gas) : 0;

  const double contrast = std::abs(problem.liquid.density - problem.gas.density);
  const Vec<Dim>& h = hierarchy.geometry(hierarchy.finest()).spacing();
  const auto fall = [&](const Vec<Dim>& across) { return problem.gravity.cwiseAbs().dot(across); };
  // Of lifting a layer of cells along the interface by a cell, and of lifting all the fluid by one.
  const double ripple = contrast * fall(h) * h.maxCoeff() * surface.area;
  const double bulk =
      (problem.liquid.density * liquid + problem.gas.density * gas) * fall(geometry.spacing());
  const double films = problem.solids.empty()
                           ? 0
                           : problem.surface_tension * area_in_doubt_at_solids(run.internal());
  return {.kinetic = measure_motion(run).kinetic_energy,
          .stored = potential_energy(run) + surface.energy,
          .liquid_volume = liquid,
          .worth_of_volume = contrast * fall(problem.domain.size) + laplace,
          .hidden = problem.surface_tension * area_hidden_at_walls(run),
          .noise = 0.01 * capillary + 0.02 * ripple + 1e-4 * bulk + films};
}

/// It only reads the run, and all that it reads is the same on every rank.
class EnergyWatch {
 public:
  enum class Verdict : std::uint8_t {
    no_news,
    gain,      ///< for the first time since the start
    collapse,  ///< nearly all motion is a gain, and the step has collapsed
  };

  struct Finding {
    Verdict verdict = Verdict::no_news;
    double gain = 0;
    double kinetic = 0;
    double longest_step = 0;
  };

  /// Starts anew from the present state.
  template <RunFields S>
  CAPILLON_COLD void start(const S& run, double stable_dt) {
    if (mode_ != Mode::off && is_closed(run.problem())) {
      *this = {};
      mode_ = Mode::watching;
      record(take_account(run), stable_dt);
    }
  }

  void stop() { mode_ = Mode::off; }

  template <RunFields S>
  [[nodiscard]] Finding after_step(const S& run, double stable_dt) {
    if (mode_ != Mode::watching && mode_ != Mode::has_warned) {
      return {};
    }
    ++steps_;
    const bool due = steps_ % interval == 0 || (steps_ >= settling && stable_dt < last_step_ / 4);
    return due ? judge(take_account(run), stable_dt) : Finding{};
  }

 private:
  enum class Mode : std::uint8_t { idle, watching, has_warned, off };

  static constexpr int interval = 32;
  /// In a scheme of first order, the stored energy lags a step behind: a large share at first.
  static constexpr int settling = 8;
  static constexpr double collapse_factor = 100;

  [[nodiscard]] Finding judge(const EnergyAccount& now, double stable_dt) {
    ceiling_ += std::abs(now.liquid_volume - liquid_volume_) * now.worth_of_volume +
                std::abs(now.hidden - hidden_);
    const double gain = std::min(now.kinetic + now.stored - ceiling_, now.kinetic);
    Verdict verdict = Verdict::no_news;
    if (gain > now.kinetic / 2 + most_kinetic_ / 10 + now.noise) {
      if (gain > 0.9 * now.kinetic && stable_dt < longest_step_ / collapse_factor) {
        verdict = Verdict::collapse;
      } else if (mode_ == Mode::watching) {
        verdict = Verdict::gain;
        mode_ = Mode::has_warned;
      }
    }
    record(now, stable_dt);
    return {verdict, gain, now.kinetic, longest_step_};
  }

  // Kinetic energy that the run has once had may return, as it does in a prescribed flow.
  void record(const EnergyAccount& now, double stable_dt) {
    most_kinetic_ = std::max(most_kinetic_, now.kinetic);
    ceiling_ = std::min(ceiling_, now.stored + most_kinetic_);
    liquid_volume_ = now.liquid_volume;
    hidden_ = now.hidden;
    last_step_ = stable_dt;
    longest_step_ = std::max(longest_step_, std::isfinite(stable_dt) ? stable_dt : 0);
  }

  Mode mode_ = Mode::idle;
  std::int64_t steps_ = 0;
  double ceiling_ = infinity;
  double most_kinetic_ = 0;
  double liquid_volume_ = 0;
  double hidden_ = 0;
  double last_step_ = 0;  // the stable one, at the last look
  double longest_step_ = 0;
};

[[nodiscard]] CAPILLON_COLD inline std::string gain_text(const EnergyWatch::Finding& finding) {
  return fmt::format(
      "the flow has gained energy that nothing supplied, {:.3g} of a kinetic energy of {:.3g}",
      finding.gain, finding.kinetic);
}

}  // namespace capillon::detail
