#include "support/poisson_arrays.hpp"
#include "support/support.hpp"

namespace {

// The largest error against p = sin(2 pi y + 1) cos x, with beta = 1 + x^2.
double manufactured_error(int n, cp::Coordinates coordinates,
                          const cp::PoissonOptions<2>& options) {
  const auto exact = [](const cp::Vec<2>& x) {
    return std::sin(2 * pi * x[1] + 1) * std::cos(x[0]);
  };
  const auto rhs = [&](const cp::Vec<2>& x) {
    const double beta = 1 + x[0] * x[0];
    const double radial = coordinates == cp::Coordinates::axisymmetric ? beta / x[0] : 0;
    return -exact(x) * (beta * (1 + 4 * pi * pi) + (2 * x[0] + radial) * std::tan(x[0]));
  };
  PoissonArrays<2> arrays(
      {.size = {1, 1}, .cells = {n, n}, .coordinates = coordinates},
      [](const cp::Vec<2>& x, int) { return 1 + x[0] * x[0]; }, rhs);
  cp::PoissonEquation<2> equation = arrays.equation();
  equation.side_value = [&](const cp::Vec<2>& x, int axis, cp::End end) {
    const cp::Vec<2> step = cp::Vec<2>::Unit(axis) * (end == cp::End::low ? -1e-6 : 1e-6);
    return options.conditions(axis, end) == cp::Condition::dirichlet
               ? exact(x)
               : (exact(x + step) - exact(x - step)) / 2e-6;
  };
  cp::PoissonSolver<2>(arrays.geometry.domain(), options).solve(equation, arrays.solution());
  const std::vector<double> expected = arrays.sample(exact);
  double error = 0;
  for (std::size_t k = 0; k < expected.size(); ++k) {
    error = std::max(error, std::abs(arrays.p[k] - expected[k]));
  }
  return error;
}

// A light disc in a heavy fluid, with a right-hand side of mean zero.
PoissonArrays<2> light_disc(const cp::Domain<2>& domain, double unit = 1) {
  const auto beta = [=](const cp::Vec<2>& x, int) {
    return unit * ((x - 0.45 * domain.size).norm() < 0.3 * domain.size.minCoeff() ? 1000 : 1);
  };
  const auto rhs = [=](const cp::Vec<2>& x) {
    return unit *
           (std::sin(2 * pi * x[0] / domain.size[0]) + std::cos(2 * pi * x[1] / domain.size[1]));
  };
  return {domain, beta, rhs};
}

// |b - A p| / |b| with Neumann sides, computed apart from the solver.
double neumann_residual(PoissonArrays<2>& arrays) {
  const auto equation = arrays.equation();
  const auto p = arrays.solution();
  double residual = 0;
  double size = 0;
  cp::for_each_index(p.box(), [&](const cp::Index<2>& i) {
    double sum = -equation.rhs(i);
    for (int d = 0; d < 2; ++d) {
      for (const int side : {0, 1}) {
        if (const auto j = i.shifted(d, 2 * side - 1); p.box().contains(j)) {
          sum += equation.beta[d](i.shifted(d, side)) * (p(j) - p(i)) /
                 std::pow(arrays.geometry.spacing()[d], 2);
        }
      }
    }
    residual += sum * sum;
    size += equation.rhs(i) * equation.rhs(i);
  });
  return std::sqrt(residual / size);
}

}  // namespace

TEST_CASE("The Poisson solve is second order with every kind of side, and axisymmetric") {
  const auto coordinates = GENERATE(cp::Coordinates::cartesian, cp::Coordinates::axisymmetric);
  const auto along_y =
      GENERATE(cp::Condition::dirichlet, cp::Condition::neumann, cp::Condition::periodic);
  cp::PoissonOptions<2> options{.max_patch_size = 16};
  options.conditions(0, cp::End::high) = GENERATE(cp::Condition::dirichlet, cp::Condition::neumann);
  options.conditions(1, cp::End::low) = options.conditions(1, cp::End::high) = along_y;
  CHECK(order(manufactured_error(20, coordinates, options),
              manufactured_error(40, coordinates, options)) > 1.9);
}

TEST_CASE("Odd, thin, stretched and finely patched grids converge") {
  struct Grid {
    cp::Domain<2> domain;
    int patch = 0;
  };
  for (const Grid& grid :
       {Grid{{{0.97, 0.61}, {97, 61}}}, Grid{{{0.97, 0.61}, {97, 61}}, 13},
        Grid{{{1, 1}, {10, 10}}, 5}, Grid{{{64, 1}, {512, 8}}}, Grid{{{2, 1}, {64, 64}}},
        Grid{{{1, 10}, {64, 64}}, 16}, Grid{{{1, 50}, {1, 50}}}, Grid{{{1, 1}, {2, 3}}}}) {
    INFO(grid.domain.cells[0] << " x " << grid.domain.cells[1]);
    PoissonArrays<2> arrays = light_disc(grid.domain);
    const cp::SolveReport report = arrays.solve({.max_patch_size = grid.patch});
    CHECK(report.iterations <= 15);
    CHECK(report.residual <= 1e-8);
    CHECK(neumann_residual(arrays) <= 1e-8);
    CHECK(light_disc(grid.domain)
              .solve({cp::PerSide<cp::Condition, 2>::all(cp::Condition::periodic), {}, grid.patch})
              .iterations <= 15);
  }
}

TEST_CASE("No tolerance of the Poisson solve carries units") {
  const int iterations = light_disc(unit_box<2>(40)).solve().iterations;
  CHECK(light_disc({{1e-9, 1e-9}, {40, 40}}, 1e40).solve().iterations == iterations);
  CHECK(light_disc({{1e9, 1e9}, {40, 40}}, 1e-40).solve().iterations == iterations);
}

TEST_CASE(
    "A Poisson solve that fails throws, and leaves the solution and the solver as they were") {
  PoissonArrays<2> arrays = light_disc(unit_box<2>(32));
  SECTION("too few iterations") {
    CHECK_THROWS_AS(arrays.solve({.stop = {.max_iterations = 2}}), cp::ConvergenceError);
  }
  SECTION("coefficients beyond any precision") {
    cp::PoissonSolver<2> solver(arrays.geometry.domain());
    arrays.beta[0][500] = 1e200;
    CHECK_THROWS_AS(solver.solve(arrays.equation(), arrays.solution()), cp::ConvergenceError);
    PoissonArrays<2> sound = light_disc(unit_box<2>(32));
    CHECK(solver.solve(sound.equation(), sound.solution()).residual <= 1e-8);
  }
  SECTION("a NaN") {
    arrays.rhs[33] = std::nan("");
    CHECK_THROWS_WITH(arrays.solve(), mentions("rhs must be finite, but is nan at [1, 1]"));
  }
  SECTION("a negative coefficient") {
    arrays.beta[1][0] = -2;
    CHECK_THROWS_WITH(arrays.solve(), mentions("beta[1]") && mentions("-2"));
  }
  SECTION("no solution") {
    std::ranges::fill(arrays.rhs, 1);
    CHECK_THROWS_WITH(arrays.solve(), mentions("balance"));
  }
  SECTION("mismatched sizes") {
    CHECK_THROWS_WITH(
        cp::PoissonSolver<2>(unit_box<2>(31)).solve(arrays.equation(), arrays.solution()),
        mentions("[31, 31]") && mentions("[32, 32]"));
  }
  CHECK(std::ranges::count(arrays.p, 0.0) == std::ssize(arrays.p));
}
