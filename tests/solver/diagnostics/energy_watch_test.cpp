#include "support/allocations.hpp"
#include "support/folder.hpp"
#include "support/methods.hpp"
#include "support/ranks.hpp"
#include "support/support.hpp"

namespace {

// Stirs the fluid near (0.7, 0.3) from t = 0.5, with a force that grows at the given rate.
struct Stirrer {
  struct Options {
    double growth = 0;
  };
  static constexpr int ghost_cells = 2;
  static constexpr cp::InterfaceData reads = cp::InterfaceData::fraction;

  template <int Dim>
  struct Scheme {
    Scheme(cp::State<Dim>& /*state*/, const Options& given) : options(given) {}

    void add_force(cp::State<Dim>& state) const {
      const double strength =
          state.time > 0.5 ? 1e3 * std::exp(options.growth * (state.time - 0.5)) : 0;
      cp::for_each_value(state.force[0], [&](const cp::Index<Dim>& i, double& force) {
        const cp::Vec<Dim> x = state.geometry.position(i, cp::Location::face(0));
        force += strength * std::exp(-100 * (x - cp::Vec<Dim>(0.7, 0.3)).squaredNorm());
      });
    }

    Options options;
  };
};

using Warnings = std::vector<cp::RunWarning<2>>;

cp::Problem<2> calm_box() {
  cp::Problem<2> problem = still_box<2>(16);
  problem.surface_tension = 1e-6;  // so that the tension policy is called
  return problem;
}

cp::Simulation<2> stirred(const cp::Problem<2>& problem, double growth = 0,
                          const cp::Communicator& ranks = {}) {
  cp::Methods<2> methods;
  methods.set_interface<cp::Clsvof>().set_flow<cp::Staggered>().set_tension<Stirrer>({growth});
  return {problem, methods, {.time = {.max_dt = 0.01}, .max_patch_size = 8, .communicator = ranks}};
}

Warnings warnings_until(double end, cp::Simulation<2>& simulation) {
  Warnings found;
  simulation.on_warning([&](const cp::RunWarning<2>& warning) { found.push_back(warning); });
  simulation.advance_to(end);
  simulation.on_warning({});
  return found;
}

}  // namespace

TEST_CASE("Energy from nowhere is one warning, with its time and place, and changes nothing") {
  auto watched = stirred(calm_box());
  const Warnings found = warnings_until(2, watched);
  REQUIRE(found.size() == 1);
  CHECK((found[0].time > 0.5 && found[0].time < 0.83));
  CHECK((found[0].position - cp::Vec<2>(0.7, 0.3)).norm() < 0.1);
  CHECK_THAT(found[0].message,
             mentions("nothing supplied") && mentions("at t = 0.") && mentions(" at ["));

  auto unwatched = stirred(calm_box());
  unwatched.allow_energy_gain();
  CHECK(warnings_until(2, unwatched).empty());
  CHECK(largest_difference(watched, unwatched) == 0);

  const auto message = [](const cp::Communicator& ranks) {
    auto simulation = stirred(calm_box(), 0, ranks);
    return warnings_until(0.7, simulation).at(0).message;
  };
  CHECK(on_ranks<std::string>(3, message) == std::vector(3, message({})));
}

TEST_CASE("A handler of warnings may end a run, and the solver can go on") {
  auto simulation = stirred(calm_box());
  simulation.on_warning(
      [](const cp::RunWarning<2>& warning) { throw std::logic_error(warning.message); });
  CHECK_THROWS_AS(cp::run(simulation, {.end_time = 1}), std::logic_error);
  CHECK_NOTHROW(simulation.advance_to(1));
}

TEST_CASE("A step that collapses as the energy grows ends the run, warned of or not") {
  auto simulation = stirred(calm_box(), 40);
  simulation.on_warning({});
  CHECK_THROWS_WITH(
      cp::run(simulation, {.end_time = 9, .max_steps = 3000}),
      mentions("failed in step") && mentions("collapsed from 0.01") && mentions(" at ["));
  CHECK_THROWS_AS(simulation.step(), cp::BlowUpError);
}

TEST_CASE("A problem that something may drive is not watched") {
  std::vector problems(6, calm_box());
  problems[0].boundary.y.high = cp::open;
  problems[1].boundary.y.high = cp::moving_wall<2>({0.1, 0});
  problems[2].boundary.x = cp::inflow<2>({0.01, 0}, cp::Phase::liquid);
  problems[3].body_force = [](const cp::FluidPoint<2>&) { return cp::Vec<2>(0, 0); };
  problems[4].surface_tension = 0;
  problems[4].local_surface_tension = [](const cp::Vec<2>&, double) { return 1e-6; };
  problems[5].boundary.x = cp::periodic;
  problems[5].gravity = {0.1, 0};
  for (const cp::Problem<2>& problem : problems) {
    auto simulation = stirred(problem);
    CHECK(warnings_until(1, simulation).empty());
  }
}

TEST_CASE("The energy of an edit or a checkpoint is no gain, and a look allocates nothing") {
  const TemporaryFolder folder;
  cp::Solver<2> edited(small_bubble<2>(16));
  edited.set_velocity([](const cp::Vec<2>& x) { return cp::Vec<2>(5 - 10 * x[1], 10 * x[0] - 5); });
  cp::save_checkpoint(edited, folder.path() / "edited.ckpt");
  cp::Solver<2> restored(small_bubble<2>(16));
  cp::load_checkpoint(restored, folder.path() / "edited.ckpt");
  for (cp::Solver<2>* solver : {&edited, &restored}) {
    solver->on_warning([](const cp::RunWarning<2>& warning) { FAIL(warning.message); });
    take_steps(*solver, 2);
    const std::size_t before = allocations_so_far();
    take_steps(*solver, 70);
    const std::size_t after = allocations_so_far();
    CHECK(after == before);
  }
}

TEST_CASE("An impact, a pinch-off and a drifting volume are no gain") {
  const auto method = GENERATE(from_range(four_methods<2>()));
  cp::Problem<2> impact =
      still_box<2>(24, cp::liquid_in(cp::below<2>({.level = 0.2}) | cp::sphere<2>({0, 0.7}, 0.15)));
  impact.domain.coordinates = cp::Coordinates::axisymmetric;
  impact.liquid.viscosity = 1;
  impact.surface_tension = 10;
  cp::Problem<2> thread = impact;
  thread.initial = cp::liquid_in(cp::Shape<2>(
      [](const cp::Vec<2>& x) { return x[0] - 0.12 - 0.04 * std::cos(2 * pi * x[1]); }));
  impact.gravity = {0, -10};
  INFO(method.name);
  for (const cp::Problem<2>& problem : {impact, thread}) {
    cp::Simulation<2> simulation(problem, method.methods);
    simulation.on_warning([](const cp::RunWarning<2>& warning) { FAIL(warning.message); });
    simulation.advance_to(2.5);
    CHECK(simulation.steps() > 64);
  }
}
