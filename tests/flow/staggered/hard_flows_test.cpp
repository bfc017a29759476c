// Flows on which two-phase solvers are known to fail.
#include "support/support.hpp"

TEMPLATE_TEST_CASE_SIG("A pool at rest stays at rest, with the hydrostatic pressure", "",
                       ((int Dim), Dim), 2, 3) {
  cp::Problem<Dim> problem =
      still_box<Dim>(12, cp::liquid_in(cp::below<Dim>({.level = GENERATE(0.5, 0.43)})));
  problem.gravity[Dim - 1] = -9.81;
  problem.surface_tension = 1;
  problem.liquid.viscosity = GENERATE(0, 1);
  problem.boundary(Dim - 1, cp::End::high) = GENERATE(cp::slip, cp::open);
  if (Dim == 2 && problem.liquid.viscosity > 0) {
    problem.domain.coordinates = cp::Coordinates::axisymmetric;
  }
  cp::Solver<Dim> solver(problem);
  take_steps(solver, Dim == 2 ? 60 : 8);
  const cp::Diagnostics<Dim> now = cp::diagnose(solver);
  CHECK(now.max_speed < 1e-8);
  const double depth = now.liquid.volume / (now.liquid.volume + now.gas.volume);
  const double weight = cp::probe(solver, cp::Vec<Dim>::Zero()).pressure -
                        cp::probe(solver, cp::Vec<Dim>::Ones()).pressure;
  CHECK(relative_error(weight, 9.81 * (1000 * depth + 1 - depth)) < 1e-6);
}

TEMPLATE_TEST_CASE_SIG("A heavy drop coasts diagonally at constant speed", "", ((int Dim), Dim), 2,
                       3) {
  cp::Problem<Dim> problem = still_box<Dim>(
      Dim == 2 ? 40 : 16,
      cp::liquid_in(cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.5), Dim == 2 ? 0.15 : 0.25)));
  problem.boundary = all_sides<Dim>(cp::periodic);
  problem.liquid.density = GENERATE(1e3, 1e6);
  const bool with_the_gas = GENERATE(true, false);
  problem.initial.regions[0].velocity = cp::Vec<Dim>::Ones();
  problem.initial.velocity.setConstant(with_the_gas ? 1 : 0);
  cp::Solver<Dim> solver(problem);
  const cp::Diagnostics<Dim> start = cp::diagnose(solver);
  cp::run(solver, {.end_time = Dim == 2 ? 1 : 0.25});
  const cp::Diagnostics<Dim> end = cp::diagnose(solver);
  CHECK((end.liquid.velocity.array() - 1).abs().maxCoeff() < (with_the_gas ? 1e-9 : 0.01));
  CHECK(end.kinetic_energy < start.kinetic_energy * (1 + 1e-3));
  CHECK(relative_error(end.interface_area, start.interface_area) < 0.05);
  CHECK(end.max_speed < 3 * start.liquid.velocity.norm());
}

TEST_CASE("A drop leaves through an open side, and only the filling phase comes back") {
  cp::Problem<2> problem = still_box<2>(24, cp::liquid_in(cp::sphere<2>({0.5, 0.5}, 0.2)));
  problem.boundary = all_sides<2>(cp::open);
  problem.surface_tension = GENERATE(0, 1);
  problem.liquid.viscosity = problem.surface_tension;
  problem.gas.viscosity = problem.surface_tension / 100;
  problem.initial.regions[0].velocity = GENERATE(cp::Vec<2>(1, 0), cp::Vec<2>(-1, -0.7));
  cp::Solver<2> solver(problem);
  double volume = cp::diagnose(solver).liquid.volume;
  cp::run(solver, {.end_time = 2}, [&](const cp::Solver<2>& now) {
    const cp::Diagnostics<2> values = cp::diagnose(now);
    REQUIRE(values.liquid.volume <= volume + 1e-14);
    REQUIRE(values.max_speed < 4);
    volume = values.liquid.volume;
  });
  CHECK(volume < 1e-4);
}

TEST_CASE("A vortex leaves through an open side") {
  cp::Problem<2> problem = still_box<2>(32);
  problem.boundary.x = {cp::inflow<2>({1, 0}, cp::Phase::liquid), cp::open};
  problem.liquid.viscosity = GENERATE(0, 1);
  cp::Solver<2> solver(problem);
  solver.set_velocity([](const cp::Vec<2>& x) {
    const cp::Vec<2> r = (x - cp::Vec<2>(0.5, 0.5)) / 0.12;
    const double swirl = 4 * std::exp(-r.squaredNorm());
    return cp::Vec<2>(1 - swirl * r[1], swirl * r[0]);
  });
  cp::run(solver, {.end_time = 3},
          [](const cp::Solver<2>& now) { REQUIRE(cp::diagnose(now).max_speed < 4); });
  CHECK(relative_error(cp::diagnose(solver).max_speed, 1) < 0.02);
  CHECK(cp::diagnose(solver).gas.volume == 0);
}

TEST_CASE("With each kind of side, the change in volume is what crossed the sides") {
  cp::Problem<2> problem = small_bubble<2>(16);
  problem.initial = cp::gas_in(cp::sphere<2>({0.3, 0.4}, 0.17));
  problem.boundary.x =
      GENERATE(cp::SidePair<2>(cp::slip), cp::SidePair<2>(cp::periodic), cp::SidePair<2>(cp::open),
               cp::SidePair<2>(cp::slip, cp::moving_wall<2>({0, 1})));
  const bool ring = problem.boundary.x.high.type == cp::no_slip;
  problem.domain.coordinates = ring ? cp::Coordinates::axisymmetric : cp::Coordinates::cartesian;
  const double inflow = GENERATE(0, 0.2);
  if (inflow > 0) {
    problem.boundary.y = {cp::inflow<2>({0, inflow}, cp::Phase::gas), cp::open};
  }
  cp::Solver<2> solver(problem);
  const double before = cp::diagnose(solver).gas.volume;
  const bool leaks = inflow > 0 && problem.boundary.x.low.type == cp::open;
  solver.advance_to(0.3);
  const double expected = before + 0.3 * inflow * (ring ? pi : 1);
  if (leaks) {
    CHECK(cp::diagnose(solver).gas.volume < expected);
  } else {
    CHECK(relative_error(cp::diagnose(solver).gas.volume, expected) < 1e-12);
  }
}

TEST_CASE("A pool is filled from below, and drained, at the rate of the flow") {
  const double speed = GENERATE(0.5, -0.5);
  cp::Problem<2> problem = still_box<2>(16, cp::liquid_in(cp::below<2>({0.5, 0.05, 1})));
  problem.boundary.y = {cp::inflow<2>({0, speed}, cp::Phase::liquid), cp::open};
  cp::Solver<2> solver(problem);
  solver.advance_to(0.4);
  CHECK(relative_error(cp::diagnose(solver).liquid.volume, 0.5 + 0.4 * speed) < 1e-12);
}

TEST_CASE("A flat interface leaves at the rate of the flow") {
  cp::Problem<2> problem = still_box<2>(16, cp::liquid_in(cp::box<2>({-1, 0.5}, {2, 2})));
  problem.boundary.y = {cp::inflow<2>({0, 1}, cp::Phase::gas), cp::open};
  cp::Solver<2> solver(problem);
  solver.advance_to(0.3);
  CHECK(std::abs(cp::diagnose(solver).liquid.volume - 0.2) < 1e-8);
  solver.advance_to(0.6);
  CHECK(cp::diagnose(solver).liquid.volume < 1e-12);
}

TEST_CASE("A start from rest under gravity alone takes a sane first step") {
  cp::Problem<2> problem = still_box<2>(32, cp::liquid_in(cp::sphere<2>({0.5, 0.7}, 0.15)));
  problem.gravity = {0, -9.81};
  cp::Solver<2> solver(problem);
  solver.step();
  CHECK(solver.time() > 0.01);
  CHECK(cp::diagnose(solver).max_speed * solver.time() < 1.0 / 32);
  CHECK(relative_error(cp::diagnose(solver).liquid.velocity[1], -9.81 * solver.time()) < 0.01);
}

TEST_CASE("A millimetre bubble in SI units equals the same case without dimensions") {
  const auto solve = [](double length, double time, double density) {
    cp::Problem<2> problem = small_bubble<2>(24);
    problem.domain.size *= length;
    problem.initial = cp::gas_in(cp::sphere<2>(cp::Vec<2>::Constant(0.47 * length), 0.25 * length));
    for (cp::Fluid* fluid : {&problem.liquid, &problem.gas}) {
      *fluid = {fluid->density * density, fluid->viscosity * density * length * length / time};
    }
    problem.surface_tension *= density * std::pow(length, 3) / (time * time);
    problem.gravity *= length / (time * time);
    cp::Solver<2> solver(problem);
    solver.advance_to(0.5 * time);
    return std::pair{solver.steps(), cp::diagnose(solver).gas.velocity[1] * time / length};
  };
  const auto [steps, speed] = solve(1, 1, 1e-3);
  for (const auto& [other_steps, other_speed] :
       {solve(1e-3, 1e-2, 1), solve(1e-7, 1e-9, 1), solve(1e5, 1e6, 1e3)}) {
    CHECK(other_steps == steps);
    CHECK(relative_error(other_speed, speed) < 1e-5);
  }
}

TEST_CASE("Short steps cause no spike in the pressure and no loss of accuracy") {
  cp::Solver<2> plain(small_bubble<2>(32));
  cp::Solver<2> interrupted(small_bubble<2>(32));
  const auto jump = [](const cp::Solver<2>& solver) {
    return cp::probe(solver, {0.47, 0.5}).pressure - cp::probe(solver, {0.1, 0.9}).pressure;
  };
  for (int k = 1; k <= 5; ++k) {
    plain.advance_to(0.1 * k);
    interrupted.advance_to(0.1 * k);
    interrupted.advance_to(0.1 * k + std::pow(0.01, k));
    CHECK(relative_error(jump(interrupted), jump(plain)) < 0.01);
  }
  CHECK(relative_error(cp::diagnose(interrupted).gas.velocity[1],
                       cp::diagnose(plain).gas.velocity[1]) < 2e-3);
}

TEST_CASE("A very viscous flow takes long steps and settles") {
  cp::Problem<2> problem = still_box<2>(24);
  problem.boundary = {cp::no_slip, {cp::no_slip, cp::moving_wall<2>({1, 0})}};
  problem.liquid = {1, 100};
  cp::Solver<2> solver(problem);
  take_steps(solver, 60);
  CHECK(100 * solver.last_dt() * 24 * 24 > 1000);
  // The Stokes flow in a driven cavity has u = -0.2052 at the centre.
  CHECK(relative_error(cp::probe(solver, {0.5, 0.5}).velocity[0], -0.2052) < 0.02);
}
