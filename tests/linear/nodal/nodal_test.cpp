#include "support/nodal.hpp"

#include "support/support.hpp"

namespace {

// With w = beta grad p, the solution is p. It is zero on the sides of y, and periodic along x.
template <int Dim, class Cycle = cp::detail::FiniteElementCycle<Dim>>
double nodal_error(int n, cp::Condition along_x, int patch, cp::Coordinates coordinates = {}) {
  cp::Domain<Dim> domain = unit_box<Dim>(n);
  domain.cells[1] = 5 * n / 4;
  domain.coordinates = coordinates;
  cp::detail::Conditions<Dim> conditions;
  conditions.sides[0] = {along_x, along_x};
  conditions.sides[1] = {cp::Condition::dirichlet, cp::Condition::dirichlet};
  const double phase = along_x == cp::Condition::dirichlet ? pi / 2 : 0;
  const auto beta = [](const cp::Vec<Dim>& x) { return 2 + std::cos(2 * pi * x[0]) * x[Dim - 1]; };
  const auto exact = [&](const cp::Vec<Dim>& x) {
    return std::cos(2 * pi * x[0] + phase) * std::sin(pi * x[1]);
  };
  const auto vector = [&](const cp::Vec<Dim>& x) {
    cp::Vec<Dim> w = cp::Vec<Dim>::Zero();
    w[0] = -2 * pi * std::sin(2 * pi * x[0] + phase) * std::sin(pi * x[1]);
    w[1] = pi * std::cos(2 * pi * x[0] + phase) * std::cos(pi * x[1]);
    return cp::Vec<Dim>(beta(x) * w);
  };
  const NodalProblem<Dim, Cycle> problem(domain, conditions, beta, vector, patch);
  double error = 0;
  cp::for_each_value(problem.p, [&](const auto& i, double p) {
    error =
        std::max(error, std::abs(p - exact(problem.geometry.position(i, cp::Location::node()))));
  });
  return error;
}

}  // namespace

// Without the factor 1/2 that the paper's divergence lacks, or the 1 / (2 h^2) that the slides'
// stencil lacks, p has the wrong size.
TEST_CASE("The nodal solves are second order with every kind of side, and any patches") {
  const int patch = GENERATE(0, 7);
  for (const auto condition :
       {cp::Condition::neumann, cp::Condition::dirichlet, cp::Condition::periodic}) {
    CHECK(order(nodal_error<2>(16, condition, patch), nodal_error<2>(32, condition, patch)) > 1.9);
  }
  const auto ring = [&](int n) {
    return nodal_error<2>(n, cp::Condition::neumann, patch, cp::Coordinates::axisymmetric);
  };
  CHECK(order(ring(16), ring(32)) > 1.7);
  const auto diagonal = [&](int n) {
    return nodal_error<2, cp::detail::CheckerboardCycle>(n, cp::Condition::dirichlet, patch);
  };
  CHECK(order(diagonal(16), diagonal(32)) > 1.9);
  CHECK(order(nodal_error<3>(8, cp::Condition::periodic, patch),
              nodal_error<3>(16, cp::Condition::periodic, patch)) > 1.8);
}

TEST_CASE("Five points and a twist make the nine-point and the diagonal stencils of the papers") {
  const auto weights = [](double share) {
    const std::vector twist(9, static_cast<float>(2 * share));
    std::array<double, 9> result{0, -1, 0, -1, 4, -1, 0, -1, 0};
    for (int k = 0; k < 9; ++k) {
      std::array<double, 9> p{};
      p[k] = 1;
      result[k] += cp::detail::TwistTerm::apply<double>(twist.data(), p.data(), 4, 3);
    }
    return result;
  };
  const auto bilinear = weights(cp::detail::FourColourCycle::twist_share);
  const auto diagonal = weights(cp::detail::CheckerboardCycle::twist_share);
  for (int k = 0; k < 9; ++k) {
    CHECK(std::abs(bilinear[k] - (k == 4 ? 8.0 : -1.0) / 3) < 1e-7);
    CHECK(diagonal[k] == (k == 4 ? 2 : (k % 2 == 0 ? -0.5 : 0)));
  }
}
