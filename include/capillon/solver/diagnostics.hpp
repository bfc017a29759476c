// Integrals over the domain, and values at a point. All ranks ask together, and get the same.
#pragma once

#include <capillon/grid/redistribute.hpp>
#include <capillon/solver/diagnostics/energy.hpp>
#include <capillon/solver/diagnostics/wall_probe.hpp>
#include <capillon/solver/simulation.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <vector>

namespace capillon {

/// A phase that is absent has all of these zero. If axisymmetric, the x entries are the means of
/// the radius and of the radial velocity.
template <int Dim>
struct PhaseDiagnostics {
  double volume = 0;  ///< an area in planar 2D
  Vec<Dim> centroid = Vec<Dim>::Zero();
  Vec<Dim> velocity = Vec<Dim>::Zero();  ///< the mean over the phase
};

template <int Dim>
struct Diagnostics {
  PhaseDiagnostics<Dim> liquid{};
  PhaseDiagnostics<Dim> gas{};
  double interface_area = 0;  ///< a length in planar 2D
  double max_speed = 0;       ///< at the cell centres
  double kinetic_energy = 0;
  double potential_energy = 0;  ///< zero at the domain's origin; none along a periodic axis
  double surface_energy = 0;    ///< of the interface, less sigma cos(theta) times the wetted area
};

namespace detail {

template <int Dim>
PhaseDiagnostics<Dim> diagnose_phase(const Simulation<Dim>& simulation, Phase phase) {
  const Geometry<Dim>& geometry = simulation.geometry();
  const auto totals = reduce_leaves(simulation.hierarchy(), [&](int level, const Tile<Dim>& tile) {
    return reduce_sites(
        tile, tile.cells,
        [other = 1 - fraction_in(phase), metric = geometry.metric(),
         h = simulation.geometry(level).spacing(), f = simulation.fraction(level).view(tile),
         u = views(simulation.velocity(level), tile),
         fluid = simulation.internal()[level].solids.volume_on(tile.patch)](const Site<Dim>& i) {
          const double share = std::abs(f[i] - other) * metric.cell(i);
          const double volume = share * fluid(i);
          Terms<1 + 2 * Dim> terms{volume};
          for_each_axis<Dim>([&](auto d) {
            terms.values[1 + d] = volume * h[d] * (i.index[d] + 0.5);
            terms.values[1 + Dim + d] = share * (u[d][i] + u[d][i.next(d)]) / 2;
          });
          return terms;
        });
  });
  PhaseDiagnostics<Dim> result{totals.sum[0] * geometry.unit_volume()};
  for (int d = 0; d < Dim && result.volume > 0; ++d) {
    result.centroid[d] = geometry.domain().origin[d] + totals.sum[1 + d] / totals.sum[0];
    result.velocity[d] = totals.sum[1 + Dim + d] / totals.sum[0];
  }
  return result;
}

}  // namespace detail

template <int Dim>
[[nodiscard]] Diagnostics<Dim> diagnose(const Simulation<Dim>& simulation) {
  const detail::Surface surface = detail::measure_surface(simulation);
  const detail::Motion motion = detail::measure_motion(simulation);
  return {.liquid = detail::diagnose_phase(simulation, Phase::liquid),
          .gas = detail::diagnose_phase(simulation, Phase::gas),
          .interface_area = surface.area,
          .max_speed = motion.max_speed,
          .kinetic_energy = motion.kinetic_energy,
          .potential_energy = detail::potential_energy(simulation),
          .surface_energy = surface.energy};
}

namespace detail {

/// Throws `InputError` unless the point lies in the domain or on its sides.
template <int Dim>
void require_inside(const Domain<Dim>& domain, const Vec<Dim>& point) {
  const Vec<Dim> place = (point - domain.origin).cwiseQuotient(domain.size);
  if (!place.allFinite() || place.minCoeff() < -1e-12 || place.maxCoeff() > 1 + 1e-12) {
    throw InputError(fmt::format("the point {} lies outside the domain, which spans {} to {}",
                                 to_text<Dim>(point), to_text<Dim>(domain.origin),
                                 to_text<Dim>(Vec<Dim>(domain.origin + domain.size))));
  }
}

}  // namespace detail

namespace detail {

/// Calls `body(index, weight)` for the values of a field that `interpolate` reads.
template <int Dim, std::invocable<Index<Dim>, double> Body>
void for_each_corner(const Field<double, Dim>& field, const Geometry<Dim>& geometry,
                     const Vec<Dim>& point, const Body& body) {
  const Vec<Dim> place =
      (point - geometry.position({}, field.location())).cwiseQuotient(geometry.spacing());
  const Index<Dim> cells = geometry.cells().high;
  const Index<Dim> count = geometry.cells().at(field.location()).high;
  const auto base = Index<Dim>::generate([&](int d) {
    const int below = static_cast<int>(std::floor(place[d]));
    return field.layout().periodic()[d] ? below : std::clamp(below, 0, std::max(count[d] - 2, 0));
  });
  for_each_index(Box<Dim>{base, base + Index<Dim>::filled(2)}, [&](Index<Dim> i) {
    double weight = 1;
    for (int d = 0; d < Dim; ++d) {
      weight *= i[d] == base[d] ? 1 - (place[d] - base[d]) : place[d] - base[d];
      i[d] = field.layout().periodic()[d] ? (i[d] + cells[d]) % cells[d]
                                          : std::min(i[d], count[d] - 1);
    }
    body(i, weight);
  });
}

/// From the cells of the phase that fills most of those around a point. It extrapolates only from
/// whole cells.
template <int Dim>
[[nodiscard]] double interpolate_carried(const State<Dim>& state, const Carried<Dim>& carried,
                                         const Vec<Dim>& point) {
  // For each phase, the weight and the weighted sum, without and with the negative weights.
  PerPhase<Tally<Totals<4, 1>>> tallies;
  for_each_corner(state.fraction, state.geometry, point, [&](const Index<Dim>& i, double weight) {
    for (const Phase phase : both_phases) {
      if (state.fraction.has(i)) {
        const double fluid =
            state.solids.any() ? static_cast<double>(state.solids.volume.at(i)) : 1;
        const double share = share_of(phase, state.fraction.at(i)) * larger(fluid, 1e-9);
        const double within = share * positive_part(weight);
        const double c = carried.values[phase].at(i);
        tallies[phase].add(Totals<4, 1>{{within, within * c, weight, weight * c}, {1 - share}});
      }
    }
  });
  const auto liquid = state.layout.communicator().combine(tallies.liquid);
  const auto gas = state.layout.communicator().combine(tallies.gas);
  const auto& own = liquid.sum[0] >= gas.sum[0] ? liquid : gas;
  return own.max[0] > 0 ? own.sum[1] / own.sum[0] : own.sum[3] / own.sum[2];
}

}  // namespace detail

/// Multilinear interpolation, which extrapolates over the last half cell before a side.
template <int Dim>
[[nodiscard]] double interpolate(const Field<double, Dim>& field, const Geometry<Dim>& geometry,
                                 const Vec<Dim>& point) {
  detail::require_inside(geometry.domain(), point);
  double sum = 0;
  detail::for_each_corner(field, geometry, point, [&](const Index<Dim>& i, double weight) {
    sum += weight * value_at(field, i);
  });
  return sum;
}

/// The finest level that has all the cells around a point.
template <int Dim>
[[nodiscard]] int level_at(const Hierarchy<Dim>& hierarchy,
                           const std::type_identity_t<CheckedVec<Dim>>& point) {
  detail::require_inside(hierarchy.geometry(0).domain(), point);

  int level = hierarchy.finest();
  for (; level > 0; --level) {
    const Geometry<Dim>& geometry = hierarchy.geometry(level);
    const Vec<Dim> place = (point - geometry.domain().origin).cwiseQuotient(geometry.spacing());
    const auto cell = Index<Dim>::generate([&](int d) {
      return std::clamp(static_cast<int>(place[d]), 0, geometry.cells().high[d] - 1);
    });
    const Box<Dim> around = hierarchy.layout(level).within_domain(Box<Dim>::around(cell, 1));
    if (hierarchy.layout(level).cells_within(around) == around.size()) {
      break;
    }
  }
  return level;
}

template <int Dim>
struct Sample {
  double pressure = 0;
  Vec<Dim> velocity = Vec<Dim>::Zero();
  double fraction = 0;
  // These are of the phase at the point.
  double temperature = 0;
  std::vector<double> scalars{};  ///< in the order of the problem's
};

namespace detail {

/// None where plain interpolation serves. Within a solid, all values are NaN.
template <int Dim>
[[nodiscard]] CAPILLON_OUTLINE std::optional<Sample<Dim>> sample_at_solid(const Levels<Dim>& levels,
                                                                          int level,
                                                                          const Vec<Dim>& point) {
  if (!WallProbe<Dim>::is_needed(levels[level], point)) {
    return std::nullopt;
  }
  const double depth = -levels[0].solids.surfaces->nearest(point).distance;
  const bool inside = depth > surface_tolerance * largest_spacing(levels[0].problem.domain);
  for (; level >= 0 && !inside; --level) {
    if (const WallProbe<Dim> fit(levels[level], point); fit.has_fluid()) {
      return Sample<Dim>{fit.pressure(), fit.velocity(), fit.fraction()};
    }
  }
  constexpr double none = std::numeric_limits<double>::quiet_NaN();
  return Sample<Dim>{none, Vec<Dim>::Constant(none), none};
}

template <int Dim>
[[nodiscard]] Sample<Dim> sample_flow(const Simulation<Dim>& simulation, int level,
                                      const Vec<Dim>& point) {
  if (!simulation.problem().solids.empty()) {
    if (const auto sample = sample_at_solid<Dim>(simulation.internal(), level, point)) {
      return *sample;
    }
  }
  const auto at = [&](const Field<double, Dim>& field) {
    return interpolate<Dim>(field, simulation.geometry(level), point);
  };
  Sample<Dim> sample{.pressure = at(simulation.pressure(level)),
                     .fraction = std::clamp(at(simulation.fraction(level)), 0.0, 1.0)};
  for (int d = 0; d < Dim; ++d) {
    sample.velocity[d] = at(simulation.velocity(level)[d]);
  }
  return sample;
}

/// As `probe`, but it takes a point within a solid too.
template <int Dim>
[[nodiscard]] Sample<Dim> sample_at(const Simulation<Dim>& simulation,
                                    const CheckedVec<Dim>& point) {
  const int level = level_at(simulation.hierarchy(), point);
  Sample<Dim> sample = sample_flow<Dim>(simulation, level, point);
  const State<Dim>& state = simulation.internal()[level];
  state.carried.describe(sample, [&](const Carried<Dim>& each) {
    if (std::isnan(sample.fraction)) {
      return sample.fraction;
    }
    if (state.solids.any() && WallProbe<Dim>::is_needed(state, point)) {
      if (const WallProbe<Dim> fit(state, point, &each); fit.has_fluid()) {
        return fit.value();
      }
    }
    return interpolate_carried<Dim>(state, each, point);
  });
  return sample;
}

}  // namespace detail

/// Throws `InputError` for a point outside the domain or within a solid.
template <int Dim>
[[nodiscard]] Sample<Dim> probe(const Simulation<Dim>& simulation,
                                const std::type_identity_t<CheckedVec<Dim>>& point) {
  const Sample<Dim> sample = detail::sample_at<Dim>(simulation, point);
  if (std::isnan(sample.fraction) && !simulation.problem().solids.empty()) {
    detail::require_in_fluid<Dim>(simulation.problem(), point);
    throw InputError(
        fmt::format("the solids leave no fluid around the point {}", detail::to_text<Dim>(point)));
  }
  return sample;
}

}  // namespace capillon
