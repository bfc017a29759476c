// The [amr] table of a case file.
#pragma once

#include <capillon/solver/options.hpp>
#include <capillon/tension/curvature_tagging.hpp>

#include "read_shape.hpp"

#include <algorithm>
#include <limits>
#include <vector>

namespace run_case {

inline int read_max_level(const Entry& entry) {
  return entry ? static_cast<int>(entry.integer(1, cp::most_levels)) : cp::most_levels;
}

template <int Dim>
cp::Tagging<Dim> read_tagging(const Entry& table, cp::InterfaceLevel interface,
                              Formulas& formulas) {
  const Names known{"interface", "curvature", "vorticity", "solid", "scalars", "temperature"};
  Names tags = interface == cp::InterfaceLevel::any ? Names{"interface", "vorticity"}
                                                    : Names{"vorticity", "temperature"};
  if (table["tags"]) {
    tags.clear();
    for (const Entry& entry : table["tags"].list()) {
      tags.push_back(known[entry.one_of(known)]);
    }
  }
  const auto chosen = [&](std::string_view name) { return std::ranges::count(tags, name) > 0; };
  const auto threshold = [&](std::string_view name, double usual) {
    const Entry entry = table[fmt::format("{}_threshold", name)];
    if (entry && !chosen(name)) {
      entry.refuse(fmt::format("does not apply, as amr.tags does not name \"{}\"", name));
    }
    return entry ? entry.positive() : usual;
  };
  const double curvature = threshold("curvature", cp::detail::usual_curvature_threshold);
  const double vorticity = threshold("vorticity", cp::detail::usual_vorticity_threshold);
  const double scalars = threshold("scalars", cp::detail::usual_scalar_threshold);
  const double temperature = threshold("temperature", cp::detail::usual_scalar_threshold);
  const Entry deepest = table["interface_max_level"];
  if (deepest && !(chosen("interface") && interface == cp::InterfaceLevel::any)) {
    deepest.refuse(R"(applies only if amr.interface is "any" and amr.tags names "interface")");
  }
  cp::Tagging<Dim> tagging([](const auto&, auto&) {});
  tagging = chosen("interface") ? cp::tag_interface<Dim>().up_to(read_max_level(deepest)) : tagging;
  tagging = chosen("curvature") ? tagging | cp::tag_curvature<Dim>(curvature) : tagging;
  tagging = chosen("vorticity") ? tagging | cp::tag_vorticity<Dim>(vorticity) : tagging;
  tagging = chosen("solid") ? tagging | cp::tag_solids<Dim>() : tagging;
  tagging = chosen("scalars") ? tagging | cp::tag_scalars<Dim>(scalars) : tagging;
  tagging = chosen("temperature") ? tagging | cp::tag_temperature<Dim>(temperature) : tagging;
  for (const Entry& region : read_list(table["region"])) {
    const int level = read_max_level(region["max_level"]);
    tagging =
        tagging | cp::tag_region(read_shape<Dim>(region, {"max_level"}, formulas)).up_to(level);
  }
  return tagging;
}

template <int Dim>
cp::AmrOptions<Dim> read_amr(const Entry& table, Formulas& formulas) {
  table.allow({"levels", "ratio", "interface", "tags", "interface_max_level", "curvature_threshold",
               "vorticity_threshold", "scalars_threshold", "temperature_threshold", "region",
               "interval", "buffer", "blocking", "max_patch_size", "fill", "max_cells"});
  cp::AmrOptions<Dim> options;
  const auto read = [&]<class T>(std::string_view key, T& value, std::int64_t least,
                                 std::int64_t most) {
    value = table[key] ? static_cast<T>(table[key].integer(least, most)) : value;
  };
  read("levels", options.levels, 0, cp::most_levels);
  read("ratio", options.ratio, 2, 4);
  if (options.ratio == 3) {
    table["ratio"].refuse("must be 2 or 4, but is 3");
  }
  read("interval", options.interval, 1, 64);
  read("buffer", options.buffer, 0, 64);
  read("blocking", options.blocking, 2, 1024);
  read("max_patch_size", options.max_patch_size, 2, cp::Geometry<Dim>::most_cells_an_axis);
  read("max_cells", options.max_cells, 1, std::numeric_limits<std::int64_t>::max());
  options.fill = table["fill"] ? table["fill"].positive() : options.fill;
  if (const Entry entry = table["interface"]) {
    options.interface = entry.choice<cp::InterfaceLevel>(
        {{"finest", cp::InterfaceLevel::finest}, {"any", cp::InterfaceLevel::any}});
  }
  options.tagging = read_tagging<Dim>(table, options.interface, formulas);
  return options;
}

}  // namespace run_case
