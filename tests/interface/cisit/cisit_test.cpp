#include "support/methods.hpp"
#include "support/support.hpp"
#include "support/transport.hpp"

TEST_CASE("The wetted part of a face is exact for a linear function") {
  Random random(21);
  for (int trial = 0; trial < 500; ++trial) {
    const cp::Vec<2> g = random.vector<2>(-1, 1);
    const double level = random.real(-1, 1);
    const auto at = [&](double x, double y) { return level + (g[0] * x + g[1] * y) / 2; };
    REQUIRE(std::abs(cp::detail::wetted_area({at(-1, -1), at(1, -1), at(1, 1), at(-1, 1)}) -
                     cp::plane_fraction<2>(level, g)) < 1e-14);
    REQUIRE(std::abs(cp::detail::wetted_length(at(-1, 0), at(1, 0), 0.4) -
                     cp::detail::liquid_part<2>({level, {g[0], 0}}, 0.4)) < 1e-14);
  }
}

TEST_CASE("Each of the four corrections of CISIT settles a cell with the one downstream") {
  using Rule = cp::detail::Downstream<2>;
  const auto [kind, before, after] =
      GENERATE(table<Rule::Kind, double, double>({{Rule::Kind::overshoots, 1.2, 1},
                                                  {Rule::Kind::overshoots, -0.2, 0},
                                                  {Rule::Kind::leftovers, 0.9, 1},
                                                  {Rule::Kind::leftovers, 0.1, 0}}));
  cp::Problem<2> problem = still_box<2>(5);
  problem.boundary = all_sides<2>(cp::periodic);
  problem.initial.velocity = {1, 0};
  const auto state = painted_state(problem);
  cp::Field<double, 2> status(state->layout);
  cp::Field<double, 2> frozen(state->layout);
  status.fill(Rule::cut);
  status.at({2, 2}) = Rule::pure;
  state->fraction.fill(0.5);
  state->fraction.at({2, 2}) = before;
  frozen.assign(state->fraction);
  cp::detail::Band<2> band(*state);
  band.cover_all();
  Rule rule{
      kind, frozen.view(0), status.view(0), cp::views(std::as_const(state->velocity), 0), {5, 5}};
  REQUIRE(cp::detail::SurplusRedistribution<2>(state->layout).pass(*state, band, [&](int) {
    return rule;
  }));
  CHECK(std::abs(state->fraction.at({2, 2}) - after) < 1e-15);
  CHECK((state->fraction.at({3, 2}) - 0.5) / (before - after) > 0.9);
  CHECK(std::abs(25 * integral(state->fraction, state->geometry) - 12 - before) < 1e-14);
}
