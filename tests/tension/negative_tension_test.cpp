#include "support/methods.hpp"
#include "support/support.hpp"

namespace {

// It drifts sideways. Its tension falls with the height, and is zero at `zero(time)`.
template <class Height>
cp::Problem<2> warm_pool(Height zero) {
  cp::Problem<2> problem = still_box<2>(16, cp::liquid_in(cp::below<2>({.level = 0.41})));
  problem.boundary.x = cp::periodic;
  problem.initial.velocity = {0.1, 0};
  problem.local_surface_tension = [zero](const cp::Vec<2>& x, double time) {
    return zero(time) - x[1];
  };
  return problem;
}

}  // namespace

TEST_CASE("A tension that is negative only off the interface does not end a run") {
  auto methods = all_methods<2>();
  methods.push_back(interface_method<2, AnyLevelSet, AnyCurvatureGradient>("CurvatureGradient"));
  const auto method = methods.at(GENERATE(range(0, 6)));
  INFO(method.name);
  cp::Problem<2> problem = warm_pool([](double) { return 0.43; });
  problem.initial.regions.push_back({cp::Phase::liquid, cp::sphere<2>({0.53, 0.84}, 0.02)});
  cp::Simulation<2> simulation(problem, method.methods, {.time = {.max_dt = 0.1}});
  simulation.advance_to(1);
  CHECK(cp::diagnose(simulation).max_speed < 0.11);
}

TEST_CASE("A tension that is negative on the interface ends a run") {
  const auto method = GENERATE(from_range(all_methods<2>()));
  INFO(method.name);
  CHECK_THROWS_AS(cp::Simulation<2>(warm_pool([](double) { return 0.39; }), method.methods),
                  cp::InputError);
  cp::Simulation<2> simulation(warm_pool([](double time) { return 0.75 - time; }), method.methods,
                               {.time = {.max_dt = 0.1}});
  CHECK_THROWS_WITH(simulation.advance_to(1),
                    mentions("at t = 0.3") && mentions("negative on the interface"));
}
