// The tables of a case file that state the physical problem.
#pragma once

#include <capillon/model/problem.hpp>

#include "read_boundary.hpp"

namespace run_case {

inline cp::ViscosityLaw read_law(const Entry& table) {
  const auto allow = [&](Names keys) {
    keys.insert(keys.begin(),
                {"density", "viscosity", "law", "conductivity", "heat_capacity", "expansion"});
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

/// For `Initial` or a `Region`.
template <int Dim>
void read_velocity(const Entry& entry, Formulas& formulas, auto& owner) {
  const VectorFormula<Dim> velocity(entry, formulas, Variables::both);
  if (!velocity.is_constant()) {
    owner.local_velocity = [velocity](const cp::Vec<Dim>& x) { return velocity(x.data()); };
  } else if (entry) {
    owner.velocity = velocity();
  }
}

template <int Dim>
cp::Initial<Dim> read_initial(const Entry& table, Formulas& formulas) {
  table.allow({"fill", "velocity", "region"});
  cp::Initial<Dim> initial{.fill = table["fill"] ? read_phase(table["fill"]) : cp::Phase::liquid};
  read_velocity<Dim>(table["velocity"], formulas, initial);
  for (const Entry& entry : read_list(table["region"])) {
    cp::Shape<Dim> shape = read_shape<Dim>(entry, {"phase", "velocity"}, formulas);
    initial.regions.push_back({read_phase(entry["phase"]), std::move(shape)});
    read_velocity<Dim>(entry["velocity"], formulas, initial.regions.back());
  }
  return initial;
}

template <int Dim>
void read_tension(const Entry& physics, Formulas& formulas, cp::Problem<Dim>& problem) {
  const Entry entry = physics["surface_tension"];
  const Formula sigma = entry ? formulas.read(entry, Variables::both) : Formula();
  if (const Entry gradient = physics["surface_tension_gradient"]) {
    if (!sigma.is_constant()) {
      gradient.refuse("cannot stand beside a surface_tension that varies");
    }
    // It is then the value at x = 0, which may be far from the interface.
    problem.local_surface_tension = [base = sigma(), slope = read_vector<Dim>(gradient)](
                                        const cp::Vec<Dim>& x, double) {
      return base + slope.dot(x);
    };
  } else if (!sigma.is_constant()) {
    problem.local_surface_tension = as_varying<Dim>(sigma);
  } else if (sigma() < 0) {
    entry.refuse(fmt::format("must not be negative, but is {}", sigma()));
  } else {
    problem.surface_tension = sigma();
  }
}

template <int Dim>
void read_forces(const Entry& physics, Formulas& formulas, cp::Problem<Dim>& problem) {
  if (const VectorFormula<Dim> gravity(physics["gravity"], formulas, Variables::time);
      gravity.is_constant()) {
    problem.gravity = gravity();
  } else {
    problem.varying_gravity = [gravity](double time) { return gravity(nullptr, time); };
  }
  if (const VectorFormula<Dim> force(physics["body_force"], formulas, Variables::both);
      !force.is_constant() || !force().isZero(0)) {
    problem.body_force = [force](const cp::FluidPoint<Dim>& at) {
      return force(at.position.data(), at.time);
    };
    if (force.is_constant()) {
      force.note_constants(formulas);
    }
  }
  if constexpr (Dim == 2) {
    problem.rotation = physics["rotation"] ? physics["rotation"].real() : 0;
  } else {
    problem.rotation = vector_or_zero<Dim>(physics["rotation"]);
  }
}

template <int Dim>
cp::Problem<Dim> read_problem(const Entry& root, Formulas& formulas) {
  const Entry physics = root["physics"];
  physics.allow(
      {"surface_tension", "surface_tension_gradient", "gravity", "body_force", "rotation"});
  cp::Problem<Dim> problem;
  problem.domain = read_domain<Dim>(root["domain"]);
  problem.boundary = read_boundary<Dim>(root["boundary"], formulas);
  problem.liquid = read_fluid(root["liquid"]);
  problem.gas = read_fluid(root["gas"]);
  read_tension(physics, formulas, problem);
  read_forces(physics, formulas, problem);
  problem.initial = read_initial<Dim>(root["initial"], formulas);
  for (const Entry& entry : read_list(root["solid"])) {
    problem.solids.push_back(read_solid<Dim>(entry, formulas));
  }
  read_carried(root, formulas, problem);
  return problem;
}

}  // namespace run_case
