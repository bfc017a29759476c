#include "support/allocations.hpp"
#include "support/hierarchies.hpp"
#include "support/methods.hpp"
#include "support/support.hpp"
#include "support/threads.hpp"

namespace {

template <int Dim>
cp::Tagging<Dim> left_part() {
  return cp::tag_where<Dim>([](const cp::TagCell<Dim>& cell) { return cell.position[0] < 0.15; });
}

// A bubble with room around it for three levels.
template <int Dim>
cp::Problem<Dim> distant_bubble(int cells) {
  cp::Problem<Dim> problem = small_bubble<Dim>(cells);
  problem.initial = cp::gas_in(cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.31), 0.12));
  problem.surface_tension = 1;
  problem.liquid.viscosity = 2;
  return problem;
}

template <int Dim>
double gas_volume(const cp::Simulation<Dim>& simulation) {
  return cp::diagnose(simulation).gas.volume;
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("A pool stays at rest, also where its surface crosses levels", "",
                       ((int Dim), Dim), 2, 3) {
  const bool upside_down = GENERATE(false, true);
  const cp::Shape<Dim> below([](const cp::Vec<Dim>& x) { return x[Dim - 1] - 0.4137; });
  cp::Problem<Dim> problem = still_box<Dim>(Dim == 2 ? 16 : 8, cp::liquid_in(below));
  if (upside_down) {
    problem.initial =
        cp::gas_in(cp::Shape<Dim>([=](const cp::Vec<Dim>& x) { return -below.distance(x); }));
    problem.domain.coordinates =
        Dim == 2 ? cp::Coordinates::axisymmetric : cp::Coordinates::cartesian;
  }
  problem.gravity[Dim - 1] = -9.81;
  problem.surface_tension = 0.07;
  problem.liquid.viscosity = 1e-3;
  const int ratio = GENERATE(2, 4);
  const auto interface = GENERATE(cp::InterfaceLevel::finest, cp::InterfaceLevel::any);
  // The region ends both beside the surface and, a little above it, along it.
  const auto corner = cp::tag_where<Dim>([](const cp::TagCell<Dim>& cell) {
    return cell.position.maxCoeff() < 0.42 && cell.position[0] < 0.2;
  });
  cp::Solver<Dim> solver(problem, {.amr = {.levels = ratio == 2 ? 2 : 1,
                                           .ratio = ratio,
                                           .tagging = corner,
                                           .interface = interface,
                                           .interval = 1,
                                           .buffer = 0,
                                           .blocking = 4}});
  const cp::Layout<Dim> finest = solver.layout(solver.hierarchy().finest());
  const int layer = static_cast<int>(0.4137 * finest.domain().high[0]);
  const cp::Box<Dim> surface = finest.domain().slice(Dim - 1, layer);
  CHECK((finest.cells_within(surface) < surface.size()) == (interface == cp::InterfaceLevel::any));
  CHECK(finest.cells_within(surface) > 0);
  take_steps(solver, Dim == 2 ? 20 : 3);
  // The solve leaves 1e-10 of the acceleration that the gas would have without pressure, 1000 g.
  CHECK(cp::diagnose(solver).max_speed < 1e-7);
}

TEST_CASE("Each interface method gives the fine grid's bubble, regridding at every step",
          "[slow]") {
  const auto method = all_methods<2>()[GENERATE(0, 1, 2, 3, 4)];
  INFO(method.name);
  cp::Simulation<2> adaptive(distant_bubble<2>(24), method.methods,
                             {.amr = {.levels = 2, .interval = 1, .blocking = 4}});
  cp::Simulation<2> uniform(distant_bubble<2>(96), method.methods);
  const cp::Diagnostics<2> start = cp::diagnose(adaptive);
  const cp::Hierarchy<2> first = adaptive.hierarchy();
  CHECK(relative_error(start.gas.volume, gas_volume(uniform)) < 1e-12);
  adaptive.advance_to(0.6);
  uniform.advance_to(0.6);
  const cp::Diagnostics<2> ours = cp::diagnose(adaptive);
  const cp::Diagnostics<2> fine = cp::diagnose(uniform);
  CHECK(adaptive.hierarchy() != first);
  CHECK(adaptive.hierarchy().leaf_count() < 96 * 96 / 2);
  CHECK(relative_error(ours.gas.centroid[1] - 0.31, fine.gas.centroid[1] - 0.31) < 5e-3);
  CHECK(relative_error(ours.interface_area, fine.interface_area) < 5e-3);
  CHECK(relative_error(ours.gas.volume, fine.gas.volume) < (method.conserves ? 1e-12 : 1e-4));
  CHECK(std::abs(cp::probe(adaptive, {0.31, 0.7}).velocity[1] -
                 cp::probe(uniform, {0.31, 0.7}).velocity[1]) < 0.01 * fine.max_speed);
}

TEMPLATE_TEST_CASE_SIG("A heavy drop keeps its volume and speed through levels and periodic sides",
                       "[slow]", ((int Dim), Dim), 2, 3) {
  cp::Problem<Dim> problem = still_box<Dim>(
      Dim == 2 ? 24 : 12, cp::liquid_in(cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.75), 0.2)));
  problem.boundary = all_sides<Dim>(cp::periodic);
  problem.initial.velocity = cp::Vec<Dim>::LinSpaced(1, 0.6);
  const auto interface = GENERATE(cp::InterfaceLevel::finest, cp::InterfaceLevel::any);
  const int ratio = GENERATE(2, Dim == 2 ? 4 : 2);
  cp::Solver<Dim> solver(problem, {.amr = {.levels = 1,
                                           .ratio = ratio,
                                           .tagging = left_part<Dim>(),
                                           .interface = interface,
                                           .interval = 1,
                                           .buffer = 0,
                                           .blocking = 4}});
  const double volume = cp::diagnose(solver).liquid.volume;
  const double end = Dim == 2 ? 1 : 0.25;
  solver.advance_to(end);
  const cp::Diagnostics<Dim> now = cp::diagnose(solver);
  CHECK(relative_error(now.liquid.volume, volume) < 1e-12);
  CHECK(relative_error(now.max_speed, problem.initial.velocity.norm()) < 1e-8);
  const auto exact = cp::sphere<Dim>(
      cp::Vec<Dim>::Constant(0.75) + end * problem.initial.velocity - cp::Vec<Dim>::Ones(), 0.2);
  cp::Solver<Dim> coarse(problem, {.time = {.cfl = 0.5 / ratio}});
  coarse.advance_to(end);
  problem.initial = cp::liquid_in(exact);
  const auto expected = painted_state(problem);
  CHECK(largest_difference(solver.fraction(), expected->fraction) <
        largest_difference(coarse.fraction(), expected->fraction));
}

TEST_CASE("A bubble at rest across levels has Laplace's pressure and next to no currents") {
  cp::Problem<2> problem = small_bubble<2>(32);
  problem.gravity.setZero();
  cp::Solver<2> solver(problem, {.amr = {.levels = 1,
                                         .tagging = cp::tag_region(cp::box<2>({0, 0}, {0.4, 1})),
                                         .interface = cp::InterfaceLevel::any,
                                         .buffer = 0}});
  solver.advance_to(1);
  CHECK(cp::diagnose(solver).max_speed * problem.liquid.viscosity / problem.surface_tension < 1e-3);
  CHECK(relative_error(
            cp::probe(solver, {0.47, 0.47}).pressure - cp::probe(solver, {0.9, 0.9}).pressure,
            10 / 0.25) < 0.01);
}

TEST_CASE("A decaying vortex is second order across a fixed coarse-fine boundary, however stiff") {
  const double nu = GENERATE(0.01, 10.0);
  const int ratio = GENERATE(2, 4);
  const auto error = [&](int cells) {
    cp::Problem<2> problem = still_box<2>(cells);
    problem.liquid = {1, nu};
    const double rate = 2 * pi * pi * nu;
    const double end = std::min(0.5 / rate, 0.3);
    const auto inside = cp::tag_where<2>([](const cp::TagCell<2>& cell) {
      return (cell.position - cp::Vec<2>(0.375, 0.5)).cwiseAbs().maxCoeff() <
             0.25 - cell.spacing[0];
    });
    cp::Solver<2> solver(
        problem,
        {.time = {.max_dt = end / cells},
         .amr = {.levels = 1, .ratio = ratio, .tagging = inside, .buffer = 0, .blocking = 4}});
    const auto exact = [&](const cp::Vec<2>& x) {
      return cp::Vec<2>(std::exp(-rate * solver.time()) *
                        cp::Vec<2>(std::sin(pi * x[0]) * std::cos(pi * x[1]),
                                   -std::cos(pi * x[0]) * std::sin(pi * x[1])));
    };
    solver.set_velocity(exact);
    solver.advance_to(end);
    double sum = 0;
    for_each_leaf(solver.hierarchy(), [&](int level, int patch, const cp::Index<2>& i) {
      const cp::Geometry<2>& geometry = solver.geometry(level);
      sum +=
          geometry.unit_volume() * std::abs(solver.velocity(level)[1].view(patch)(i) -
                                            exact(geometry.position(i, cp::Location::face(1)))[1]);
    });
    return sum;
  };
  const double fine = error(32);
  CHECK(order(error(16), fine) > 1.8);
  CHECK(fine < 5e-4);
}

TEST_CASE("Levels come and go with the flow, and follow an edit") {
  cp::Problem<2> problem = still_box<2>(16);
  problem.boundary.y = cp::open;
  problem.initial.velocity = {0, 1};
  cp::Solver<2> solver(problem, {.amr = {.levels = 2}});
  CHECK(solver.hierarchy().finest() == 0);
  solver.edit([](cp::EditableFields<2> fields) {
    cp::fill_fractions(cp::sphere<2>({0.5, 0.6}, 0.15), fields.geometry, fields.fraction);
    cp::for_each_value(fields.fraction, [](const auto&, double& f) { f = 1 - f; });
  });
  CHECK(solver.hierarchy().finest() == 2);
  solver.advance_to(0.1);
  CHECK(relative_error(gas_volume(solver), pi * 0.15 * 0.15) < 1e-9);
  solver.advance_to(0.9);
  CHECK(gas_volume(solver) == 0);
  CHECK(solver.hierarchy().finest() == 0);
  CHECK(std::abs(cp::diagnose(solver).max_speed - 1) < 1e-6);
}

TEMPLATE_TEST_CASE_SIG("With refinement, threads change nothing, and patches next to nothing",
                       "[slow]", ((int Dim), Dim), 2, 3) {
  const auto interface = GENERATE(cp::InterfaceLevel::finest, cp::InterfaceLevel::any);
  const auto solve = [&](int threads, int patch) {
    const ThreadCount count(threads);
    cp::Solver<Dim> solver(distant_bubble<Dim>(Dim == 2 ? 128 : 20),
                           {.max_patch_size = patch,
                            .amr = {.levels = 1,
                                    .tagging = cp::tag_region(cp::box<Dim>(
                                        cp::Vec<Dim>::Zero(), cp::Vec<Dim>::LinSpaced(0.2, 1))),
                                    .interface = interface,
                                    .interval = 1},
                            .flow = {.pressure_tolerance = 1e-9, .viscous_tolerance = 1e-6}});
    take_steps(solver, 2);
    return solver;
  };
  const auto chopped = solve(1, 16);
  CHECK(largest_difference(chopped, solve(3, 16)) == 0);
  CHECK(largest_difference(chopped, solve(1, 0)) < 1e-5 * cp::diagnose(chopped).max_speed);
}

TEST_CASE("Between looks at the tags, an adaptive step allocates nothing") {
  const auto interface = GENERATE(cp::InterfaceLevel::finest, cp::InterfaceLevel::any);
  cp::Solver<2> solver(distant_bubble<2>(16),
                       {.amr = {.levels = 2, .interface = interface, .interval = 8}});
  take_steps(solver, 2);
  const std::size_t before = allocations_so_far();
  take_steps(solver, 5);
  CHECK(allocations_so_far() == before);
}

TEST_CASE("Refinement past a limit is refused, and a run that reaches one stays readable") {
  const auto refusal = [](const auto& problem, const auto& amr) {
    try {
      const cp::Simulation solver(
          problem, four_methods<3>()[amr.interface == cp::InterfaceLevel::any ? 2 : 0].methods,
          {.amr = amr});
    } catch (const cp::InputError& error) {
      return std::string(error.what());
    }
    return std::string("accepted");
  };
  using Amr = cp::AmrOptions<3>;
  CHECK_THAT(refusal(small_bubble<3>(8), Amr{.levels = 13}), mentions("between 0 and 12"));
  CHECK_THAT(refusal(small_bubble<3>(8), Amr{.levels = 12}), mentions("at least"));
  CHECK_THAT(refusal(still_box<3>(8), Amr{.levels = 10, .tagging = left_part<3>()}),
             mentions("at least"));
  CHECK_THAT(refusal(small_bubble<3>(8), Amr{.levels = 1, .max_cells = 4000}),
             mentions("amr.max_cells is 4000"));
  CHECK_THAT(refusal(small_bubble<3>(8), Amr{.levels = 1, .blocking = 3}),
             mentions("amr.blocking"));
  CHECK_THAT(refusal(small_bubble<3>(8), Amr{.levels = 1, .interface = cp::InterfaceLevel::any}),
             mentions("clsvof"));

  const auto later = cp::tag_where<2>([](const cp::TagCell<2>& cell) { return cell.time > 0; });
  cp::Solver<2> solver(distant_bubble<2>(32),
                       {.amr = {.levels = 1, .tagging = later, .max_cells = 4000}});
  const double volume = gas_volume(solver);
  CHECK_THROWS_AS(take_steps(solver, 5), cp::LimitError);
  CHECK(solver.steps() == 4);
  CHECK(relative_error(gas_volume(solver), volume) < 1e-13);
}
