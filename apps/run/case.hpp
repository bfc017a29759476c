// A whole case file.
#pragma once

#include <capillon/solver/instruments.hpp>
#include <capillon/solver/run.hpp>

#include "read_amr.hpp"
#include "read_methods.hpp"
#include "read_problem.hpp"
#include "read_waves.hpp"

#include <functional>
#include <limits>
#include <optional>
#include <vector>

namespace run_case {

template <int Dim>
struct Output {
  cp::Schedule series = cp::every_step();
  std::optional<cp::Schedule> fields;
  std::optional<cp::Schedule> regions;
  std::optional<cp::Schedule> surface;
  std::optional<cp::Schedule> checkpoints;
  std::vector<std::vector<double>> probes;
  cp::Instruments instruments;
  std::vector<cp::Line<Dim>> lines;
};

template <int Dim>
struct Case {
  cp::Problem<Dim> problem;
  cp::Methods<Dim> methods;
  cp::SimulationOptions<Dim> options;
  cp::RunOptions run;
  Output<Dim> output;
  std::string label;  ///< for checkpoints: the settings that have become functions
};

/// Gives a check of the library the place of the entry that it is about.
inline void check_place(const Entry& entry, const std::function<void()>& check) {
  try {
    check();
  } catch (const cp::InputError& error) {
    entry.refuse(fmt::format("is out of place: {}", error.what()));
  }
}

template <int Dim>
Output<Dim> read_output(const Entry& table, const cp::Problem<Dim>& problem) {
  const cp::Domain<Dim>& domain = problem.domain;
  table.allow({"series_every", "fields_every", "regions_every", "surface_every", "checkpoint_every",
               "probes", "gauges", "forces", "lines"});
  Output<Dim> output;
  const auto schedule = [&](std::string_view key) {
    return table[key] ? std::optional(cp::every(table[key].positive())) : std::nullopt;
  };
  output.series = schedule("series_every").value_or(output.series);
  output.fields = schedule("fields_every");
  output.regions = schedule("regions_every");
  output.surface = schedule("surface_every");
  output.checkpoints = schedule("checkpoint_every");
  for (const Entry& entry : table["probes"] ? table["probes"].list() : std::vector<Entry>{}) {
    output.probes.push_back(entry.reals(Dim));
    check_place(entry, [&] {
      cp::detail::require_inside(domain, read_vector<Dim>(entry));
      cp::detail::require_in_fluid<Dim>(problem, read_vector<Dim>(entry));
    });
  }
  for (const Entry& entry : read_list(table["gauges"])) {
    const auto& position = output.instruments.gauges.emplace_back(entry.reals(Dim - 1));
    check_place(entry, [&] { cp::detail::foot_of_gauge(domain, position); });
  }
  for (const Entry& entry : read_list(table["forces"])) {
    const cp::SideOf side = read_side_name<Dim>(entry);
    check_place(entry, [&] { cp::detail::require_force_on(problem, side); });
    if (std::ranges::count(output.instruments.forces, side) > 0) {
      entry.refuse("names a side for the second time");
    }
    output.instruments.forces.push_back(side);
  }
  for (const Entry& entry : read_list(table["lines"])) {
    entry.allow({"start", "end", "points"});
    output.lines.push_back({read_vector<Dim>(entry["start"]), read_vector<Dim>(entry["end"]),
                            static_cast<int>(entry["points"].integer(2, 100'000))});
    check_place(entry, [&] { cp::detail::require_line_inside(domain, output.lines.back()); });
  }
  return output;
}

template <int Dim>
Case<Dim> read_case(const Entry& root) {
  Case<Dim> result;
  Formulas formulas(root["constants"], Dim, read_domain<Dim>(root["domain"]).size.maxCoeff());
  result.problem = read_problem<Dim>(root, formulas);
  result.label = formulas.record() + read_waves(root["waves"], result.problem);
  result.methods = read_methods<Dim>(root["method"]);
  result.options.amr = read_amr<Dim>(root["amr"], formulas);
  if (const Entry entry = root["domain"]["max_patch_size"]) {
    result.options.max_patch_size =
        static_cast<int>(entry.integer(0, cp::Geometry<Dim>::most_cells_an_axis));
  }
  const Entry time = root["time"];
  time.allow({"end", "cfl", "max_dt", "max_steps"});
  result.run.end_time = time["end"].non_negative();
  if (const Entry entry = time["cfl"]) {
    result.options.time.cfl = entry.positive();
  }
  if (const Entry entry = time["max_dt"]) {
    result.options.time.max_dt = entry.positive();
  }
  if (const Entry entry = time["max_steps"]) {
    result.run.max_steps = entry.integer(0, std::numeric_limits<std::int64_t>::max());
  }
  result.output = read_output(root["output"], result.problem);
  if (const Entry entry = root["physics"]["surface_tension_gradient"]) {
    const Entry sigma = root["physics"]["surface_tension"];
    result.label += fmt::format("surface_tension {}, gradient [{}]",
                                sigma ? formulas.read(sigma, Variables::none)() : 0,
                                cp::detail::joined(entry.reals(Dim), Dim, ", "));
  }
  return result;
}

/// Checks the names of the tables, and returns the number of axes.
inline int read_dimension(const Entry& root) {
  root.allow({"domain", "boundary", "liquid", "gas", "physics", "initial", "method", "amr", "time",
              "output", "constants", "waves", "solid", "scalar", "heat"});
  root["domain"].allow({"size", "cells", "origin", "axisymmetric", "max_patch_size"});
  const std::size_t axes = root["domain"]["size"].list().size();
  const Entry cells = root["domain"]["cells"];
  if (axes > 2 && cells.is_list() && cells.list().size() == 2) {
    static_cast<void>(root["domain"]["size"].list(2));
  }
  if (axes != 2 && axes != 3) {
    root["domain"]["size"].refuse(
        fmt::format("must have 2 or 3 entries, but has {}{}", axes, axes > 3 ? comma_hint : ""));
  }
  return static_cast<int>(axes);
}

}  // namespace run_case
