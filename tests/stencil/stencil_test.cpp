#include <capillon/stencil/one_sided.hpp>

#include "support/support.hpp"

namespace {

// The order of a formula for h q'(0.3), given the differences of q = exp(x) from `first` on.
template <class Formula>
double stencil_order(int first, const Formula& formula) {
  const auto error = [&](double h) {
    const auto at = [&](int k) {
      return std::exp(0.3 + (first + k + 1) * h) - std::exp(0.3 + (first + k) * h);
    };
    return std::abs(formula(at) / h - std::exp(0.3));
  };
  return order(error(0.05), error(0.025));
}

}  // namespace

TEST_CASE("Slopes and one-sided derivatives have their orders") {
  const auto close_to = [](double found, double wanted) { return std::abs(found - wanted) < 0.1; };
  CHECK(close_to(stencil_order(-1, [](auto d) { return cp::monotonised_central(d(0), d(1)); }), 2));
  CHECK(close_to(
      stencil_order(-2, [](auto d) { return cp::fourth_order_slope(d(0), d(1), d(2), d(3)); }), 4));
  CHECK(
      close_to(stencil_order(-2, [](auto d) { return cp::eno2_derivative(d(0), d(1), d(2)); }), 2));
  CHECK(close_to(
      stencil_order(-3, [](auto d) { return cp::weno5_derivative(d(0), d(1), d(2), d(3), d(4)); }),
      5));
}

TEST_CASE("ENO and WENO take their derivative from the smooth side of a kink") {
  CHECK(cp::eno2_derivative(1, 1, -1) == 1);
  CHECK(cp::eno2_derivative(-1, 1, 1) == 1);
  CHECK(std::abs(cp::weno5_derivative(1, 1, 1, -1, -1) - 1) < 1e-9);
  CHECK(std::abs(cp::weno5_derivative(-1, -1, 1, 1, 1) - 1) < 1e-9);
  CHECK(cp::weno5_derivative(0, 0, 0, 0, 0) == 0);
}

TEST_CASE("The fourth-order slope makes no new extremum") {
  Random random(20);
  for (int trial = 0; trial < 1000; ++trial) {
    const cp::Vec<2> inner = random.vector<2>(-1, 1);
    const double slope =
        cp::fourth_order_slope(random.real(-1, 1), inner[0], inner[1], random.real(-1, 1));
    REQUIRE(std::abs(slope) <= (inner.prod() > 0 ? 2 * inner.cwiseAbs().minCoeff() : 0));
    REQUIRE(slope * inner[0] >= 0);
  }
}

// Tsui's Eq. 13 as printed runs from -0.276 to 1.276, and Eq. 15 goes negative.
TEMPLATE_TEST_CASE("A kernel rises from 0 to 1, is symmetric, and has its derivative", "",
                   cp::CosineKernel, cp::SineRamp) {
  const cp::SmoothedStep step(TestType{}, 0.3);
  for (int k = -40; k <= 40; ++k) {
    const double phi = 0.01 * k + 0.003;
    REQUIRE(std::abs(step.heaviside(phi) + step.heaviside(-phi) - 1) < 1e-15);
    REQUIRE(step.delta(phi) >= 0);
    REQUIRE(std::abs((step.heaviside(phi + 1e-6) - step.heaviside(phi - 1e-6)) / 2e-6 -
                     step.delta(phi)) < 1e-8);
  }
  CHECK(std::abs(TestType::heaviside(1) - 1) < 1e-15);
  CHECK(step.heaviside(-0.3) == 0);
  CHECK_THROWS_WITH(cp::SmoothedStep(TestType{}, 0), mentions("half width"));
}
