// The scalars and the temperature at t = 0, as means over each phase's part of a cell. A layer
// that is thinner than a cell then starts with the right amount.
#pragma once

#include <capillon/scalar/cell_parts.hpp>

#include <string>

namespace capillon::detail {

/// Over one phase's part of a cell, by samples that lie in that phase and in no solid.
template <int Dim>
[[nodiscard]] CAPILLON_COLD double initial_mean(const State<Dim>& state, int patch,
                                                const Site<Dim>& i, Phase phase,
                                                FunctionRef<double(const Vec<Dim>&)> value) {
  const Geometry<Dim>& geometry = state.geometry;
  const auto at = [&](const Vec<Dim>& x) {
    return value(geometry.position(i.index) + x.cwiseProduct(geometry.spacing()));
  };
  const CellParts<Dim> parts(state, patch, i);
  const Plane<Dim> wall = wall_plane(state, patch, i);
  const bool whole = parts.plane.gradient.isZero(0) && wall.gradient.isZero(0);
  const int count = whole ? 2 : 24 / Dim;
  const double sign = 2 * fraction_in(phase) - 1;
  const double taper = taper_at(geometry.metric(), i);
  // Gauss's two points in a whole cell, and else midpoints.
  const double stretch = whole ? 2 / std::numbers::sqrt3 : 1;
  double sum = 0;
  double weights = 0;
  Vec<Dim> moment = Vec<Dim>::Zero();
  int samples = 0;
  double least = infinity;
  double most = -infinity;
  for_each_index(Box<Dim>{{}, Index<Dim>::filled(count)}, [&](const Index<Dim>& k) {
    const Vec<Dim> x = stretch * ((to_vec(k).array() + 0.5) / count - 0.5);
    if (sign * value_of(parts.plane, x) > 0 && value_of(wall, x) > 0) {
      const double sample = at(x);
      sum += (1 + taper * x[0]) * sample;
      weights += 1 + taper * x[0];
      moment += x;
      ++samples;
      least = smaller(least, sample);
      most = larger(most, sample);
    }
  });
  if (samples == 0) {
    return at(parts.centroid[phase]);
  }
  if (whole) {
    return bounded(sum / weights, least, most);
  }
  // The samples miss the centroid by a part of their spacing, which would be of first order.
  const double central = at(parts.centroid[phase]);
  return bounded(sum / weights + central - at(moment / samples), smaller(least, central),
                 larger(most, central));
}

/// The ghosts of the fraction must be filled, and those of the values are left stale.
template <int Dim>
CAPILLON_COLD void paint_carried(State<Dim>& state) {
  for (Carried<Dim>& each : state.carried.all) {
    for (const Phase phase : both_phases) {
      const Varying<Dim>& given = (*each.initial)[phase];
      const std::string name = fmt::format("{}.initial.{}", each.name, phase_name(phase));
      const auto value = [&](const Vec<Dim>& x) { return finite_value(name, given, x, 0); };
      if (!given.varies()) {
        each.values[phase].fill(value(state.geometry.domain().origin));
      }
      for (int patch = 0; patch < state.layout.patch_count() && given.varies(); ++patch) {
        const auto c = each.values[phase].view(patch);
        for_each_index(state.layout.patch(patch).cells, [&](const Index<Dim>& cell) {
          const Site<Dim> i = c.indexing().site(cell);
          if (share_of(phase, state.fraction.view(patch)[i]) * state.solids.volume_on(patch)(i) >
              0) {
            c[i] = initial_mean<Dim>(state, patch, i, phase, value);
          }
        });
      }
    }
    for (std::size_t at = 0; at < state.layout.storage() && (each.is_heat() || each.exchanges());
         ++at) {
      const double f = state.fraction.data()[at];
      const Phase present = f > 0 ? Phase::liquid : Phase::gas;
      if (!is_mixed(f)) {
        each.values[other_than(present)].data()[at] =
            is_saturated(state.problem, each)
                ? phase_change_of(state.problem).saturation_temperature
                : each.values[present].data()[at] * each.to_potential(present) *
                      each.solubility[other_than(present)];
      }
    }
  }
}

}  // namespace capillon::detail
