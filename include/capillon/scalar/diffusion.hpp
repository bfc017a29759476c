// One implicit step of the diffusion of a scalar or of heat, with its sources and its walls. The
// unknown is theta, which is continuous at the interface, so the operator is symmetric.
//
// The fluxes at the interface and the walls are those of the end of the step. Between whole cells,
// the share 1 / S is that of its start, for the stiffness S = 2 D dt sum(1 / h^2), and at most 3/4.
// That is the most which makes no new extremum, and cancels much of the errors in time and space.
#pragma once

#include <capillon/scalar/balance.hpp>
#include <capillon/scalar/diffusion_solver.hpp>
#include <capillon/scalar/phase_graph.hpp>
#include <capillon/scalar/sources.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace capillon::detail {

template <int Dim>
class Diffusion {
  using U = Unknowns<Dim>;

 public:
  struct Step {
    Levels<Dim> levels;
    std::size_t number;  ///< in `Transported::all`
    double start;
    double dt;

    [[nodiscard]] Carried<Dim>& on(int l) const { return levels[l].carried.all[number]; }
    [[nodiscard]] int finest() const { return levels.size() - 1; }
  };

  explicit Diffusion(const Hierarchy<Dim>& hierarchy) : solver_(hierarchy, tolerance) {}

  void regrid(const Hierarchy<Dim>& hierarchy) { solver_.regrid(hierarchy); }

  /// The ghosts of the values must be filled, and are left stale. `range` holds all of theta.
  /// Returns one that still does, or an empty one if that is not known.
  CAPILLON_OUTLINE ValueRange take(const Step& step, const PhaseGraph<Dim>& graph,
                                   ValueRange range) {
    const Carried<Dim>& carried = step.on(0);
    list_gains(step, graph);
    set_scales(step, range);
    const bool conducts = carried.conductivity.liquid + carried.conductivity.gas > 0;
    if (unit_ > 1e-14 * std::abs(base_) && (conducts || !is_bounded())) {
      Scratch scratch(step.levels[0].workspace);
      DiffusionSystem<Dim> system(step.levels.hierarchy(), scratch);
      for (int l = 0; l <= step.finest(); ++l) {
        set_bulk(step, l, system);
      }
      set_interface(step, graph, system);
      for (const Gain& gain : gains_) {
        U& own = unknowns_of(step, gain, system);
        own.mass.data()[gain.offset] += static_cast<float>(factor_ * gain.conductance);
        own.residual.data()[gain.offset] += static_cast<float>(factor_ * gain.rate / unit_);
      }
      solver_.solve(system, step.levels[0].workspace);
      store(step, system, restoring_factor(step, system));
    }
    return is_bounded() ? bounds_ : ValueRange{};
  }

 private:
  static constexpr double tolerance = 1e-4;

  [[nodiscard]] bool is_bounded() const {
    return bounds_.low > -infinity && bounds_.high < infinity;
  }

  // A cell's first unknown is its liquid, if it has any.
  static Unknown unknown_of(const State<Dim>& state, std::ptrdiff_t offset, Phase phase) {
    return {offset, phase == Phase::gas && state.fraction.data()[offset] > 0};
  }

  static U& unknowns_of(const Step& step, const Gain& gain, DiffusionSystem<Dim>& system) {
    return unknown_of(step.levels[gain.level], gain.offset, gain.phase).second
               ? system.second
               : system.first[gain.level];
  }

  void list_gains(const Step& step, const PhaseGraph<Dim>& graph) {
    gains_.clear();
    const double middle = step.start + step.dt / 2;
    for (int l = 0; l <= step.finest(); ++l) {
      for_each_wall_gain<Dim>(step.levels, l, step.number, {middle, step.start + step.dt},
                              [&](const auto& /*piece*/, const Gain& gain, double /*area*/) {
                                gains_.push_back(gain);
                              });
      if (step.on(l).source != nullptr) {
        add_source_gains(step.levels, l, step.number, middle, step.dt, gains_);
      }
    }
    if (step.on(0).is_heat() && step.levels[0].problem.phase_change) {
      add_latent_gains(step.levels[step.finest()], step.finest(), graph, middle, gains_);
    }
    // So that the sums go patch by patch.
    const auto place = [](const Gain& gain) { return std::pair(gain.level, gain.patch); };
    if (!std::ranges::is_sorted(gains_, {}, place)) {
      std::ranges::stable_sort(gains_, {}, place);
    }
  }

  // A source or a given flux lifts the bound on its side.
  void set_scales(const Step& step, ValueRange range) {
    const Carried<Dim>& carried = step.on(0);
    const auto storage = [&](Phase phase) {
      return carried.capacity[phase] * carried.solubility[phase];
    };
    Totals<0, 2> swing;  // down and up
    for (const Gain& gain : gains_) {
      if (gain.held) {
        range.include(*gain.held);
      } else {
        double& own = swing.max[gain.rate > 0 ? 1 : 0];
        own = larger(own, std::abs(gain.rate) * step.dt / storage(gain.phase));
      }
    }
    const Communicator& ranks = step.levels[0].layout.communicator();
    range.share(ranks);
    swing = ranks.combine(swing);
    base_ = range.empty() ? 0 : range.low;
    unit_ = std::max({range.width(), swing.max[0], swing.max[1]});
    bounds_ = {swing.max[0] > 0 ? -infinity : range.low, swing.max[1] > 0 ? infinity : range.high};
    const double most = larger(storage(Phase::liquid), storage(Phase::gas));
    factor_ = step.dt / most;
    mass_ = {storage(Phase::liquid) / most, storage(Phase::gas) / most};
  }

  /// What the kernels read of a patch.
  struct Cells {
    View<const double, Dim> f;
    PerPhase<View<double, Dim>> c;
    PerPhase<double> to_potential;
    PerPhase<double> mass;
    Metric<double, Dim> metric;
    const float* fluid;   ///< without solids, any finite values
    double among_solids;  ///< 1 or 0

    [[nodiscard]] CAPILLON_INLINE double wet(const Site<Dim>& i) const {
      return one_if_positive(f[i]);
    }
    [[nodiscard]] CAPILLON_INLINE double volume(const Site<Dim>& i) const {
      return metric.cell(i) *
             (among_solids * static_cast<double>(fluid[i.offset]) + (1 - among_solids));
    }
    // These two are those of the first unknown.
    [[nodiscard]] CAPILLON_INLINE double potential(const Site<Dim>& i) const {
      return wet(i) * c.liquid[i] * to_potential.liquid +
             (1 - wet(i)) * c.gas[i] * to_potential.gas;
    }
    [[nodiscard]] CAPILLON_INLINE double first_mass(const Site<Dim>& i) const {
      return volume(i) * (f[i] * mass.liquid + (1 - wet(i)) * mass.gas);
    }
  };

  [[nodiscard]] Cells cells_of(const Step& step, const DiffusionSystem<Dim>& system, int l,
                               int patch) const {
    const State<Dim>& state = step.levels[l];
    Carried<Dim>& carried = step.on(l);
    return {
        state.fraction.view(patch),
        {carried.values.liquid.view(patch), carried.values.gas.view(patch)},
        {carried.to_potential(Phase::liquid), carried.to_potential(Phase::gas)},
        mass_,
        state.geometry.metric(),
        (state.solids.any() ? state.solids.volume : system.first[l].solution).view(patch).data(),
        state.solids.any() ? 1.0 : 0.0};
  }

  // A face conducts here if it lies between two pure cells of one phase.
  void set_bulk(const Step& step, int l, DiffusionSystem<Dim>& system) const {
    const State<Dim>& state = step.levels[l];
    const Carried<Dim>& carried = step.on(l);
    PerPhase<double> implicit;
    const double rate =
        2 * step.levels[step.finest()].geometry.spacing().cwiseInverse().squaredNorm();
    for (const Phase phase : both_phases) {
      const double stiffness = step.dt * rate * carried.diffusivity(phase);
      implicit[phase] = state.solids.any() ? 1 : 1 - 1 / larger(stiffness, 4.0 / 3);
      system.stiffness = larger(system.stiffness, implicit[phase] * stiffness);
    }
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      const Cells cells = cells_of(step, system, l, tile.patch);
      for_each_site(
          tile, tile.share(tile.patch_cells.grown(1)),
          [cells, base = base_, scale = 1 / unit_, liquid = 1 / implicit.liquid,
           gas = 1 / implicit.gas, m = system.first[l].mass.view(tile),
           d = system.first[l].direction.view(tile)](const Site<Dim>& i) {
            m[i] = static_cast<float>(cells.first_mass(i));
            d[i] = flushed(static_cast<float>((gas + (liquid - gas) * cells.wet(i)) *
                                              within_unit((cells.potential(i) - base) * scale)));
          });
    });
    Conditions<Dim> closed{};
    for (int d = 0; d < Dim; ++d) {
      if (state.layout.periodic()[d]) {
        closed.sides[d] = {Condition::periodic, Condition::periodic};
      }
      Field<float, Dim>& conductance = system.conductance[l][d];
      set_conductance(conductance, d, state.geometry, closed, [&](const Tile<Dim>& tile) {
        return [d, liquid = implicit.liquid * factor_ * carried.conductivity.liquid,
                gas = implicit.gas * factor_ * carried.conductivity.gas,
                f = state.fraction.view(tile)](const Site<Dim>& i) {
          const auto none = [](double x) { return 1 - one_if_positive(x); };
          return liquid * none((1 - f[i]) + (1 - f[i.previous(d)])) +
                 gas * none(f[i] + f[i.previous(d)]);
        };
      });
      if (state.solids.any()) {
        state.solids.to_superficial(conductance, d);
      }
    }
    // Beside a wall that insulates, the gradient lies along it, and the centres serve better.
    for (const CutFace& face : state.carried.cut_faces) {
      const Side<Dim>& wall = state.problem.solids[face.solid].wall;
      if (carried.value_on(wall) != nullptr || carried.flux_on(wall) != nullptr) {
        system.conductance[l][face.axis].data()[face.offset] /= face.separation;
      }
    }
  }

  void set_interface(const Step& step, const PhaseGraph<Dim>& graph, DiffusionSystem<Dim>& system) {
    const State<Dim>& state = step.levels[step.finest()];
    const Carried<Dim>& carried = step.on(step.finest());
    const PerPhase<double>& k = carried.conductivity;
    const PerPhase<double> to_potential{carried.to_potential(Phase::liquid),
                                        carried.to_potential(Phase::gas)};
    const auto potential = [&](Phase phase, std::ptrdiff_t at) {
      return carried.values[phase].data()[at] * to_potential[phase];
    };
    seconds_.clear();
    second_masses_.clear();
    facet_fluxes_.clear();
    for (const MixedCell& cell : graph.mixed()) {
      const double jump =
          potential(Phase::liquid, cell.offset) - potential(Phase::gas, cell.offset);
      facet_fluxes_.push_back(
          carried.exchanges()
              ? cell.area * jump / (cell.distance.liquid / k.liquid + cell.distance.gas / k.gas)
              : 0);
      if (cell.owned) {
        seconds_.push_back({cell.patch, cell.offset});
        second_masses_.push_back(cell.volume * (1 - state.fraction.data()[cell.offset]) *
                                 mass_.gas);
        system.second.mass.data()[cell.offset] = static_cast<float>(second_masses_.back());
        system.second.residual.data()[cell.offset] = 0;
      }
    }
    couplings_.clear();
    make_room(couplings_, graph.within().size() + graph.across().size());
    const auto couple = [&](const PartLink& link, Phase other, double conductance) {
      if (conductance > 0) {
        const Unknown own = unknown_of(state, link.own, link.phase);
        const double scaled = factor_ * link.area * conductance;
        couplings_.push_back({link.patch, link.face_axis, own, unknown_of(state, link.other, other),
                              static_cast<float>(scaled)});
        system.at(&U::residual, own) += static_cast<float>(
            scaled / unit_ * (potential(other, link.other) - potential(link.phase, link.own)));
      }
    };
    const bool saturated = is_saturated(state.problem, carried);
    auto within = graph.within().begin();
    auto across = graph.across().begin();
    for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
      for (; within != graph.within().end() && within->patch == patch; ++within) {
        // The share of the difference that the flux through the interface accounts for.
        const double own = k[within->phase];
        const auto [a, b] = within->mixed;
        const double due = within->rise * (facet_fluxes_[a] + facet_fluxes_[b]) /
                           ((graph.mixed()[a].area + graph.mixed()[b].area) * own + 1e-300);
        const double whole =
            potential(within->phase, within->other) - potential(within->phase, within->own);
        const double normal =
            saturated ? 1 : due * due / (due * due + (whole - due) * (whole - due) + 1e-300);
        couple(*within, within->phase,
               own * (normal / within->distance[0] + (1 - normal) / within->distance[1]));
      }
      for (; across != graph.across().end() && across->patch == patch; ++across) {
        if (carried.exchanges() && (!saturated || across->speck)) {
          couple(*across, other_than(across->phase),
                 1 / (across->distance.liquid / k.liquid + across->distance.gas / k.gas));
        }
      }
    }
    system.seconds = seconds_;
    system.couplings = couplings_;
  }

  /// The change of theta within its bounds, and how far it may be corrected.
  struct Change {
    double value;
    double reach;
  };

  [[nodiscard]] auto change_of() const {
    return [unit = unit_, bounds = bounds_](double theta, float solution) {
      const double next = bounded(theta + unit * static_cast<double>(solution),
                                  smaller(bounds.low, theta), larger(bounds.high, theta));
      return Change{
          next - theta,
          smaller(std::abs(next - theta),
                  positive_part(smaller(smaller(next - bounds.low, bounds.high - next), unit)))};
    };
  }

  // The solve conserves only to its tolerance. This multiple of the reach makes up the rest.
  [[nodiscard]] double restoring_factor(const Step& step, DiffusionSystem<Dim>& system) const {
    auto [excess, room] =
        reduce_leaves(step.levels.hierarchy(), [&](int l, const Tile<Dim>& tile) {
          return reduce_sites(
              tile, tile.cells,
              [cells = cells_of(step, system, l, tile.patch), change_at = change_of(),
               x = system.first[l].solution.view(tile)](const Site<Dim>& i) {
                const Change change = change_at(cells.potential(i), x[i]);
                return Terms<2>{cells.first_mass(i) * change.value,
                                cells.first_mass(i) * change.reach};
              });
        }).sum;
    const auto change_in = [&](int l, std::ptrdiff_t at, Phase phase, const U& own) {
      return change_of()(step.on(l).values[phase].data()[at] * step.on(l).to_potential(phase),
                         own.solution.data()[at]);
    };
    auto gain = gains_.begin();
    for (int l = 0; l <= step.finest(); ++l) {
      Tally<Totals<2>> tally;
      std::size_t second = l == step.finest() ? 0 : seconds_.size();
      for (int patch = 0; patch < step.levels[l].layout.patch_count(); ++patch) {
        Totals<2> part;
        for (; gain != gains_.end() && gain->level == l && gain->patch == patch; ++gain) {
          const Change change =
              change_in(l, gain->offset, gain->phase, unknowns_of(step, *gain, system));
          part += Totals<2>{{gain->conductance * change.value - gain->rate,
                             gain->conductance * change.reach}}
                      .weighted(factor_);
        }
        for (; second < seconds_.size() && seconds_[second].patch == patch; ++second) {
          const Change change = change_in(l, seconds_[second].offset, Phase::gas, system.second);
          part += Totals<2>{{change.value, change.reach}}.weighted(second_masses_[second]);
        }
        tally.add(part);
      }
      const auto all =
          step.levels[l].layout.communicator().combine(tally).weighted(weight_of(step.levels, l));
      excess += all.sum[0];
      room += all.sum[1];
    }
    return room > 0 ? bounded(-excess, -room, room) / room : 0;
  }

  void store(const Step& step, DiffusionSystem<Dim>& system, double factor) const {
    const Carried<Dim>& carried = step.on(step.finest());
    const PerPhase<double> solubility = carried.solubility;
    const Problem<Dim>& problem = step.levels[0].problem;
    const double saturated = is_saturated(problem, carried) ? 1 : 0;
    const double saturation = saturated > 0 ? phase_change_of(problem).saturation_temperature : 0;
    const double follows = carried.exchanges() ? 1 : saturated;
    for (int l = 0; l <= step.finest(); ++l) {
      for_each_cell(step.levels[l].layout, [&](const Tile<Dim>& tile) {
        return [factor, solubility, follows, saturated, saturation,
                cells = cells_of(step, system, l, tile.patch), change_at = change_of(),
                x = system.first[l].solution.view(tile)](const Site<Dim>& i) {
          const double theta = cells.potential(i);
          const Change change = change_at(theta, x[i]);
          const double rise = change.value + factor * change.reach;
          const double beyond = saturation + (1 - saturated) * (theta + rise);
          const auto update = [&](double& c, double own_solubility, double first, double absent) {
            c = (1 - absent) * (c + first * own_solubility * rise) +
                absent * own_solubility * beyond;
          };
          const double wet = cells.wet(i);
          const double full = 1 - one_if_positive(1 - cells.f[i]);
          update(cells.c.liquid[i], solubility.liquid, wet, follows * (1 - wet));
          update(cells.c.gas[i], solubility.gas, 1 - wet, follows * full);
        };
      });
    }
    for (const SecondUnknown& each : seconds_) {
      double& c = step.on(step.finest()).values.gas.data()[each.offset];
      const Change change = change_of()(c * carried.to_potential(Phase::gas),
                                        system.second.solution.data()[each.offset]);
      c += solubility.gas * (change.value + factor * change.reach);
    }
  }

  DiffusionSolver<Dim> solver_;
  // Of the present step. The system has (theta - base) / unit, and `factor` on every rate.
  double base_ = 0;
  double unit_ = 0;
  double factor_ = 0;
  PerPhase<double> mass_;
  ValueRange bounds_;
  // They are kept so that a step seldom allocates.
  std::vector<Gain> gains_;
  std::vector<SecondUnknown> seconds_;
  std::vector<double> second_masses_;
  std::vector<double> facet_fluxes_;
  std::vector<UnknownCoupling> couplings_;
};

}  // namespace capillon::detail
