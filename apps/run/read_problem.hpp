// The tables of a case file that state the physical problem.
#pragma once

#include <capillon/model/problem.hpp>
#include <capillon/shape/primitives.hpp>
#include <capillon/shape/stl.hpp>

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

inline cp::ViscosityLaw read_law(const Entry& table) {
  const auto allow = [&](Names keys) {
    keys.insert(keys.begin(), {"density", "viscosity", "law"});
    table.allow(keys);
  };
  const auto or_zero = [&](std::string_view key) {
    return table[key] ? table[key].non_negative() : 0;
  };
  const Names laws{"newtonian", "power_law", "carreau", "bingham"};
  const std::string_view law = table["law"] ? laws[table["law"].one_of(laws)] : laws[0];
  if (law == "power_law") {
    allow({"index", "max_viscosity", "min_viscosity"});
    cp::PowerLaw power{.index = table["index"].positive(),
                       .min_viscosity = or_zero("min_viscosity")};
    if (power.index < 1 || table["max_viscosity"]) {
      power.max_viscosity = table["max_viscosity"].positive();
    }
    return power;
  }
  if (law == "carreau") {
    allow({"index", "relaxation_time", "infinite_viscosity"});
    return cp::Carreau{table["index"].positive(), table["relaxation_time"].non_negative(),
                       or_zero("infinite_viscosity")};
  }
  if (law == "bingham") {
    allow({"yield_stress", "max_viscosity"});
    const Entry most = table["max_viscosity"];
    return cp::Bingham{table["yield_stress"].non_negative(),
                       most ? std::optional(most.positive()) : std::nullopt};
  }
  allow({});
  return cp::Newtonian{};
}

inline cp::Fluid read_fluid(const Entry& table) {
  cp::ViscosityLaw law = read_law(table);
  return {table["density"].positive(), table["viscosity"].non_negative(), std::move(law)};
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
  Names keys{"type", "contact_angle", "velocity"};
  keys.resize(type == cp::no_slip ? 3 : 1 + static_cast<std::size_t>(type == cp::slip));
  entry.allow(keys);
  cp::Side<Dim> side(type);
  side.velocity = vector_or_zero<Dim>(entry["velocity"]);
  if (const Entry angle = entry["contact_angle"]) {
    side.contact_angle = angle.real();
    if (side.contact_angle <= 0 || side.contact_angle >= 180) {
      angle.refuse(fmt::format("must be above 0 and below 180 degrees, but is {}", angle.real()));
    }
  }
  return side;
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
cp::Shape<Dim> read_stl(const Entry& table) {
  if constexpr (Dim == 2) {
    table["shape"].refuse("is \"stl\", which needs a domain in 3D");
  } else {
    const std::filesystem::path file = table["file"].path();
    const cp::StlOptions options{table["scale"] ? table["scale"].positive() : 1,
                                 vector_or_zero<Dim>(table["translate"])};
    try {
      return cp::stl(file, options);
    } catch (const cp::InputError& error) {
      table["file"].refuse(fmt::format("cannot be used: {}", error.what()));
    }
  }
}

/// The tables of a list of regions, which may be missing.
inline std::vector<Entry> read_regions(const Entry& entry) {
  constexpr std::size_t most = 10'000;
  std::vector<Entry> regions = entry ? entry.list() : std::vector<Entry>{};
  if (regions.size() > most) {
    entry.refuse(fmt::format("has {} entries, but the limit is {}", regions.size(), most));
  }
  return regions;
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
  const Names shapes{"sphere", "ellipsoid", "box", "wave", "stl"};
  const std::string_view shape = shapes[table["shape"].one_of(shapes)];
  if (shape == "sphere") {
    allow({"center", "radius"});
    return cp::sphere<Dim>(read_vector<Dim>(table["center"]), table["radius"].positive());
  }
  if (shape == "stl") {
    allow({"file", "scale", "translate"});
    return read_stl<Dim>(table);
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
  for (const Entry& entry : read_regions(table["region"])) {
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
  if (const Entry entry = physics["surface_tension"]) {
    // With a gradient it is the value at x = 0, which may be far from the interface.
    problem.surface_tension =
        physics["surface_tension_gradient"] ? entry.real() : entry.non_negative();
  }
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
