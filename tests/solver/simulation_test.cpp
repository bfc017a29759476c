#include "support/allocations.hpp"
#include "support/flows.hpp"
#include "support/support.hpp"
#include "support/threads.hpp"

TEST_CASE("Two solvers in one process, interleaved, each give their solo result") {
  cp::Solver<2> solo(small_bubble<2>(20));
  take_steps(solo, 10);
  cp::Solver<2> first(small_bubble<2>(20));
  cp::Solver<2> second(small_bubble<2>(17));
  for (int k = 0; k < 10; ++k) {
    first.step();
    static_cast<void>(first.level_set());
    second.step();
  }
  CHECK(largest_difference(first, solo) == 0);
  CHECK(largest_difference(first.pressure(), solo.pressure()) == 0);
}

#ifdef _OPENMP
TEMPLATE_TEST_CASE_SIG("The number of threads changes nothing", "", ((int Dim), Dim), 2, 3) {
  const int patch = GENERATE(0, Dim == 2 ? 64 : 16);
  const auto solve = [&](int threads) {
    const ThreadCount count(threads);
    cp::Solver<Dim> solver(small_bubble<Dim>(Dim == 2 ? 170 : 30), {.max_patch_size = patch});
    take_steps(solver, 2);
    return solver;
  };
  CHECK(largest_difference(solve(1), solve(3)) == 0);
}

TEST_CASE("The number of threads changes nothing in the other methods", "[slow]") {
  const auto method = four_methods<3>()[GENERATE(1, 2, 3)];
  const auto planar = four_methods<2>()[0].methods;
  const auto check = [](const auto& problem, const auto& methods) {
    const auto solve = [&](int threads) {
      const ThreadCount count(threads);
      cp::Simulation simulation(problem, methods);
      simulation.step();
      return simulation;
    };
    CHECK(largest_difference(solve(1), solve(3)) == 0);
  };
  const Flow flow = method.name == "LevelSet" ? Flow::godunov
                                              : (method.name == "Mcls" ? Flow::pressure_correction
                                                                       : Flow::stream_function);
  cp::Problem<2> box = small_bubble<2>(170);
  box.boundary.y = cp::slip;
  check(box, with_flow(planar, flow));
  check(small_bubble<3>(30),
        flow == Flow::godunov ? with_flow(method.methods, flow) : method.methods);
}
#endif

TEMPLATE_TEST_CASE_SIG("The patch size changes nothing beyond the solver's tolerance", "",
                       ((int Dim), Dim), 2, 3) {
  cp::Problem<Dim> problem = small_bubble<Dim>(Dim == 2 ? 30 : 13);
  problem.boundary.x = GENERATE(cp::periodic, cp::open);
  const cp::Staggered::Options tight{.pressure_tolerance = 1e-9};
  cp::Solver<Dim> whole(problem, {.flow = tight});
  cp::Solver<Dim> patched(problem, {.max_patch_size = GENERATE(3, 8), .flow = tight});
  whole.advance_to(0.25);
  patched.advance_to(0.25);
  CHECK(largest_difference(whole, patched) < 1e-5);
}

TEMPLATE_TEST_CASE_SIG("A step allocates nothing", "", ((int Dim), Dim), 2, 3) {
  const auto method = GENERATE(from_range(all_methods<Dim>()));
  INFO(method.name);
  cp::Simulation<Dim> solver(small_bubble<Dim>(Dim == 2 ? 12 : 8), method.methods,
                             {.max_patch_size = Dim == 2 ? 8 : 4});
  const std::size_t before = allocations_so_far();
  take_steps(solver, 8);
  const std::size_t after = allocations_so_far();
  CHECK(before > 0);
  CHECK(after == before);
}

TEST_CASE("A body force acts by position, time and density") {
  cp::Problem<2> problem = still_box<2>(16, cp::gas_in(cp::sphere<2>({0.5, 0.5}, 0.2)));
  problem.boundary = all_sides<2>(cp::periodic);
  problem.body_force = [](const cp::FluidPoint<2>& at) {
    return cp::Vec<2>(at.density * std::cos(at.time), 0);
  };
  cp::Solver<2> solver(problem, {.time = {.max_dt = 0.02}});
  solver.advance_to(1);
  CHECK(relative_error(cp::diagnose(solver).gas.velocity[0], std::sin(1)) < 1e-4);
}

TEST_CASE("Fields can be set between steps, and a bad edit changes nothing") {
  cp::Solver<2> solver(small_bubble<2>(16));
  take_steps(solver, 3);
  solver.edit([&](cp::EditableFields<2> fields) {
    cp::fill_fractions(cp::below<2>({.level = 0.3}), solver.geometry(), fields.fraction);
    fields.velocity[0].fill(0);
    fields.velocity[1].fill(1);  // a gradient, which the projection removes
  });
  CHECK(std::abs(solver.level_set().at({3, 5}) - (0.3 - 5.5 / 16)) < 1e-12);
  CHECK(cp::diagnose(solver).max_speed < 1e-8);
  CHECK_THROWS_WITH(
      solver.edit([](cp::EditableFields<2> fields) { fields.fraction.at({2, 3}) = 1.5; }),
      mentions("fraction") && mentions("1.5 at [2, 3]"));
  CHECK_THROWS_WITH(
      solver.set_velocity([](const cp::Vec<2>&) { return cp::Vec<2>(std::nan(""), 0); }),
      mentions("velocity must be finite"));
  take_steps(solver, 3);
  CHECK(relative_error(cp::diagnose(solver).liquid.volume, 0.3) < 1e-13);
}

TEST_CASE("Bad settings are refused by name and value") {
  cp::Problem<2> problem = small_bubble<2>(8);
  cp::Solver<2>::Options options;
  const auto refusal = [&](const auto& spoil) -> std::string {
    problem = small_bubble<2>(8);
    options = {};
    spoil();
    try {
      const cp::Solver<2> solver(problem, options);
    } catch (const cp::InputError& error) {
      return error.what();
    }
    return "accepted";
  };
  CHECK_THAT(refusal([&] { problem.gas.density = -1; }), mentions("gas.density") && mentions("-1"));
  CHECK_THAT(refusal([&] { problem.liquid.viscosity = std::nan(""); }),
             mentions("liquid.viscosity") && mentions("nan"));
  CHECK_THAT(refusal([&] { problem.gravity[0] = HUGE_VAL; }),
             mentions("gravity") && mentions("[inf, -1]"));
  CHECK_THAT(refusal([&] { problem.surface_tension = -2; }),
             mentions("surface_tension") && mentions("-2"));
  CHECK_THAT(refusal([&] { problem.domain.cells[1] = 0; }),
             mentions("domain.cells") && mentions("[8, 0]"));
  CHECK_THAT(refusal([&] { problem.domain.cells = {1000000, 1000000}; }),
             mentions("domain.cells") && mentions("GB"));
  CHECK_THAT(refusal([&] { problem.boundary.x.low = cp::periodic; }),
             mentions("x_low is periodic, so boundary.x_high"));
  CHECK_THAT(refusal([&] { problem.boundary.y.low = cp::inflow<2>({0, 2}, cp::Phase::gas); }),
             mentions("y_low") && mentions("[0, 2]") && mentions("closed"));
  CHECK_THAT(refusal([&] { problem.boundary.y.low = cp::moving_wall<2>({0, 1}); }),
             mentions("along the wall"));
  CHECK_THAT(refusal([&] { problem.boundary.x.low.velocity[1] = 1; }),
             mentions("only a no-slip wall"));
  CHECK_THAT(refusal([&] {
               problem.domain.coordinates = cp::Coordinates::axisymmetric;
               problem.boundary.x = cp::open;
             }),
             mentions("is the axis"));
  CHECK_THAT(refusal([&] { options.time.cfl = 0.9; }), mentions("time.cfl") && mentions("0.9"));
  CHECK_THAT(refusal([&] { options.flow.pressure_tolerance = 0; }), mentions("pressure_tolerance"));
  CHECK_THAT(refusal([&] { options.max_patch_size = -4; }),
             mentions("max_patch_size") && mentions("-4"));
}

TEST_CASE("A fluid that nothing moves needs a time to step towards") {
  cp::Solver<2> solver(still_box<2>(4));
  CHECK_THROWS_WITH(solver.step(), mentions("max_dt"));
  solver.advance_to(7);
  CHECK(solver.steps() == 1);
  CHECK_THROWS_AS(solver.advance_to(6), cp::InputError);
}
