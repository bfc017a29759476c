// The tables of a case file that state the physical problem.
#pragma once

#include <capillon/model/problem.hpp>
#include <capillon/shape/primitives.hpp>

#include "table.hpp"

namespace run_case {

namespace cp = capillon;

template <int Dim>
cp::Vec<Dim> read_vector(const Entry& entry) {
  return cp::Vec<Dim>(entry.reals(Dim).data());
}

template <int Dim>
cp::Vec<Dim> vector_or_zero(const Entry& entry) {
  return entry ? read_vector<Dim>(entry) : cp::Vec<Dim>::Zero().eval();
}

inline cp::Phase read_phase(const Entry& entry) {
  return entry.choice<cp::Phase>({{"liquid", cp::Phase::liquid}, {"gas", cp::Phase::gas}});
}

inline cp::Fluid read_fluid(const Entry& table) {
  table.allow({"density", "viscosity"});
  return {.density = table["density"].positive(), .viscosity = table["viscosity"].non_negative()};
}

template <int Dim>
cp::Domain<Dim> read_domain(const Entry& table) {
  cp::Domain<Dim> domain{.origin = vector_or_zero<Dim>(table["origin"])};
  for (int d = 0; d < Dim; ++d) {
    domain.size[d] = table["size"].list(Dim)[d].positive();
    domain.cells[d] = static_cast<int>(
        table["cells"].list(Dim)[d].integer(1, cp::Geometry<Dim>::most_cells_an_axis));
  }
  if (table["axisymmetric"] && table["axisymmetric"].boolean()) {
    domain.coordinates = cp::Coordinates::axisymmetric;
  }
  return domain;
}

template <int Dim>
cp::Side<Dim> read_side(const Entry& entry) {
  const auto type = (entry.is_table() ? entry["type"] : entry)
                        .choice<cp::BoundaryType>({{"slip", cp::slip},
                                                   {"no_slip", cp::no_slip},
                                                   {"periodic", cp::periodic},
                                                   {"open", cp::open},
                                                   {"inflow", cp::BoundaryType::inflow}});
  if (type == cp::BoundaryType::inflow) {
    if (!entry.is_table()) {
      entry.refuse(R"(needs a table, such as {type = "inflow", velocity = [0, 1], phase = "gas"})");
    }
    entry.allow({"type", "velocity", "phase"});
    return cp::inflow<Dim>(read_vector<Dim>(entry["velocity"]), read_phase(entry["phase"]));
  }
  if (!entry.is_table()) {
    return type;
  }
  entry.allow(type == cp::no_slip ? Names{"type", "velocity"} : Names{"type"});
  return type == cp::no_slip ? cp::moving_wall<Dim>(vector_or_zero<Dim>(entry["velocity"])) : type;
}

/// A key for one side takes precedence over that for both.
template <int Dim>
cp::Boundary<Dim> read_boundary(const Entry& table) {
  Names keys{"x", "x_low", "x_high", "y", "y_low", "y_high", "z", "z_low", "z_high"};
  keys.resize(std::size_t{3} * Dim);
  table.allow(keys);
  cp::Boundary<Dim> boundary;
  auto key = keys.begin();
  for (int d = 0; d < Dim; ++d) {
    const Entry both = table[*key++];
    const cp::Side<Dim> shared = both ? read_side<Dim>(both) : cp::slip;
    for (const cp::End end : cp::both_ends) {
      const Entry own = table[*key++];
      boundary(d, end) = own ? read_side<Dim>(own) : shared;
    }
  }
  return boundary;
}

template <int Dim>
cp::Shape<Dim> read_shape(const Entry& table, const Names& other_keys) {
  const auto allow = [&](Names keys) {
    keys.insert(keys.end(), other_keys.begin(), other_keys.end());
    keys.emplace_back("shape");
    table.allow(keys);
  };
  allow({"center", "radius", "radii", "low", "high", "level", "amplitude", "wavelength", "file",
         "scale", "translate"});
  const Names shapes{"sphere", "ellipsoid", "box", "wave"};
  const std::string_view shape = shapes[table["shape"].one_of(shapes)];
  if (shape == "sphere") {
    allow({"center", "radius"});
    return cp::sphere<Dim>(read_vector<Dim>(table["center"]), table["radius"].positive());
  }
  if (shape == "ellipsoid") {
    allow({"center", "radii"});
    cp::Vec<Dim> radii;
    for (int d = 0; d < Dim; ++d) {
      radii[d] = table["radii"].list(Dim)[d].positive();
    }
    return cp::ellipsoid<Dim>(read_vector<Dim>(table["center"]), radii);
  }
  if (shape == "box") {
    allow({"low", "high"});
    const cp::Vec<Dim> low = read_vector<Dim>(table["low"]);
    const cp::Vec<Dim> high = read_vector<Dim>(table["high"]);
    if ((high - low).minCoeff() <= 0) {
      table["high"].refuse("must exceed low along every axis");
    }
    return cp::box<Dim>(low, high);
  }
  allow({"level", "amplitude", "wavelength"});
  cp::Wave wave{.level = table["level"].real()};
  wave.amplitude = table["amplitude"] ? table["amplitude"].real() : 0;
  wave.wavelength = table["wavelength"] || wave.amplitude != 0 ? table["wavelength"].positive() : 0;
  return cp::below<Dim>(wave);
}

template <int Dim>
cp::Initial<Dim> read_initial(const Entry& table) {
  table.allow({"fill", "velocity", "region"});
  cp::Initial<Dim> initial{.fill = table["fill"] ? read_phase(table["fill"]) : cp::Phase::liquid,
                           .velocity = vector_or_zero<Dim>(table["velocity"])};
  for (const Entry& entry : table["region"] ? table["region"].list() : std::vector<Entry>{}) {
    cp::Shape<Dim> shape = read_shape<Dim>(entry, {"phase", "velocity"});
    initial.regions.push_back({read_phase(entry["phase"]), std::move(shape)});
    if (entry["velocity"]) {
      initial.regions.back().velocity = read_vector<Dim>(entry["velocity"]);
    }
  }
  return initial;
}

template <int Dim>
cp::Problem<Dim> read_problem(const Entry& root) {
  const Entry physics = root["physics"];
  physics.allow({"surface_tension", "surface_tension_gradient", "gravity"});
  cp::Problem<Dim> problem;
  problem.domain = read_domain<Dim>(root["domain"]);
  problem.boundary = read_boundary<Dim>(root["boundary"]);
  problem.liquid = read_fluid(root["liquid"]);
  problem.gas = read_fluid(root["gas"]);
  problem.surface_tension =
      physics["surface_tension"] ? physics["surface_tension"].non_negative() : 0;
  if (const Entry entry = physics["surface_tension_gradient"]) {
    problem.local_surface_tension =
        [sigma = std::exchange(problem.surface_tension, 0), gradient = read_vector<Dim>(entry)](
            const cp::Vec<Dim>& x, double) { return sigma + gradient.dot(x); };
  }
  problem.gravity = vector_or_zero<Dim>(physics["gravity"]);
  problem.initial = read_initial<Dim>(root["initial"]);
  return problem;
}

}  // namespace run_case
