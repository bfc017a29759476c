#include "support/support.hpp"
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
