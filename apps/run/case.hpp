// A whole case file.
#pragma once

#include <capillon/solver/diagnostics.hpp>
#include <capillon/solver/run.hpp>

#include "read_amr.hpp"
#include "read_methods.hpp"
#include "read_problem.hpp"

#include <limits>
#include <optional>
#include <vector>

namespace run_case {

struct Output {
  cp::Schedule series = cp::every_step();
  std::optional<cp::Schedule> fields;
  std::optional<cp::Schedule> regions;
  std::optional<cp::Schedule> surface;
  std::optional<cp::Schedule> checkpoints;
  std::vector<std::vector<double>> probes;
};

template <int Dim>
struct Case {
  cp::Problem<Dim> problem;
  cp::Methods<Dim> methods;
  cp::SimulationOptions<Dim> options;
  cp::RunOptions run;
  Output output;
  std::string label;  ///< for checkpoints: the settings that have become functions
};

template <int Dim>
Output read_output(const Entry& table, const cp::Domain<Dim>& domain) {
  table.allow({"series_every", "fields_every", "regions_every", "surface_every", "checkpoint_every",
               "probes"});
  Output output;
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
    try {
      cp::detail::require_inside(domain, read_vector<Dim>(entry));
    } catch (const cp::InputError& error) {
      entry.refuse(fmt::format("is out of place: {}", error.what()));
    }
  }
  return output;
}

template <int Dim>
Case<Dim> read_case(const Entry& root) {
  Case<Dim> result;
  result.problem = read_problem<Dim>(root);
  result.methods = read_methods<Dim>(root["method"]);
  result.options.amr = read_amr<Dim>(root["amr"]);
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
  result.output = read_output(root["output"], result.problem.domain);
  if (const Entry entry = root["physics"]["surface_tension_gradient"]) {
    const Entry sigma = root["physics"]["surface_tension"];
    result.label = fmt::format("surface_tension {}, gradient [{}]", sigma ? sigma.real() : 0,
                               cp::detail::joined(entry.reals(Dim), Dim, ", "));
  }
  return result;
}

/// Checks the names of the tables, and returns the number of axes.
inline int read_dimension(const Entry& root) {
  root.allow({"domain", "boundary", "liquid", "gas", "physics", "initial", "method", "amr", "time",
              "output"});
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
