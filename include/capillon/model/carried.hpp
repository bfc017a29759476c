// The scalars and the temperature on one level. The layer scalar/ moves them.
//
// Each obeys the same equation, for a value c in each phase:
//
//   (C c)_t + div(C c u) = div(k grad theta) + source,      theta = c / solubility,
//
// where theta and the flux are continuous at the interface. A scalar has the capacity C = 1 and the
// conductivity k = solubility times diffusivity. Heat has C = rho c_p and a solubility of 1.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/model/problem.hpp>

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

namespace capillon::detail {

template <int Dim>
struct Carried {
  std::string name;  ///< for messages
  PerPhase<double> capacity{1, 1};
  PerPhase<double> solubility{1, 1};
  PerPhase<double> conductivity{};
  const PerPhase<Varying<Dim>>* initial = nullptr;
  const Source<Dim>* source = nullptr;       ///< null if there is none
  const NamedScalar<Dim>* scalar = nullptr;  ///< null for heat

  /// The mean over each phase's part of a cell, with ghosts. A phase that is absent from a cell has
  /// the value of equilibrium with the other if they exchange, and else keeps the last that it had.
  PerPhase<Field<double, Dim>> values{};

  [[nodiscard]] bool is_heat() const { return scalar == nullptr; }
  [[nodiscard]] bool exchanges() const { return conductivity.liquid > 0 && conductivity.gas > 0; }

  [[nodiscard]] double diffusivity(Phase phase) const {
    return conductivity[phase] > 0 ? conductivity[phase] / (capacity[phase] * solubility[phase])
                                   : 0;
  }

  /// The factor from c to theta, which is zero in a phase that holds none.
  [[nodiscard]] double to_potential(Phase phase) const {
    return solubility[phase] > 0 ? 1 / solubility[phase] : 0;
  }

  /// What a part of a side or a solid gives it, or null.
  [[nodiscard]] const Varying<Dim>* value_on(const Side<Dim>& side) const {
    if (is_heat()) {
      return side.temperature ? &*side.temperature : nullptr;
    }
    const auto found = side.scalars.find(scalar->name);
    return found == side.scalars.end() ? nullptr : &found->second;
  }
  [[nodiscard]] const Varying<Dim>* flux_on(const Side<Dim>& side) const {
    return is_heat() && side.heat_flux ? &*side.heat_flux : nullptr;
  }

  /// The mean over the fluid of a cell with this fraction, at an offset in the storage.
  [[nodiscard]] double mean(std::ptrdiff_t at, double fraction) const {
    const double gas = values.gas.data()[at];
    return fraction * values.liquid.data()[at] + (1 - fraction) * gas;
  }
};

/// The scalars in their order, and then the heat, without fields. They refer to the problem.
template <int Dim>
[[nodiscard]] CAPILLON_COLD std::vector<Carried<Dim>> carried_by(const Problem<Dim>& problem) {
  std::vector<Carried<Dim>> all;
  for (const NamedScalar<Dim>& scalar : problem.scalars) {
    const PerPhase<double> solubility{std::min(scalar.partition, 1.0),
                                      1 / std::max(scalar.partition, 1.0)};
    all.push_back({.name = "scalar." + scalar.name,
                   .solubility = solubility,
                   .conductivity = {solubility.liquid * scalar.diffusivity.liquid,
                                    solubility.gas * scalar.diffusivity.gas},
                   .initial = &scalar.initial,
                   .source = scalar.source ? &scalar.source : nullptr,
                   .scalar = &scalar});
  }
  if (const auto& heat = problem.heat) {
    all.push_back({.name = "heat",
                   .capacity = {problem.liquid.density * problem.liquid.heat_capacity,
                                problem.gas.density * problem.gas.heat_capacity},
                   .conductivity = {problem.liquid.conductivity, problem.gas.conductivity},
                   .initial = &heat->initial,
                   .source = heat->source ? &heat->source : nullptr});
  }
  return all;
}

/// These two are places in that list. They throw `InputError` if the problem has no such thing.
template <int Dim>
[[nodiscard]] std::size_t number_of_scalar(const Problem<Dim>& problem, std::string_view name) {
  const auto found = std::ranges::find(problem.scalars, name, &NamedScalar<Dim>::name);
  require(found != problem.scalars.end(), "the problem has no scalar \"{}\"", name);
  return static_cast<std::size_t>(found - problem.scalars.begin());
}

template <int Dim>
[[nodiscard]] std::size_t number_of_heat(const Problem<Dim>& problem) {
  require(problem.heat.has_value(), "the problem has no heat");
  return problem.scalars.size();
}

/// Throws `InputError` if the problem has none.
template <int Dim>
[[nodiscard]] const PhaseChange<Dim>& phase_change_of(const Problem<Dim>& problem) {
  if (!problem.phase_change) {
    throw InputError("the problem has no change of phase");
  }
  return *problem.phase_change;
}

/// Whether the interface is held at saturation for this scalar.
template <int Dim>
[[nodiscard]] bool is_saturated(const Problem<Dim>& problem, const Carried<Dim>& carried) {
  return carried.is_heat() && problem.phase_change && !problem.phase_change->mass_flux;
}

/// Where a cell that no finer level covers meets one part of a side, or a solid.
template <int Dim>
struct WallPiece {
  int patch = 0;
  Index<Dim> cell{};
  int owner = 0;  ///< 2 axis + end for a side, and then 2 Dim + its number for a solid
  const Side<Dim>* condition = nullptr;
  Vec<Dim> position = Vec<Dim>::Zero();
  double area = 0;  ///< over the unit volume
  /// The wall is where this is zero, and the fluid where it is positive, in the units of the cell.
  double level = 0;
  Vec<Dim> gradient = Vec<Dim>::Zero();
  double depth = 0;      ///< the distance of the fluid's centroid from it
  bool passage = false;  ///< whether it stands for what flows in through its face
};

/// A face of a cut cell.
struct CutFace {
  std::ptrdiff_t offset = 0;
  int axis = 0;
  int solid = 0;
  float separation = 1;  ///< of the two centroids, in cells, for a gradient normal to the wall
};

/// Empty unless the problem has scalars or heat.
template <int Dim>
struct Transported {
  std::vector<Carried<Dim>> all;
  std::vector<WallPiece<Dim>> walls;  ///< patch by patch
  std::vector<CutFace> cut_faces;
  /// If the surface tension depends on it. Near the interface it is that of the nearest point
  /// there, and elsewhere that of the cell.
  Field<double, Dim> surface_temperature;

  CAPILLON_COLD Transported(const Problem<Dim>& problem, const Layout<Dim>& layout)
      : all(carried_by(problem)) {
    for (Carried<Dim>& each : all) {
      each.values = {Field<double, Dim>(layout), Field<double, Dim>(layout)};
    }
    if (problem.heat && problem.heat->surface_tension_slope != 0) {
      surface_temperature = Field<double, Dim>(layout);
    }
  }

  [[nodiscard]] const Carried<Dim>* heat() const {
    return !all.empty() && all.back().is_heat() ? &all.back() : nullptr;
  }

  /// Sets the `temperature` and the `scalars` of a point to `value(carried)`.
  template <class Point, std::invocable<const Carried<Dim>&> Value>
  void describe(Point& point, const Value& value) const {
    point.scalars.clear();
    for (const Carried<Dim>& each : all) {
      if (each.is_heat()) {
        point.temperature = value(each);
      } else {
        point.scalars.push_back(value(each));
      }
    }
  }

  /// Interpolates that field within a cell of this rank's patches.
  [[nodiscard]] CAPILLON_OUTLINE double surface_temperature_at(const Geometry<Dim>& geometry,
                                                               const Vec<Dim>& x) const {
    const Layout<Dim>& layout = surface_temperature.layout();
    const Vec<Dim> place = (x - geometry.position({})).cwiseQuotient(geometry.spacing());
    const auto low =
        Index<Dim>::generate([&](int d) { return static_cast<int>(std::floor(place[d])); });
    const Box<Dim> around{low, low + Index<Dim>::filled(2)};
    const auto stored = [&](int patch) {
      return around & layout.patch(patch).cells.grown(layout.ghosts());
    };
    int patch = std::max(0, layout.find(Index<Dim>::generate([&](int d) {
      return std::clamp(low[d], 0, layout.domain().high[d] - 1);
    })));
    for (int k = 0; k < layout.patch_count() && stored(patch) != around; ++k) {
      patch = stored(k).size() > stored(patch).size() ? k : patch;
    }
    double sum = 0;
    double weights = 0;
    for_each_index(stored(patch), [&](const Index<Dim>& i) {
      const double weight = (1 - (place - to_vec(i)).array().abs()).prod();
      sum += weight * surface_temperature.view(patch)(i);
      weights += weight;
    });
    return weights > 0 ? sum / weights : 0;
  }
};

}  // namespace capillon::detail
