// What `--check` prints.
#pragma once

#include "case.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <vector>

namespace run_case {

/// The width of the first bounded region, or else that of the domain.
template <int Dim>
double typical_length(const cp::Problem<Dim>& problem) {
  for (const auto& region : problem.initial.regions) {
    const double width = (region.shape.bounds().high - region.shape.bounds().low).minCoeff();
    if (width < problem.domain.size.maxCoeff()) {
      return width;
    }
  }
  return problem.domain.size.minCoeff();
}

template <int Dim>
double given_speed(const cp::Problem<Dim>& problem) {
  double speed = problem.initial.velocity.norm();
  for (const auto& region : problem.initial.regions) {
    speed = std::max(speed, region.velocity.value_or(problem.initial.velocity).norm());
  }
  for (int d = 0; d < Dim; ++d) {
    for (const cp::End end : cp::both_ends) {
      const cp::Side<Dim>& side = problem.boundary(d, end);
      for (int number = 0; number < side.part_count(); ++number) {
        speed = std::max(speed, side.part(number).velocity.norm());
      }
    }
  }
  return speed;
}

template <int Dim>
double typical_tension(const cp::Problem<Dim>& problem) {
  const cp::Vec<Dim> middle = problem.domain.origin + problem.domain.size / 2;
  return problem.local_surface_tension ? std::max(problem.local_surface_tension(middle, 0), 0.0)
                                       : problem.surface_tension;
}

inline void show(std::string_view name, double numerator, double denominator) {
  if (numerator > 0 && denominator > 0) {
    fmt::print("{:<17} {:.4g}\n", name, numerator / denominator);
  }
}

/// Of the initial state, the walls and the saturation, or else what a given flux makes of a length.
template <int Dim>
double typical_temperature_difference(const cp::Simulation<Dim>& simulation, double length) {
  const cp::Problem<Dim>& problem = simulation.problem();
  const cp::Levels<Dim> levels = simulation.internal();
  cp::detail::ValueRange range = cp::detail::potential_range(levels, problem.scalars.size());
  double flux = 0;
  for (int l = 0; l < levels.size(); ++l) {
    for (const cp::detail::WallPiece<Dim>& wall : levels[l].carried.walls) {
      if (const auto& given = wall.condition->temperature) {
        range.include((*given)(wall.position, 0));
      }
      if (const auto& given = wall.condition->heat_flux) {
        flux = std::max(flux, std::abs((*given)(wall.position, 0)));
      }
    }
  }
  if (problem.phase_change) {
    range.include(problem.phase_change->saturation_temperature);
  }
  return range.width() > 0 || problem.liquid.conductivity == 0
             ? range.width()
             : flux * length / problem.liquid.conductivity;
}

/// `mu` is the liquid's viscosity.
template <int Dim>
void print_carried_numbers(const cp::Simulation<Dim>& simulation, double length, double speed,
                           double mu) {
  const cp::Problem<Dim>& problem = simulation.problem();
  const cp::Fluid& liquid = problem.liquid;
  for (const cp::NamedScalar<Dim>& scalar : problem.scalars) {
    show(fmt::format("Schmidt number of {}", scalar.name), mu,
         liquid.density * scalar.diffusivity.liquid);
    show(fmt::format("Peclet number of {}", scalar.name), speed * length,
         scalar.diffusivity.liquid);
  }
  if (!problem.heat) {
    return;
  }
  const double alpha = liquid.conductivity / (liquid.density * liquid.heat_capacity);
  const double difference = typical_temperature_difference(simulation, length);
  const double g = cp::detail::Frame<Dim>(problem, 0).gravity().norm();
  show("temperature range", difference, 1);
  show("Prandtl number", mu, liquid.density * alpha);
  show("Peclet number", speed * length, alpha);
  show("Rayleigh number",
       liquid.density * g * std::abs(liquid.expansion) * difference * std::pow(length, 3),
       mu * alpha);
  show("Marangoni number", std::abs(problem.heat->surface_tension_slope) * difference * length,
       mu * alpha);
  if (problem.phase_change) {
    const double sensible = liquid.heat_capacity * difference;
    show("Stefan number", sensible, problem.phase_change->latent_heat);
    show("Jakob number", liquid.density * sensible,
         problem.gas.density * problem.phase_change->latent_heat);
  }
}

/// `simulation` may be of the same problem on a smaller grid.
template <int Dim>
void print_numbers(const cp::Problem<Dim>& problem, const cp::Simulation<Dim>& simulation) {
  const double rho = problem.liquid.density;
  const double sigma = typical_tension(problem);
  const double g = cp::detail::Frame<Dim>(problem, 0).gravity().norm();
  const double length = typical_length(problem);
  const double speed = std::max(given_speed(problem), std::sqrt(g * length));
  const double mu = problem.liquid.law(problem.liquid.viscosity, speed / length);
  fmt::print("scales            length {:.4g}, speed {:.4g}, and the liquid's properties\n", length,
             speed);
  show("density ratio", rho, problem.gas.density);
  show("viscosity ratio", mu, problem.gas.viscosity);
  show("Reynolds number", rho * speed * length, mu);
  show("Weber number", rho * speed * speed * length, sigma);
  show("Froude number", speed, std::sqrt(g * length));
  show("Eotvos number", rho * g * length * length, sigma);
  show("Morton number", g * std::pow(mu, 4), rho * std::pow(sigma, 3));
  show("Ohnesorge number", mu, std::sqrt(rho * sigma * length));
  print_carried_numbers(simulation, length, speed, mu);
}

/// The most resident memory of this process so far, in bytes; zero where that is not known.
inline double peak_memory() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") {
  }
  double kilobytes = 0;
  status >> kilobytes;
  return 1024 * kilobytes;
}

/// The number of solids, and what they take of level 0 if that has been built.
template <int Dim>
void print_solids(const cp::Simulation<Dim>& simulation, bool built) {
  const cp::State<Dim>& state = simulation.internal()[0];
  fmt::print("solids            {}", state.problem.solids.size());
  if (built) {
    const cp::Diagnostics<Dim> start = cp::diagnose(simulation);
    const cp::Geometry<Dim>& geometry = state.geometry;
    double whole = 0;
    cp::for_each_index(geometry.cells(), [&](const cp::Index<Dim>& i) {
      whole += geometry.metric().cell({i}) * geometry.unit_volume();
    });
    std::size_t cuts = 0;
    for (const auto& part : state.solids.parts) {
      cuts += part.cuts.size();
    }
    fmt::print(", with {:.1f}% of the domain and {} cut cells",
               100 * std::max(1 - (start.liquid.volume + start.gas.volume) / whole, 0.0), cuts);
  }
  fmt::print("\n");
}

/// A large grid is not built: its settings are tried on a small one, and its first step is bounded.
/// Returns the warnings that only a grid can give.
template <int Dim>
std::vector<std::string> check(const Case<Dim>& setup) {
  const bool solids = !setup.problem.solids.empty();
  const cp::Geometry<Dim> geometry(setup.problem.domain);
  const cp::Domain<Dim>& domain = geometry.domain();
  const cp::AmrOptions<Dim>& amr = setup.options.amr;
  const double finest = geometry.spacing().minCoeff() / std::pow(amr.ratio, amr.levels);
  double memory = cp::memory_needed(setup.problem, setup.options.max_patch_size);
  const bool large = memory > 2.5e8;
  const double program = peak_memory();
  cp::Problem<Dim> trial = setup.problem;
  for (int d = 0; d < Dim && large; ++d) {
    trial.domain.cells[d] = std::min(domain.cells[d], 16);
  }
  for (int k = 0; k < 2 * Dim && large; ++k) {
    // An open patch may be lost on that grid, and a profile too rough to balance.
    cp::Side<Dim>& side = trial.boundary(k / 2, cp::both_ends[k % 2]);
    if ((solids || cp::detail::varies(side)) && side.lets_fluid_through()) {
      const auto temperature = side.temperature;
      side = cp::open_at_level<Dim>(domain.origin[Dim - 1]);
      side.temperature = temperature;
    }
  }
  for (std::size_t k = 0; k < trial.solids.size() && large; ++k) {
    // That grid could lose the gaps between them, so they stand aside.
    trial.solids[k].shape =
        cp::sphere<Dim>(cp::Vec<Dim>(domain.origin - 10 * domain.size), domain.size.minCoeff());
  }
  const cp::Simulation<Dim> simulation(trial, setup.methods, setup.options);
  double dt = simulation.stable_dt();
  if (large) {
    const double crossing = finest / geometry.spacing().minCoeff() * geometry.spacing().maxCoeff() *
                            std::sqrt(Dim) / given_speed(setup.problem);
    dt = std::min(cp::detail::wave_step(setup.problem, setup.options.time,
                                        typical_tension(setup.problem), finest),
                  setup.options.time.cfl * crossing);
  } else {
    // The estimate knows neither the other methods nor the fixed cost of a level, but the start
    // has shown them.
    memory =
        std::max(program + cp::memory_needed(simulation.hierarchy(), setup.problem), peak_memory());
  }
  fmt::print("grid              {} = {} cells{}\n", cp::detail::joined(domain.cells, Dim, " x "),
             geometry.cells().size(), geometry.axisymmetric() ? ", axisymmetric" : "");
  fmt::print("spacing           {}\n",
             cp::detail::joined(geometry.spacing(), Dim, " x ", "{:.4g}"));
  for (int level = 1; level < simulation.hierarchy().size() && !large; ++level) {
    fmt::print("level {:<12}{} cells in {} patches at the start, spacing {:.4g}\n", level,
               simulation.layout(level).cell_count(), simulation.layout(level).patch_count(),
               simulation.geometry(level).spacing().minCoeff());
  }
  if (solids) {
    print_solids(simulation, !large);
  }
  print_numbers(setup.problem, simulation);
  for (const cp::RelaxationZone<Dim>& zone : setup.problem.zones) {
    if (zone.wave.wavelength > 0) {
      fmt::print("wavelength        {:.4g}, or {:.3g} cells\n", zone.wave.wavelength,
                 zone.wave.wavelength / geometry.spacing()[0]);
    }
  }
  fmt::print("first time step   {}{:.4g}\n", large ? "at most " : "",
             std::min(dt, setup.run.end_time));
  fmt::print("memory            about {:.1f} MB{}\n", memory / 1e6,
             large && amr.levels > 0 ? " for level 0" : "");
  std::vector<std::string> found = cp::detail::solid_warnings(simulation.internal());
  if (!large) {
    std::ranges::move(cp::detail::thin_layers(simulation.internal(), setup.run.end_time),
                      std::back_inserter(found));
  }
  return found;
}

}  // namespace run_case
