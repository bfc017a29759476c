// Interfaces on which two-phase solvers are known to fail.
#include "support/methods.hpp"
#include "support/support.hpp"

#include <cfenv>

TEST_CASE("An interface on faces, through centres or tangent to the grid is no special case") {
  const int kind = GENERATE(0, 1, 2, 3);
  const auto problem = [&](double shift) {
    const std::array shapes{cp::box<2>({0.25, 0.25}, {0.75, 0.625}),
                            cp::box<2>({0.28125, 0.28125}, {0.71875, 0.59375}),
                            cp::sphere<2>({0.5, 0.5}, 0.25), cp::below<2>({.level = 0.5})};
    cp::Problem<2> result = small_bubble<2>(16);
    result.initial = cp::liquid_in(shapes[kind].translated({shift, shift}));
    return result;
  };
  cp::Solver<2> exact(problem(0));
  cp::Solver<2> moved(problem(GENERATE(1e-12, -1e-12)));
  INFO("shape " << kind);
  CHECK(std::abs(cp::diagnose(exact).interface_area - cp::diagnose(moved).interface_area) < 1e-8);
  CHECK(largest_difference(exact.level_set(), moved.level_set()) < 1e-9);
  exact.advance_to(0.3);
  moved.advance_to(0.3);
  CHECK(largest_difference(exact, moved) < 1e-5);
}

TEMPLATE_TEST_CASE_SIG("One phase, one mixed cell and a speck raise no floating-point exception",
                       "", ((int Dim), Dim), 2, 3) {
  cp::Problem<Dim> problem = small_bubble<Dim>(8);
  const int kind = GENERATE(0, 1, 2, 3, 4);
  const cp::Vec<Dim> centre = cp::Vec<Dim>::Constant(0.5625);
  const std::array<cp::Initial<Dim>, 5> starts{
      {{cp::Phase::liquid},
       {cp::Phase::gas},
       cp::gas_in(cp::Shape<Dim>([](const cp::Vec<Dim>&) { return -1.0; })),
       cp::liquid_in(cp::sphere<Dim>(centre, 0.06)),
       cp::gas_in(cp::sphere<Dim>(centre.array() - 0.05, 0.03))}};
  problem.initial = starts[kind];
  if (Dim == 2 && GENERATE(true, false)) {
    problem.domain.coordinates = cp::Coordinates::axisymmetric;
  }
  const auto method = all_methods<Dim>()[GENERATE(0, 1, 2, 3, 4)];
  INFO("start " << kind << " with " << method.name);
  std::feclearexcept(FE_ALL_EXCEPT);
  cp::Simulation<Dim> solver(problem, method.methods);
  const double volume = cp::diagnose(solver).gas.volume;
  take_steps(solver, Dim == 2 ? 6 : 2);
  const cp::Diagnostics<Dim> end = cp::diagnose(solver);
  const double level = solver.level_set().at({});
  CHECK(!floating_point_fault());
  CHECK(std::isfinite(level + end.interface_area));
  CHECK(end.max_speed < 2);
  CHECK((!method.conserves || std::abs(end.gas.volume - volume) < 1e-14));
}

TEST_CASE("Near contact, a thin film, merging and pinch-off keep bounded velocities") {
  const int kind = GENERATE(0, 1, 2, 3);
  cp::Problem<2> problem = still_box<2>(32);
  problem.liquid.viscosity = 0.5;
  problem.gas.viscosity = 0.01;
  problem.surface_tension = 10;
  const auto left = cp::sphere<2>({0.5 - 0.15 - 0.25 / 32, 0.5}, 0.15);
  const auto right = cp::sphere<2>({0.5 + 0.15 + 0.25 / 32, 0.51}, 0.15);
  const cp::Shape<2> thread = [](const cp::Vec<2>& x) {
    return x[0] - 0.1 - 0.04 * std::cos(2 * pi * x[1]);
  };
  const std::array shapes{left | right, cp::box<2>({0.2, 0.505}, {0.8, 0.52}), left | right,
                          thread};
  problem.initial = cp::liquid_in(shapes[kind]);
  if (kind == 2) {
    problem.initial.regions.push_back({cp::Phase::liquid, left, cp::Vec<2>(0.3, 0)});
  }
  problem.domain.coordinates =
      kind == 3 ? cp::Coordinates::axisymmetric : cp::Coordinates::cartesian;
  cp::Solver<2> solver(problem);
  const double volume = cp::diagnose(solver).liquid.volume;
  const cp::Diagnostics<2> start = cp::diagnose(solver);
  double energy = 0;
  double fastest = 0;
  double neck = 1;
  cp::run(solver, {.end_time = 2.5}, [&](const cp::Solver<2>& now) {
    fastest = std::max(fastest, cp::diagnose(now).max_speed);
    energy = std::max(energy, cp::diagnose(now).kinetic_energy);
    for (int j = 0; j < 32; ++j) {
      neck = std::min(neck, now.fraction().at({0, j}));
    }
  });
  INFO("case " << kind);
  CHECK(energy < start.kinetic_energy + 0.5 * problem.surface_tension * start.interface_area);
  // The gas moves no faster than the capillary pressure of one cell can drive it.
  CHECK(fastest < std::sqrt(2 * problem.surface_tension * 32 / problem.gas.density));
  CHECK(neck < 0.01);
  CHECK(relative_error(cp::diagnose(solver).liquid.volume, volume) < 1e-12);
}

TEST_CASE("An axisymmetric bubble sheds no specks along the axis") {
  const int n = GENERATE(9, 14, 21);
  cp::Problem<2> problem = small_bubble<2>(n);
  problem.domain = {
      .size = {0.5, 2}, .cells = {n, 4 * n - 3}, .coordinates = cp::Coordinates::axisymmetric};
  problem.initial = cp::gas_in(cp::sphere<2>({0, 0.5}, 0.25));
  problem.surface_tension = 24.5;
  cp::Solver<2> solver(problem);
  solver.advance_to(2);
  const double height = cp::diagnose(solver).gas.centroid[1];
  CHECK(height > 1.05);
  double strays = 0;
  cp::for_each_value(solver.fraction(), [&](const cp::Index<2>& i, double f) {
    strays += std::abs(solver.geometry().position(i)[1] - height) > 0.33 ? 1 - f : 0;
  });
  CHECK(strays < 1e-10);
}
