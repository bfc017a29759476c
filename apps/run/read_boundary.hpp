// The [boundary] table of a case file, with the sides and their patches, and the [[solid]] tables.
#pragma once

#include <capillon/solver/instruments.hpp>

#include "read_carried.hpp"
#include "read_shape.hpp"

namespace run_case {

template <int Dim>
cp::SideOf read_side_name(const Entry& entry) {
  Names names{"x_low", "x_high", "y_low", "y_high", "z_low", "z_high"};
  names.resize(std::size_t{2} * Dim);
  const std::size_t k = entry.one_of(names);
  return {static_cast<int>(k / 2), cp::both_ends[k % 2]};
}

inline cp::BoundaryType read_type(const Entry& entry) {
  return entry.choice<cp::BoundaryType>({{"slip", cp::slip},
                                         {"no_slip", cp::no_slip},
                                         {"periodic", cp::periodic},
                                         {"open", cp::open},
                                         {"inflow", cp::BoundaryType::inflow}});
}

inline Names keys_of(cp::BoundaryType type) {
  switch (type) {
    case cp::slip:
      return {"type",         "contact_angle", "advancing_angle", "receding_angle",
              "micro_length", "temperature",   "heat_flux",       "scalars"};
    case cp::no_slip:
      return {"type",        "contact_angle", "advancing_angle", "receding_angle", "velocity",
              "slip_length", "micro_length",  "temperature",     "heat_flux",      "scalars"};
    case cp::BoundaryType::inflow:
      return {"type", "velocity", "phase", "level", "temperature", "heat_flux", "scalars"};
    case cp::open:
      return {"type", "pressure", "phase", "level", "temperature", "scalars"};
    default:
      return {"type"};
  }
}

inline double checked_angle(const Entry& entry, double angle) {
  if (angle <= 0 || angle >= 180) {
    entry.refuse(fmt::format("must be above 0 and below 180 degrees, but is {}", angle));
  }
  return angle;
}

template <int Dim>
void read_wetting(const Entry& table, Formulas& formulas, cp::Side<Dim>& side) {
  const Entry advancing = table["advancing_angle"];
  const Entry receding = table["receding_angle"];
  if (const Entry entry = table["contact_angle"]) {
    if (advancing || receding) {
      entry.refuse("cannot stand beside advancing_angle and receding_angle");
    }
    if (const Formula angle = formulas.read(entry, Variables::both); angle.is_constant()) {
      side.contact_angle = checked_angle(entry, angle());
    } else {
      side.local_contact_angle = as_varying<Dim>(angle);
    }
  } else if (advancing || receding) {
    side.hysteresis = {checked_angle(receding, receding.real()),
                       checked_angle(advancing, advancing.real())};
    if (receding.real() > advancing.real()) {
      receding.refuse(fmt::format("must not exceed advancing_angle, but is {}", receding.real()));
    }
  }
  side.micro_length = table["micro_length"] ? table["micro_length"].positive() : 0;
}

/// From a table whose keys have been checked.
template <int Dim>
cp::Side<Dim> read_condition(const Entry& table, cp::BoundaryType type, Formulas& formulas) {
  cp::Side<Dim> side(type);
  if (side.type == cp::BoundaryType::inflow) {
    static_cast<void>(table["velocity"].list(Dim));  // it is required
  }
  if (const VectorFormula<Dim> velocity(table["velocity"], formulas, Variables::both);
      velocity.is_constant()) {
    side.velocity = velocity();
  } else {
    side.local_velocity = [velocity](const cp::Vec<Dim>& x, double time) {
      return velocity(x.data(), time);
    };
  }
  if (side.is_wall()) {
    side.slip_length = table["slip_length"] ? table["slip_length"].non_negative() : 0;
    read_wetting(table, formulas, side);
  } else if (const Entry level = table["level"]) {
    if (table["phase"]) {
      level.refuse("takes the place of phase, but both are given");
    }
    side.level = as_varying<Dim>(formulas.read(level, Variables::both));
  } else if (side.type == cp::BoundaryType::inflow) {
    side.phase = read_phase(table["phase"]);
  } else if (table["phase"]) {
    side.beyond = read_phase(table["phase"]);
  }
  if (const Entry pressure = table["pressure"]) {
    side.pressure = as_varying<Dim>(formulas.read(pressure, Variables::both));
  }
  read_carried_on(table, formulas, side);
  return side;
}

template <int Dim>
cp::Side<Dim> read_side(const Entry& entry, Formulas& formulas) {
  if (entry.is_table()) {
    entry.allow(keys_of(read_type(entry["type"])));
    return read_condition<Dim>(entry, read_type(entry["type"]), formulas);
  }
  if (read_type(entry) == cp::BoundaryType::inflow) {
    entry.refuse(R"(needs a table, such as {type = "inflow", velocity = [0, 1], phase = "gas"})");
  }
  return read_type(entry);
}

/// A key for one side takes precedence over that for both.
template <int Dim>
cp::Boundary<Dim> read_boundary(const Entry& table, Formulas& formulas) {
  Names keys{"x", "x_low", "x_high", "y", "y_low", "y_high", "z", "z_low", "z_high"};
  keys.resize(std::size_t{3} * Dim);
  keys.emplace_back("patch");
  table.allow(keys);
  cp::Boundary<Dim> boundary;
  auto key = keys.begin();
  for (int d = 0; d < Dim; ++d) {
    const Entry both = table[*key++];
    const cp::Side<Dim> shared = both ? read_side<Dim>(both, formulas) : cp::slip;
    for (const cp::End end : cp::both_ends) {
      const Entry own = table[*key++];
      boundary(d, end) = own ? read_side<Dim>(own, formulas) : shared;
    }
  }
  for (const Entry& patch : read_list(table["patch"])) {
    const auto [axis, end] = read_side_name<Dim>(patch["side"]);
    if (const Entry shape = patch["shape"];
        shape.is_string() && cp::detail::same_word(shape.text(), "wave")) {
      shape.refuse(
          "is \"wave\", whose level would also be the patch's: use a half_space or a formula");
    }
    Names others = keys_of(read_type(patch["type"]));
    others.emplace_back("side");
    boundary(axis, end).patches.push_back(
        {read_shape<Dim>(patch, others, formulas),
         read_condition<Dim>(patch, read_type(patch["type"]), formulas)});
  }
  return boundary;
}

template <int Dim>
cp::Solid<Dim> read_solid(const Entry& table, Formulas& formulas) {
  const cp::BoundaryType type =
      table["type"]
          ? table["type"].choice<cp::BoundaryType>({{"no_slip", cp::no_slip}, {"slip", cp::slip}})
          : cp::no_slip;
  return {read_shape<Dim>(table, keys_of(type), formulas),
          read_condition<Dim>(table, type, formulas)};
}

}  // namespace run_case
