// What only C++ can ask of scalars, heat and a change of phase.
#include "support/ranks.hpp"
#include "support/support.hpp"
#include "support/threads.hpp"

namespace {

template <int Dim>
cp::Problem<Dim> with_heat(cp::Problem<Dim> problem, cp::PerPhase<cp::Varying<Dim>> initial) {
  problem.liquid.conductivity = 50;
  problem.gas.conductivity = 0.1;
  problem.liquid.heat_capacity = problem.gas.heat_capacity = 1;
  problem.heat = {.initial = std::move(initial)};
  return problem;
}

// A bubble in a liquid that is too hot, with a solute and a warm solid.
template <int Dim>
cp::Problem<Dim> boiling_bubble(int cells) {
  cp::Problem<Dim> problem = with_heat<Dim>(small_bubble<Dim>(cells), {1.0, 0.0});
  problem.boundary.x.high = cp::open;
  problem.liquid.expansion = 0.01;
  problem.heat = {.initial = {1.0, 0.0}, .surface_tension_slope = -0.1};
  problem.phase_change = {.latent_heat = 5000};
  problem.scalars = {{"salt", {1e-3, 10}, {[](const cp::Vec<Dim>& x) { return x[0]; }, 0.0}, 3}};
  problem.solids = {
      {cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.7), 0.2), cp::wall_at_temperature<Dim>(2.0)}};
  return problem;
}

template <int Dim>
double mass_of(const cp::Simulation<Dim>& simulation) {
  const auto now = cp::diagnose(simulation);
  return simulation.problem().liquid.density * now.liquid.volume +
         simulation.problem().gas.density * now.gas.volume;
}

// The default flow, which also counts the volume that leaves through the high side of x.
struct MeteredFlow : cp::Staggered {
  struct Options {
    double* outflow = nullptr;
  };

  template <int Dim>
  struct Scheme : cp::Staggered::Scheme<Dim> {
    Scheme(cp::State<Dim>& state, const Options& options)
        : cp::Staggered::Scheme<Dim>(state, cp::Staggered::Options{}), outflow(options.outflow) {}

    void begin_step(cp::State<Dim>& state, const cp::TimeStep& step) {
      cp::Staggered::Scheme<Dim>::begin_step(state, step);
      const cp::Geometry<Dim>& geometry = state.geometry;
      cp::for_each_index(
          geometry.cells().slice(0, geometry.cells().high[0]), [&](const cp::Index<Dim>& i) {
            *outflow += step.size * state.velocity[0].at(i) * geometry.metric().face(0, {i}) *
                        geometry.unit_volume() / geometry.spacing()[0];
          });
    }

    double* outflow;
  };
};

}  // namespace

TEST_CASE("A source that reads the scalars makes a reaction of any rate") {
  for (const double rate : {0.7, 1e4}) {
    cp::Problem<2> problem = still_box<2>(4, cp::gas_in(cp::sphere<2>({0.5, 0.5}, 0.3)));
    problem.scalars = {
        {.name = "a", .initial = {2.0, 3.0}, .source = [=](const cp::FluidPoint<2>& at) {
           return -rate * at.fraction * at.scalars[0];
         }}};
    cp::Solver<2> solver(problem);
    const auto before = cp::scalar_amounts(solver, "a");
    solver.advance_to(2);
    CHECK(std::abs(cp::scalar_amounts(solver, "a").liquid / before.liquid - std::exp(-2 * rate)) <
          1e-5);
    CHECK(cp::scalar_amounts(solver, "a").gas == before.gas);
  }
}

TEST_CASE("Diffusion and a reaction come to Thiele's profile") {
  cp::Problem<2> problem{.domain = {{1, 0.1}, {64, 2}}, .liquid = {1, 0}, .gas = {1, 0}};
  problem.boundary.x.low.scalars = {{"a", 1.0}};
  problem.scalars = {{.name = "a",
                      .diffusivity = {2, 0},
                      .source = [](const cp::FluidPoint<2>& at) { return -18 * at.scalars[0]; }}};
  cp::Solver<2> solver(problem);
  solver.advance_to(100);
  CHECK(relative_error(cp::scalar_flows(solver, "a").sides(0, cp::End::low),
                       0.1 * 2 * 3 * std::tanh(3)) < 1e-3);
  CHECK(relative_error(cp::probe(solver, {0.5, 0.05}).scalars[0], std::cosh(1.5) / std::cosh(3)) <
        1e-3);
}

TEST_CASE("A viscosity and a body force read the temperature and the scalars") {
  cp::Problem<2> problem =
      with_heat<2>({.domain = {{0.1, 1}, {2, 32}}, .liquid = {1, 1}, .gas = {1, 1}}, {0.0, 0.0});
  problem.boundary = {cp::periodic,
                      {cp::wall_at_temperature<2>(0.0), cp::wall_at_temperature<2>(1.0, cp::slip)}};
  problem.scalars = {{.name = "charge", .initial = {3.0, 0.0}}};
  problem.liquid.law = [](double viscosity, double /*rate*/, const cp::Composition& at) {
    return viscosity / (1 + at.temperature);
  };
  problem.body_force = [](const cp::FluidPoint<2>& at) {
    return cp::Vec<2>(2 * at.scalars[0] * at.temperature, 0);
  };
  cp::Solver<2> solver(problem);
  solver.advance_to(8);
  // The stress is 3 (1 - y^2), and the speed the integral of that times 1 + y.
  CHECK(relative_error(cp::probe(solver, {0.05, 1}).velocity[0],
                       3 * (1 + 1.0 / 2 - 1.0 / 3 - 1.0 / 4)) < 3e-3);
}

TEMPLATE_TEST_CASE_SIG("A given mass flux makes a drop shrink at its rate, and stay round",
                       "[slow]", ((int Dim), Dim), 2, 3) {
  cp::Problem<Dim> problem =
      still_box<Dim>(Dim == 2 ? 48 : 16, cp::liquid_in(cp::sphere<Dim>(cp::Vec<Dim>::Zero(), 0.5)));
  problem.gas = {10, 0.1};
  problem.liquid.viscosity = 10;
  problem.surface_tension = 1000;  // without it, the recoil of the vapour wrinkles the drop

  for (int d = 0; d < Dim; ++d) {
    problem.boundary(d, cp::End::high) = cp::open;
  }
  problem.phase_change = {
      .mass_flux = [](const cp::SurfacePoint<Dim>& at) { return 40 * at.time; }};
  cp::Solver<Dim> solver(problem, {.time = {.max_dt = 0.02}});
  solver.advance_to(3);
  const double radius = 0.5 - 20 * 9 / 1000.0;
  const auto now = cp::diagnose(solver);
  CHECK(relative_error(std::pow(now.liquid.volume * 2 * Dim / pi, 1.0 / Dim), radius) < 0.01);
  CHECK(relative_error(now.interface_area, pi / 2 * std::pow(radius, Dim - 1)) < 0.03);
}

TEST_CASE("A given mass flux takes its latent heat from the fluids") {
  cp::Problem<2> problem =
      with_heat<2>(still_box<2>(24, cp::gas_in(cp::sphere<2>({0.47, 0.52}, 0.25))), {10.0, 10.0});
  problem.gas.density = 1000;
  problem.phase_change = {
      .latent_heat = 3, .mass_flux = [](const cp::SurfacePoint<2>& at) { return at.temperature; }};
  cp::Solver<2> solver(problem, {.time = {.max_dt = 0.05}});
  const double volume = cp::diagnose(solver).gas.volume;
  solver.advance_to(8);
  const auto [liquid, gas] = cp::heat_amounts(solver);
  CHECK(relative_error(1e4 - liquid - gas, 3000 * (cp::diagnose(solver).gas.volume - volume)) <
        0.01);
}

TEST_CASE("With a change of phase, the mass changes by what leaves", "[slow]") {
  for (const auto coordinates : {cp::Coordinates::cartesian, cp::Coordinates::axisymmetric}) {
    cp::Problem<2> problem = boiling_bubble<2>(32);
    problem.domain.coordinates = coordinates;
    double outflow = 0;
    cp::Simulation<2> simulation(
        problem, cp::Methods<2>()
                     .set_interface<cp::Clsvof>()
                     .set_tension<cp::HeightFunction>()
                     .set_flow<MeteredFlow, cp::detail::Grids::uniform>({&outflow}));
    simulation.on_warning({});
    const double before = mass_of(simulation);
    take_steps(simulation, 30);
    REQUIRE(1000 * outflow > 1e-4 * before);
    CHECK(relative_error(mass_of(simulation) + 1000 * outflow, before) < 1e-12);
  }
}

TEMPLATE_TEST_CASE_SIG(
    "Threads and ranks change no bit of a boiling bubble, and raise no floating-point fault", "",
    ((int Dim), Dim), 2) {
  const auto run = [](const cp::Communicator& ranks, int cells, int levels) {
    cp::Solver<Dim> solver(boiling_bubble<Dim>(cells), {.max_patch_size = cells / 2,
                                                        .amr = {.levels = levels, .interval = 2},
                                                        .communicator = ranks});
    solver.on_warning({});
    take_steps(solver, 3);
    const cp::Sample<Dim> sample = cp::probe(solver, cp::Vec<Dim>::Constant(0.25));
    return std::tuple(digest(solver), cp::scalar_amounts(solver, "salt").gas,
                      cp::heat_amounts(solver).liquid, cp::heat_flows(solver).solids,
                      sample.temperature, sample.scalars);
  };
  std::feclearexcept(FE_ALL_EXCEPT);
  const auto serial = run({}, 16, 1);
  CHECK_FALSE(floating_point_fault());
  CHECK(on_ranks<decltype(run({}, 0, 0))>(3, [&](const cp::Communicator& ranks) {
          return run(ranks, 16, 1);
        }) == std::vector(3, serial));
  const auto on_threads = [&](int count) {
    const ThreadCount threads(count);
    return run({}, 160, 0);
  };
  CHECK(on_threads(1) == on_threads(3));
}
