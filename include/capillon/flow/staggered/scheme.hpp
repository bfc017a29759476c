// The step of staggered.hpp, on one level or on many: a half kick, and once the interface has
// moved, convection, viscosity and the projection of the acceleration, and the second half kick.
#pragma once

#include <capillon/flow/staggered/convection.hpp>
#include <capillon/flow/staggered/level.hpp>
#include <capillon/flow/staggered/outflow.hpp>
#include <capillon/flow/staggered/sealed_chambers.hpp>
#include <capillon/flow/staggered/solves.hpp>
#include <capillon/flow/staggered/stokes.hpp>
#include <capillon/flow/step_limits.hpp>
#include <capillon/model/policies.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <type_traits>
#include <vector>

namespace capillon::detail {

template <class Slopes, class Linear>
struct StaggeredOptions;

/// `Solves` is `UniformSolves` or `CompositeSolves`. All levels take the same step.
template <int Dim, class Solves>
class StaggeredScheme {
 public:
  using Grid = typename Solves::Grid;

  template <class Slopes, class Linear>
  CAPILLON_COLD StaggeredScheme(const Grid& grid, const StaggeredOptions<Slopes, Linear>& options)
      : tolerances_(grid[0], options),
        limit_(make_limit<Slopes>(grid[0], options.limiter)),
        solves_(grid, std::type_identity<Linear>{}, options.linear_solver) {
    for (int l = 0; l < grid.size(); ++l) {
      levels_.emplace_back(grid[l].layout);
    }
    couple(grid);
  }

  CAPILLON_COLD void reset(const Grid& grid, const TimeStep& step) {
    couple(grid);
    for (int l = 0; l < grid.size(); ++l) {
      clear_each(levels_[l].acceleration);
      clear_each(levels_[l].material);
      grid[l].previous_fraction.assign(grid[l].field(grid[l].coupling.density));
    }
    speed_ = project_exactly(grid);
    for (int l = 0; l < grid.size(); ++l) {
      grid[l].sides.note_earlier();
    }
    span_ = recovery_ = step.size / 2;
    accelerate(grid, step, MassFluxes::estimated);
    for (StaggeredLevel<Dim>& level : levels_) {
      level.pressure_change.fill(0);
    }
    last_step_ = speed_ > 0 ? step.size : infinity;
  }

  void begin_step(const Grid& grid, const TimeStep& step) {
    if (grid[0].step == 0 && (is_stiff(grid, step.nominal) || grid[0].sides.any())) {
      // The accelerations of a stiff mode and of a side depend on the step, which was not known.
      reset(grid, {step.size, step.nominal});
    }
    if (std::isfinite(last_step_) && step.size < last_step_ / 256) {
      // The short steps that follow would remove the last one's divergence by a spike of pressure.
      project_exactly(grid);
    }
    couple(grid);
    for (int l = 0; l < grid.size(); ++l) {
      grid[l].sides.update(grid[l].time + step.size / 2);
      grid[l].sides.note_earlier();
      grid[l].flow_needs.acceleration = &levels_[l].acceleration;
      grid[l].flow_needs.time_behind = step.size / 2;
      if (grid[l].coupling.mass_fluxes == MassFluxes::estimated) {
        grid[l].previous_fraction.assign(grid[l].field(grid[l].coupling.density));
      }
    }
    kick(grid, step.size / 2);
    if (grid[grid.size() - 1].expansion.any()) {
      balance_outflow(grid);
      fill_velocity_ghosts_on(grid);
    }
  }

  void finish_step(const Grid& grid, const TimeStep& step) {
    for (int l = 0; l < grid.size(); ++l) {
      grid[l].flow_needs.acceleration = nullptr;
    }
    span_ = step.size;
    recovery_ = std::max(step.size, std::min(step.nominal, last_step_));
    accelerate(grid, step, MassFluxes::given);
    kick(grid, step.size / 2);
    last_step_ = step.size;
  }

  /// The acceleration was found for a step like the last, and damps stiff viscous modes only up to
  /// twice that length. Where such modes carry the flow, they need a slower growth to stop ringing.
  [[nodiscard]] double stable_step(const Grid& grid, double cfl) const {
    double least = (is_stiff(grid, last_step_) ? 1.25 : 2) * last_step_;
    for (int l = 0; l < grid.size() && !std::isnan(least); ++l) {
      least = std::min(cfl_step(grid[l], grid[l].velocity, levels_[l].acceleration, cfl), least);
    }
    return least;
  }

  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    for (int l = 0; l < static_cast<int>(levels_.size()); ++l) {
      levels_[l].persist(archive.level(l));
    }
    archive("last_step", last_step_);
    archive("speed", speed_);
  }

  void regrid(const Grid& grid, const Regridding<Dim>& regridding)
    requires std::same_as<Grid, Levels<Dim>>
  {
    const auto change_of = [&](int l) -> auto& { return levels_[l].pressure_change; };
    levels_.resize(std::max(levels_.size(), static_cast<std::size_t>(grid.size())));
    synchronise(regridding.before(), change_of, {});
    regridding.carry(change_of, {});
    for (int c = 0; c < Dim; ++c) {
      const auto balance_of = [&](int l) -> auto& { return levels_[l].balance[c]; };
      synchronise(regridding.before(), balance_of, {});
      regridding.carry(balance_of, {});
      regridding.carry([&](int l) -> auto& { return levels_[l].material[c]; },
                       change_rules(grid, c));
    }
    regridding.carry_faces(accelerations(), [&](int c) { return change_rules(grid, c); });
    levels_.resize(static_cast<std::size_t>(grid.size()));
    solves_.regrid(grid.hierarchy());
    couple(grid);
    if (grid[0].solids.any()) {
      meet_new_walls(grid);
    }
  }

 private:
  using Projections = typename Solves::Projections;
  template <class T>
  using Each = ForLevels<Grid, T>;

  // A face must have the mass with which its momentum moves, or ripples grow at a high density
  // ratio. A level that regridding has made anew must be told again.
  static void couple(const Grid& grid) {
    for (int l = 0; l < grid.size(); ++l) {
      grid[l].capturing.staggered_fraction = {};
      grid[l].flow_needs.gravity = Gravity::at_interface;
    }
  }

  static GhostRules<Dim> change_rules(const Grid& grid, int component) {
    return homogeneous(velocity_rules(grid[0].problem.boundary, component));
  }

  [[nodiscard]] auto accelerations() {
    return [this](int l) -> FaceField<double, Dim>& { return levels_[l].acceleration; };
  }

  // Interpolation does not keep the flow through the open parts of new faces free of divergence,
  // nor in proportion to them.
  CAPILLON_OUTLINE void meet_new_walls(const Grid& grid) {
    for (int l = 0; l < grid.size(); ++l) {
      levels_[l].clear_solids(grid[l]);
    }
    project_velocity_on(grid, solves_, tolerances_);
  }

  // Returns the speed.
  CAPILLON_COLD double project_exactly(const Grid& grid) {
    for (int l = 0; l < grid.size(); ++l) {
      for_each_given_face(grid[l], [&](const auto& sheet, const Index<Dim>& i, const auto& face) {
        grid[l].velocity[sheet.axis].view(sheet.patch)(i) = face.velocity[sheet.axis];
      });
    }
    if (grid[0].sides.any()) {
      synchronise_velocity(grid);
    }
    return project_velocity_on(grid, solves_, tolerances_);
  }

  void drive_sides(const Grid& grid) {
    for (int l = 0; l < grid.size(); ++l) {
      levels_[l].drive_sides(grid[l], span_, recovery_);
    }
  }

  void kick(const Grid& grid, double dt) const {
    for (int l = 0; l < grid.size(); ++l) {
      levels_[l].kick(grid[l], dt);
    }
    fill_velocity_ghosts_on(grid);
  }

  // `best` is the source of the mass fluxes on the levels that have a choice.
  void accelerate(const Grid& grid, const TimeStep& step, MassFluxes best) {
    Stopwatch watch;
    convect(grid, step.size, best);
    for (int l = 0; l < grid.size(); ++l) {
      grid[l].sides.note_later(grid[l].time + step.size / 2);
      grid[l].expansion.time_to_go = recovery_;
    }
    drive_sides(grid);
    watch.lap(step.times, &StageTimes::convection);
    if (is_stiff(grid, step.nominal)) {
      solve_coupled(grid, step);
      watch.lap(step.times, &StageTimes::viscosity);
      return;
    }
    if (is_viscous(grid[0].problem)) {
      diffuse(grid, step.size);
    } else {
      for (int l = 0; l < grid.size(); ++l) {
        levels_[l].skip_viscosity(grid[l]);
      }
    }
    watch.lap(step.times, &StageTimes::viscosity);
    project(grid, step);
    watch.lap(step.times, &StageTimes::pressure);
  }

  void convect(const Grid& grid, double dt, MassFluxes best) {
    Scratch scratch(grid[0].workspace);
    Each<FaceField<float, Dim>> changes;
    Each<MomentumTransport<Dim>> transports;
    for (int l = 0; l < grid.size(); ++l) {
      const MassFluxes source = best == MassFluxes::given ? grid[l].coupling.mass_fluxes : best;
      changes.emplace_back(scratch.face_field<float>(grid[l].layout));
      transports.emplace_back(
          grid[l], typename MomentumTransport<Dim>::Settings{dt, grid[l].density(), source, speed_},
          limit_, scratch);
    }
    sweep_momentum(
        grid, [&](int l) -> auto& { return transports[l]; },
        [&](int l) -> auto& { return changes[l]; });
    for (int l = 0; l < grid.size(); ++l) {
      levels_[l].take_convection(grid[l], dt, changes[l]);
    }
  }

  void diffuse(const Grid& grid, double dt) {
    Scratch scratch(grid[0].workspace);
    ViscousIteration<Dim, Grid, float> iteration(grid, viscous_theta * dt, scratch);
    iteration.set_explicit_velocity([&](int l) -> auto& { return grid[l].velocity; }, dt / 2,
                                    accelerations());
    iteration.solve(accelerations(), [&](int l) { return levels_[l].others(); },
                    {.reduction = tolerances_.viscous});
  }

  void project(const Grid& grid, const TimeStep& step) {
    const bool viscous = is_viscous(grid[0].problem);
    if (viscous || grid.size() > 1) {
      fill_acceleration_ghosts(grid);
    }
    Scratch scratch(grid[0].workspace);
    Projections projections;
    Each<Field<float, Dim>> viscous_pressures;
    for (int l = 0; l < grid.size(); ++l) {
      auto& q = viscous_pressures.emplace_back(scratch.field<float>(grid[l].layout));
      if (viscous) {
        find_viscous_pressure(grid[l], levels_[l].acceleration, step.size, q);
      }
      projections.emplace_back(grid[l], scratch);
    }
    solves_.add_outline_slopes(grid, projections, accelerations());
    for (int l = 0; l < grid.size(); ++l) {
      levels_[l].replace_balance_by_forces(grid[l], projections[l]);
      levels_[l].guess_pressure(grid[l], step.size / last_step_);
    }
    solves_.balance(grid, projections, accelerations());
    remove_divergence(grid, step, projections, [&](int l) -> auto& { return grid[l].pressure; });
    complete(grid, projections, viscous_pressures);
  }

  // Viscosity and pressure together. What divergence that leaves is then projected away.
  CAPILLON_OUTLINE void solve_coupled(const Grid& grid, const TimeStep& step) {
    Scratch scratch(grid[0].workspace);
    Projections projections;
    Each<FaceField<double, Dim>> sources;
    Each<Field<double, Dim>> remainders;
    Each<Field<float, Dim>> no_pressures;
    for (int l = 0; l < grid.size(); ++l) {
      levels_[l].set_source(grid[l], projections.emplace_back(grid[l], scratch),
                            sources.emplace_back(scratch.face_field<double>(grid[l].layout)));
      levels_[l].guess_pressure(grid[l], step.size / last_step_);
      remainders.emplace_back(scratch.field<double>(grid[l].layout));
      no_pressures.emplace_back(scratch.field<float>(grid[l].layout));
    }
    const auto source_of = [&](int l) -> auto& { return sources[l]; };
    solves_.balance(grid, projections, source_of);
    StokesIteration<Dim, Solves>(grid, solves_, projections, step, tolerances_)
        .solve(accelerations(), source_of);
    fill_acceleration_ghosts(grid);
    for (int l = 0; l < grid.size(); ++l) {
      levels_[l].take_source(grid[l], sources[l]);
      projections[l].rhs().fill(0);
    }
    solves_.add_outline_slopes(grid, projections, accelerations());
    remove_divergence(grid, step, projections, [&](int l) -> auto& { return remainders[l]; });
    for (int l = 0; l < grid.size(); ++l) {
      add_to(grid[l].pressure, remainders[l]);
    }
    complete(grid, projections, no_pressures);
  }

  void fill_acceleration_ghosts(const Grid& grid) {
    for (int c = 0; c < Dim; ++c) {
      grid.fill_ghosts([&](int l) -> auto& { return levels_[l].acceleration[c]; }, {});
    }
    confine_coarse_fine_faces(grid, accelerations());
  }

  template <FieldOfLevel PressureOf>
  void remove_divergence(const Grid& grid, const TimeStep& step, Projections& projections,
                         const PressureOf& pressure_of) {
    drive_sides(grid);  // The passes over the free faces have written to some.
    share_faces(grid, accelerations());
    for (int l = 0; l < grid.size(); ++l) {
      projections[l].add_divergence(levels_[l].acceleration, 1);
      drive_expansion(grid[l], projections[l].rhs());
    }
    speed_ = add_velocity_on(grid, projections, 1 / step.nominal);
    const double rate = speed_ / grid[grid.size() - 1].geometry.spacing().minCoeff();
    grid[0].pressure_iterations = solves_
                                      .apply(grid, projections, accelerations(), pressure_of,
                                             tolerances_.rule(rate / step.nominal))
                                      .iterations;
  }

  void complete(const Grid& grid, const Projections& projections,
                const Each<Field<float, Dim>>& viscous_pressures) {
    const bool closed = is_singular(pressure_conditions(grid[0].problem.boundary));
    const double mean = closed && !grid[0].solids.any() ? solves_.mean_pressure(grid) : 0;
    if (grid[0].solids.sealed_count > 0) {
      chambers_.level(grid);
    }
    synchronise_part(grid, &StaggeredLevel<Dim>::acceleration);
    for (int l = 0; l < grid.size(); ++l) {
      levels_[l].complete_pressure(grid[l], viscous_pressures[l], mean);
      levels_[l].complete_parts(grid[l], projections[l], viscous_pressures[l]);
      if (grid[l].solids.any()) {
        levels_[l].clear_solids(grid[l]);
      }
    }
    synchronise_part(grid, &StaggeredLevel<Dim>::material);
  }

  template <class Faces>
  void synchronise_part(const Grid& grid, Faces StaggeredLevel<Dim>::* part) {
    for (int c = 0; c < Dim; ++c) {
      const auto field_of = [&](int l) -> auto& { return (levels_[l].*part)[c]; };
      grid.average_down(field_of);
      grid.fill_ghosts(field_of, change_rules(grid, c));
    }
  }

  Tolerances tolerances_;
  Limit<Dim> limit_;
  Solves solves_;
  std::vector<StaggeredLevel<Dim>> levels_;
  SealedChambers chambers_;
  double last_step_ = infinity;
  double speed_ = 0;  // about the largest
  double span_ = 0;   // these two are for the sides and the expansion, within a step
  double recovery_ = 0;
};

}  // namespace capillon::detail
