// The [method] table of a case file: the policies and their options.
#pragma once

#include <capillon/solver/solver.hpp>

#include "table.hpp"

namespace run_case {

namespace cp = capillon;

inline cp::Staggered::Options read_staggered(const Entry& table) {
  cp::Staggered::Options options;
  if (const Entry entry = table["pressure_tolerance"]) {
    options.pressure_tolerance = entry.positive();
  }
  if (const Entry entry = table["viscous_tolerance"]) {
    options.viscous_tolerance = entry.positive();
  }
  if (const Entry entry = table["max_pressure_iterations"]) {
    options.max_pressure_iterations = static_cast<int>(entry.integer(1, 1'000'000));
  }
  return options;
}

template <int Dim>
cp::Methods<Dim> read_methods(const Entry& table) {
  table.allow({"interface", "flow", "tension", "pressure_tolerance", "viscous_tolerance",
               "max_pressure_iterations"});
  for (const auto& [key, only] :
       {std::pair{"interface", "clsvof"}, {"flow", "staggered"}, {"tension", "height_function"}}) {
    if (table[key]) {
      static_cast<void>(table[key].one_of({only}));
    }
  }
  cp::Methods<Dim> methods;
  methods.template set_interface<cp::Clsvof>();
  methods.template set_tension<cp::HeightFunction>();
  methods.template set_flow<cp::Staggered>(read_staggered(table));
  return methods;
}

}  // namespace run_case
