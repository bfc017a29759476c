// The [scalar.NAME] and [heat] tables of a case file.
#pragma once

#include <capillon/model/scalar_checks.hpp>

#include "read_values.hpp"

namespace run_case {

/// A table of a formula for each phase, of which either may be missing.
inline cp::PerPhase<Formula> read_per_phase(const Entry& table, Formulas& formulas,
                                            Variables allowed) {
  table.allow({"liquid", "gas"});
  const auto read = [&](std::string_view key) {
    return table[key] ? formulas.read(table[key], allowed) : Formula();
  };
  return {read("liquid"), read("gas")};
}

template <int Dim>
cp::PerPhase<cp::Varying<Dim>> read_initial_values(const Entry& table, Formulas& formulas) {
  const auto [liquid, gas] = read_per_phase(table, formulas, Variables::both);
  return {as_varying<Dim>(liquid), as_varying<Dim>(gas)};
}

template <int Dim>
cp::Source<Dim> read_source(const Entry& table, Formulas& formulas) {
  if (!table) {
    return {};
  }
  const cp::PerPhase<Formula> rates = read_per_phase(table, formulas, Variables::both);
  for (const cp::Phase phase : cp::detail::both_phases) {
    if (rates[phase].is_constant()) {
      formulas.note(
          fmt::format("{}.{} = {}", table.name(), cp::detail::phase_name(phase), rates[phase]()));
    }
  }
  return [rates](const cp::FluidPoint<Dim>& at) {
    return (at.fraction > 0 ? rates.liquid : rates.gas)(at.position.data(), at.time);
  };
}

template <int Dim>
cp::NamedScalar<Dim> read_scalar(const std::string& name, const Entry& table, Formulas& formulas) {
  try {
    cp::detail::validate_scalar_name(name);
  } catch (const cp::InputError& error) {
    table.refuse(fmt::format("cannot be used: {}", error.what()));
  }
  table.allow({"diffusivity", "initial", "partition", "source"});
  const Entry diffusivity = table["diffusivity"];
  diffusivity.allow({"liquid", "gas"});
  return {.name = name,
          .diffusivity = {diffusivity["liquid"].non_negative(), diffusivity["gas"].non_negative()},
          .initial = read_initial_values<Dim>(table["initial"], formulas),
          .partition = table["partition"] ? table["partition"].non_negative_or_infinite() : 1,
          .source = read_source<Dim>(table["source"], formulas)};
}

template <int Dim>
void read_heat(const Entry& table, Formulas& formulas, cp::Problem<Dim>& problem) {
  table.allow({"initial", "reference_temperature", "surface_tension_slope", "latent_heat",
               "saturation_temperature", "source"});
  const auto or_zero = [&](std::string_view key) { return table[key] ? table[key].real() : 0; };
  cp::Heat<Dim>& heat = problem.heat.emplace();
  heat = {read_initial_values<Dim>(table["initial"], formulas), or_zero("reference_temperature"),
          or_zero("surface_tension_slope"), read_source<Dim>(table["source"], formulas)};
  if (table["latent_heat"] || table["saturation_temperature"]) {
    problem.phase_change = {table["latent_heat"].positive(),
                            table["saturation_temperature"].real()};
  }
  // A phase that is left out would start at 0 K.
  for (const cp::Phase phase : cp::detail::both_phases) {
    if (!table["initial"][cp::detail::phase_name(phase)]) {
      heat.initial[phase] = problem.phase_change
                                ? cp::Varying<Dim>(problem.phase_change->saturation_temperature)
                                : heat.initial[cp::detail::other_than(phase)];
    }
  }
}

/// The thermal keys of [liquid] or [gas].
inline void read_thermal(const Entry& table, const Entry& heat, cp::Fluid& fluid) {
  for (const std::string_view key : {"conductivity", "heat_capacity", "expansion"}) {
    if (table[key] && !heat) {
      table[key].refuse("does not apply, as the case has no [heat] table");
    }
  }
  if (heat) {
    fluid.conductivity = table["conductivity"].non_negative();
    fluid.heat_capacity = table["heat_capacity"].positive();
    fluid.expansion = table["expansion"] ? table["expansion"].real() : 0;
  }
}

template <int Dim>
void read_carried(const Entry& root, Formulas& formulas, cp::Problem<Dim>& problem) {
  for (const auto& [name, table] : root["scalar"].items()) {
    problem.scalars.push_back(read_scalar<Dim>(name, table, formulas));
  }
  if (root["heat"]) {
    read_heat(root["heat"], formulas, problem);
  }
  read_thermal(root["liquid"], root["heat"], problem.liquid);
  read_thermal(root["gas"], root["heat"], problem.gas);
}

/// Of a side, a patch or a solid.
template <int Dim>
void read_carried_on(const Entry& table, Formulas& formulas, cp::Side<Dim>& side) {
  const auto read = [&](const Entry& entry) {
    return as_varying<Dim>(formulas.read(entry, Variables::both));
  };
  if (table["temperature"]) {
    side.temperature = read(table["temperature"]);
  }
  if (table["heat_flux"]) {
    side.heat_flux = read(table["heat_flux"]);
  }
  for (const auto& [name, value] : table["scalars"].items()) {
    side.scalars.emplace(name, read(value));
  }
}

}  // namespace run_case
