#include "support/transport.hpp"

namespace {

template <int Dim>
double translation_error(int n) {
  cp::Problem<Dim> problem =
      still_box<Dim>(n, cp::liquid_in(cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.9), 0.3)));
  problem.boundary = all_sides<Dim>(cp::periodic);
  problem.initial.velocity.setConstant(1);
  problem.initial.velocity[0] = -1;
  const auto state = painted_state(problem);
  transport(*cp::detail::make_interface<cp::Clsvof>(*state, {}), *state, 3 * n, 1.0 / (3 * n));
  return l1_distance(state->fraction, painted_state(problem)->fraction, state->geometry);
}

}  // namespace

TEST_CASE("Clsvof carries a disc through periodic sides at second order") {
  const double fine = translation_error<2>(32);
  CHECK(order(translation_error<2>(16), fine) > 1.5);
  CHECK(fine < 2e-3);
}

TEMPLATE_TEST_CASE_SIG("Clsvof conserves volume and bounds in random flows, whatever the patches",
                       "", ((int Dim), Dim), 2, 3) {
  Random random(8);
  for (int trial = 0; trial < (Dim == 2 ? 8 : 2); ++trial) {
    const auto shape = cp::sphere<Dim>(random.vector<Dim>(0.1, 0.9), 0.3) |
                       cp::half_space<Dim>(cp::Vec<Dim>::Constant(0.2), random.vector<Dim>(0, 1));
    cp::Problem<Dim> problem = still_box<Dim>(
        Dim == 2 ? 25 : 12, trial % 2 == 0 ? cp::gas_in(shape) : cp::liquid_in(shape));
    const bool ring = trial >= 4;
    problem.domain.coordinates = ring ? cp::Coordinates::axisymmetric : cp::Coordinates::cartesian;
    problem.boundary.y = cp::periodic;
    const cp::Vec<3> amplitude = random.vector<3>(-1, 1);
    const auto potential = [&](const cp::Vec<Dim>& x) {
      const double hump =
          std::pow(std::sin(pi * x[0]), 2) * (Dim == 3 ? std::sin(pi * x[Dim - 1]) : 1);
      return cp::Vec<3>(hump * (0.5 + std::sin(2 * pi * x[1])) * amplitude);
    };
    const std::array states{painted_state(problem), painted_state(problem, 5)};
    const double volume = integral(states[0]->fraction, states[0]->geometry);
    for (const auto& state : states) {
      set_curl(*state, potential);
      transport(*cp::detail::make_interface<cp::Clsvof>(*state, {}), *state, 25,
                0.5 / crossing_rate(*state));
      CHECK(relative_error(integral(state->fraction, state->geometry), volume) < 1e-13);
      cp::for_each_value(state->fraction,
                         [](const auto&, double f) { REQUIRE((f >= 0 && f <= 1)); });
    }
    CHECK(largest_difference(states[0]->fraction, states[1]->fraction) < 1e-9);
    CHECK(largest_difference(states[0]->fraction, painted_state(problem)->fraction) > 0.9);
  }
}

TEST_CASE("Clsvof keeps the volume when the velocity has a divergence") {
  const auto state = painted_state(still_box<2>(24, cp::liquid_in(cp::sphere<2>({0.5, 0.5}, 0.3))));
  const double volume = integral(state->fraction, state->geometry);
  cp::for_each_value(state->velocity[0],
                     [](const cp::Index<2>& i, double& u) { u = 0.01 * std::sin(pi * i[0] / 12); });
  state->fill_velocity_ghosts();
  transport(*cp::detail::make_interface<cp::Clsvof>(*state, {}), *state, 20, 0.02);
  CHECK(relative_error(integral(state->fraction, state->geometry), volume) < 1e-14);
}

TEMPLATE_TEST_CASE_SIG("The level set and the area of Clsvof are those of the sphere", "",
                       ((int Dim), Dim), 2, 3) {
  const int n = Dim == 2 ? 40 : 20;
  const auto sphere = cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.5), 0.3);
  const auto state = painted_state(still_box<Dim>(n, cp::gas_in(sphere)), 8);
  cp::detail::make_interface<cp::Clsvof>(*state, {})->update_level_set(*state);
  double error = 0;
  cp::for_each_value(state->level_set, [&](const cp::Index<Dim>& i, double phi) {
    error = std::max(
        error, std::abs(phi - std::clamp(sphere(state->geometry.position(i)), -3.0 / n, 3.0 / n)));
  });
  CHECK(error * n < (Dim == 2 ? 0.03 : 0.1));
  const auto area_error = [&](int cells) {
    const auto fine = painted_state(still_box<Dim>(cells, cp::gas_in(sphere)), 16);
    return relative_error(cp::interface_area(fine->fraction, fine->geometry),
                          Dim == 2 ? 0.6 * pi : 0.36 * pi);
  };
  CHECK(area_error(40) < (Dim == 2 ? 1e-3 : 5e-3));
}
