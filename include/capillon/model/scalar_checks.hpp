// Refuses scalars, heat and a change of phase that have no meaning.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/core/text.hpp>
#include <capillon/model/problem.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <string_view>

namespace capillon::detail {

/// For "there ...", of a problem that `carries` anything.
template <int Dim>
[[nodiscard]] std::string_view carried_text(const Problem<Dim>& problem) {
  if (problem.phase_change) {
    return "is a phase change";
  }
  return problem.heat ? "is heat" : "are scalars";
}

/// A name goes into the result files, as NAME_liquid, as probe0_NAME and by itself.
CAPILLON_COLD inline void validate_scalar_name(const std::string& name) {
  constexpr std::array taken{
      "step",      "time",      "dt",       "cells",    "line",  "x",     "y",           "z",
      "p",         "u",         "v",        "w",        "T",     "heat",  "temperature", "fraction",
      "level_set", "curvature", "pressure", "velocity", "solid", "swirl", "TimeValue"};
  const auto is_control = [](unsigned char c) { return c < 0x20 || c == 0x7F; };
  require(!name.empty() && std::ranges::none_of(name, is_control),
          "the name of a scalar must not be empty or hold a control character, but is \"{}\"",
          excerpt(name));
  require(std::string_view("=+-@ ").find(name[0]) == std::string_view::npos,
          "the name of the scalar \"{}\" must not start with \"{}\", as a spreadsheet would not "
          "read it as plain text",
          excerpt(name), name[0]);
  const bool like_probe =
      name.starts_with("probe") && name.size() > 5 && name[5] >= '0' && name[5] <= '9';
  require(std::ranges::find(taken, name) == taken.end() && !like_probe,
          "the name of the scalar \"{}\" clashes with a column or an array of the results",
          excerpt(name));
}

template <int Dim>
CAPILLON_COLD void validate_scalar(const Problem<Dim>& problem, const NamedScalar<Dim>& scalar) {
  validate_scalar_name(scalar.name);
  const std::string name = "scalar." + scalar.name;
  require(std::ranges::count(problem.scalars, scalar.name, &NamedScalar<Dim>::name) == 1,
          "{} is given twice", name);
  require(scalar.partition >= 0, "{}.partition must not be negative, but is {}", name,
          scalar.partition);
  for (const Phase phase : both_phases) {
    require_non_negative(fmt::format("{}.diffusivity.{}", name, phase_name(phase)),
                         scalar.diffusivity[phase]);
    require(scalar.initial[phase].is_zero() ||
                scalar.partition != (phase == Phase::liquid ? 0 : infinity),
            "{0}.initial.{1} is given, but with a partition of {2} it does not dissolve in the {1}",
            name, phase_name(phase), scalar.partition);
    for (const NamedScalar<Dim>& other : problem.scalars) {
      require(other.name != fmt::format("{}_{}", scalar.name, phase_name(phase)),
              "the name of the scalar \"{}\" clashes with a column of {}", other.name, name);
    }
  }
}

/// Of one part of a side, or of a solid.
template <int Dim>
CAPILLON_COLD void validate_carried_on(const Problem<Dim>& problem, const Side<Dim>& part,
                                       const std::string& name, bool is_boundary) {
  const std::string_view key = part.temperature ? "temperature" : "heat_flux";
  require(!part.temperature || !part.heat_flux,
          "{}.heat_flux takes the place of temperature, but both are given", name);
  require(!part.has_heat() || problem.heat, "{}.{} is given, but the problem has no heat", name,
          key);
  require(!part.heat_flux || part.type != open,
          "{}.heat_flux is given, but nothing is conducted through an open side", name);
  require(is_boundary || (!part.has_heat() && part.scalars.empty()),
          "{}.{} is given, but a periodic side or an axis of symmetry has none", name,
          part.has_heat() ? key : "scalars");
  for (const auto& given : part.scalars) {
    require(std::ranges::count(problem.scalars, given.first, &NamedScalar<Dim>::name) > 0,
            "{}.scalars names \"{}\", but the problem has no such scalar", name,
            excerpt(given.first));
  }
}

template <int Dim>
CAPILLON_COLD void validate_heat(const Problem<Dim>& problem) {
  for (const Phase phase : both_phases) {
    const Fluid& fluid = problem.fluid(phase);
    const auto key = [&](std::string_view word) {
      return fmt::format("{}.{}", phase_name(phase), word);
    };
    if (!problem.heat) {
      const std::string_view word = fluid.expansion != 0 ? "expansion" : "heat_capacity";
      require(fluid.conductivity == 0 && fluid.heat_capacity == 0 && fluid.expansion == 0,
              "{} is given, but the problem has no heat",
              key(fluid.conductivity != 0 ? "conductivity" : word));
      continue;
    }
    require_non_negative(key("conductivity"), fluid.conductivity);
    require_positive(key("heat_capacity"), fluid.heat_capacity);
    require(std::isfinite(fluid.expansion), "{} must be finite", key("expansion"));
  }
  require(!problem.heat || std::isfinite(problem.heat->reference_temperature +
                                         problem.heat->surface_tension_slope),
          "heat.reference_temperature and heat.surface_tension_slope must be finite");
}

template <int Dim>
CAPILLON_COLD void validate_phase_change(const Problem<Dim>& problem,
                                         const PhaseChange<Dim>& change) {
  if (change.mass_flux) {
    require_non_negative("latent_heat", change.latent_heat);
    require(problem.heat || change.latent_heat == 0,
            "latent_heat is given, but the problem has no heat");
    require(change.saturation_temperature == 0,
            "mass_flux takes the place of saturation_temperature, but that is {}",
            change.saturation_temperature);
  } else {
    require(problem.heat.has_value(), "a phase change needs heat, or a mass_flux");
    require_positive("latent_heat", change.latent_heat);
    require(std::isfinite(change.saturation_temperature), "saturation_temperature must be finite");
  }
  require(problem.liquid.density == problem.gas.density ||
              problem.boundary.any_part([](const Side<Dim>& part) { return part.type == open; }),
          "{} turns on a phase change, which changes the volume, but the box is closed: make a "
          "side open",
          change.mass_flux ? "mass_flux" : "latent_heat");
}

template <int Dim>
CAPILLON_COLD void validate_carried(const Problem<Dim>& problem) {
  for (const NamedScalar<Dim>& scalar : problem.scalars) {
    validate_scalar(problem, scalar);
  }
  validate_heat(problem);
  if (problem.phase_change) {
    validate_phase_change(problem, *problem.phase_change);
  }
  for (int k = 0; k < 2 * Dim; ++k) {
    const Side<Dim>& side = problem.boundary(k / 2, both_ends[k % 2]);
    const std::string name = side_name(k / 2, both_ends[k % 2]);
    const bool is_axis = k == 0 && problem.domain.coordinates == Coordinates::axisymmetric;
    for (int number = 0; number < side.part_count(); ++number) {
      validate_carried_on(problem, side.part(number),
                          number == 0 ? name : fmt::format("patch {} of {}", number, name),
                          side.type != periodic && !is_axis);
    }
  }
  for (std::size_t k = 0; k < problem.solids.size(); ++k) {
    validate_carried_on(problem, problem.solids[k].wall, fmt::format("solid[{}]", k), true);
  }
}

}  // namespace capillon::detail
