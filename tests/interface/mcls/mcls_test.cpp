#include "support/methods.hpp"
#include "support/support.hpp"
#include "support/transport.hpp"

TEST_CASE("MCLS corrects the level set until it cuts the fraction") {
  cp::Problem<2> problem = still_box<2>(32, cp::gas_in(cp::ellipsoid<2>({0.4, 0.5}, {0.2, 0.3})));
  problem.boundary = all_sides<2>(cp::periodic);
  problem.initial.velocity = {1, 0.3};
  const auto state = painted_state(problem);
  transport(*mcls_method<2>({.tolerance = 1e-8}).make(*state), *state, 10, 0.01);
  const auto phi = std::as_const(state->level_set).view(0);
  cp::for_each_value(state->fraction, [&](const cp::Index<2>& cell, double f) {
    const cp::Site<2> i = phi.indexing().site(cell);
    REQUIRE(std::abs(cp::plane_fraction<2>(phi[i], cp::detail::central_change(phi, i)) - f) < 1e-8);
    // Eq. 12
    const double other = phi[i.previous(0)];
    const double liquid =
        (std::max(phi[i], 0.0) + std::max(other, 0.0)) / (std::abs(phi[i]) + std::abs(other));
    REQUIRE(std::abs(state->capturing.staggered_fraction[0].at(cell) - liquid) < 1e-12);
  });
}

// As printed, section 3.3 adds the moved surplus to f with the wrong sign, and does not conserve.
