#include "support/support.hpp"
#include "support/transport.hpp"

namespace {

// The mean error of a smooth periodic function after a time in a uniform, oblique flow.
template <int Dim>
double advection_error(const cp::AnyAdvection::Options& scheme, int n, double cfl) {
  cp::Problem<Dim> problem = still_box<Dim>(n);
  problem.domain.cells[1] = 3 * n / 2;
  problem.boundary = all_sides<Dim>(cp::periodic);
  problem.initial.velocity.setConstant(0.5);
  problem.initial.velocity[0] = -1;
  const auto state = painted_state(problem, n / 2, 3);
  const auto exact = [&](const cp::Index<Dim>& i, double t) {
    return (2 * pi * (state->geometry.position(i) - t * problem.initial.velocity))
        .array()
        .sin()
        .prod();
  };
  cp::for_each_value(state->level_set, [&](const auto& i, double& phi) { phi = exact(i, 0); });
  cp::detail::NarrowBand<Dim> band(*state, 10);
  band.cover_all();
  band.fill_level_set_ghosts();
  cp::AnyAdvection::Scheme<Dim> advection(band, scheme);
  const auto steps = static_cast<int>(n / (8 * cfl));
  for (int k = 0; k < steps; ++k) {
    advection.apply(band, 0.125 / steps);
  }
  cp::for_each_value(state->level_set,
                     [&](const auto& i, double& phi) { phi = std::abs(phi - exact(i, 0.125)); });
  return integral(state->level_set, state->geometry);
}

}  // namespace

// With the state on the high side of a face taken as the slides print it, ENO2 is not consistent
// for a negative velocity; with their first difference over 2h, it runs at half speed.
TEST_CASE("The advection schemes have their orders") {
  const auto order_of = [](const cp::AnyAdvection::Options& scheme, double cfl) {
    return order(advection_error<2>(scheme, 32, cfl), advection_error<2>(scheme, 64, cfl));
  };
  CHECK(order_of(cp::Eno2::Options{}, 0.5) > 1.7);
  CHECK(order_of(cp::GodunovPredictor::Options{}, 0.5) > 1.9);
  CHECK(order_of(cp::Weno5::Options{}, 0.1) > 4.6);
}

TEST_CASE("The advection schemes have their orders in 3D", "[slow]") {
  const auto order_of = [](const cp::AnyAdvection::Options& scheme, double cfl) {
    return order(advection_error<3>(scheme, 20, cfl), advection_error<3>(scheme, 40, cfl));
  };
  CHECK(order_of(cp::Eno2::Options{}, 0.5) > 1.6);
  CHECK(order_of(cp::GodunovPredictor::Options{}, 0.5) > 1.9);
  CHECK(order_of(cp::Weno5::Options{}, 0.1) > 4.4);
}
