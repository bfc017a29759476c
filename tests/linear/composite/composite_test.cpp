#include "support/hierarchies.hpp"
#include "support/support.hpp"

namespace {

struct CompositeResult {
  double error = 0;
  int iterations = 0;
};

template <int Dim, class Beta, class Rhs, class Exact>
CompositeResult solve_composite(const cp::Hierarchy<Dim>& hierarchy,
                                const cp::PerSide<cp::Condition, Dim>& conditions,
                                const Beta& beta_at, const Rhs& rhs_at, const Exact& exact,
                                double tolerance = 1e-8) {
  std::vector<cp::FaceField<double, Dim>> beta(hierarchy.size());
  for (int d = 0; d < Dim; ++d) {
    auto component = sampled(hierarchy, cp::Location::face(d), beta_at);
    for (int level = 0; level < hierarchy.size(); ++level) {
      beta[level][d] = std::move(component[level]);
    }
  }
  const auto rhs = sampled(hierarchy, cp::Location::cell(), rhs_at);
  auto p = sampled(hierarchy, cp::Location::cell(), [](const cp::Vec<Dim>&) { return 0.0; });
  const cp::SolveReport report =
      cp::CompositePoissonSolver<Dim>(hierarchy, {conditions, {tolerance}}).solve({beta, rhs}, p);
  CompositeResult result{0, report.iterations};
  for_each_leaf(hierarchy, [&](int level, int patch, const cp::Index<Dim>& i) {
    result.error = std::max(result.error, std::abs(p[level].view(patch)(i) -
                                                   exact(hierarchy.geometry(level).position(i))));
  });
  return result;
}

// beta falls smoothly from 1000 to 1 along x, which is periodic or the radius.
template <int Dim>
double composite_error(int cells, int ratio, cp::Coordinates coordinates) {
  using Vec = cp::Vec<Dim>;
  const bool rings = coordinates == cp::Coordinates::axisymmetric;
  cp::PerSide<cp::Condition, Dim> conditions;
  conditions.sides[0].fill(rings ? cp::Condition::neumann : cp::Condition::periodic);
  conditions.sides[1].fill(cp::Condition::dirichlet);
  cp::Domain<Dim> domain = unit_box<Dim>(cells);
  domain.coordinates = coordinates;
  cp::Hierarchy<Dim> hierarchy(domain, {.periodic = {!rings}});
  const auto part = [](int n, int low, int high, int x_low, int x_high) {
    cp::Box<Dim> box{cp::Index<Dim>::filled(n * low / 8), cp::Index<Dim>::filled(n * high / 8)};
    box.low[0] = n * x_low / 8;
    box.high[0] = n * x_high / 8;
    return box;
  };
  hierarchy.refine({part(cells, 2, 6, 0, 3), part(cells, 2, 8, 3, 5)}, ratio);
  hierarchy.refine({part(cells * ratio, 3, 5, 1, 4)}, 2);
  const double k = 2 * pi;
  const double a = std::log(1000) / 2;
  const auto beta = [=](const Vec& x) { return std::exp(a * (1 + std::cos(k * x[0]))); };
  const auto across = [](const Vec& x) {
    return std::sin(pi * x[1]) * (Dim == 3 ? std::cos(pi * x[Dim - 1]) : 1);
  };
  const auto exact = [=](const Vec& x) { return std::cos(k * x[0]) * across(x); };
  const auto rhs = [=](const Vec& x) {
    const double slope = -k * std::sin(k * x[0]);
    return beta(x) * (slope * (a * slope + (rings ? 1 / x[0] : 0)) * across(x) -
                      (k * k + (Dim - 1) * pi * pi) * exact(x));
  };
  return solve_composite(hierarchy, conditions, beta, rhs, exact).error;
}

}  // namespace

TEST_CASE("The composite Poisson solve is second order in the largest error, at 1000:1") {
  const int ratio = GENERATE(2, 4);
  const auto coordinates = GENERATE(cp::Coordinates::cartesian, cp::Coordinates::axisymmetric);
  const double rate =
      order(composite_error<2>(32, ratio, coordinates), composite_error<2>(64, ratio, coordinates));
  UNSCOPED_INFO(rate);
  CHECK(rate > 1.85);
}

TEST_CASE("The composite Poisson solve is second order in 3D", "[slow]") {
  const auto error = [](int cells) {
    return composite_error<3>(cells, 2, cp::Coordinates::cartesian);
  };
  CHECK(order(error(16), error(32)) > 1.85);
}

TEMPLATE_TEST_CASE_SIG("Composite iterations do not grow with the levels, at 1000:1", "[slow]",
                       ((int Dim), Dim), 2, 3) {
  using Vec = cp::Vec<Dim>;
  const int ratio = GENERATE(2, 4);
  const auto distance = [](const Vec& x) { return (x - Vec::Constant(0.47)).norm() - 0.2; };
  const auto iterations = [&](int levels, double tolerance) {
    const auto hierarchy =
        refined_where(cp::Hierarchy<Dim>(unit_box<Dim>(16)), {.levels = levels, .ratio = ratio},
                      [&](const Vec& x, double h) { return std::abs(distance(x)) < 1.5 * h; });
    REQUIRE(hierarchy.finest() == levels);
    return solve_composite(
               hierarchy, {}, [&](const Vec& x) { return distance(x) < 0 ? 1000.0 : 1.0; },
               [](const Vec& x) { return std::cos(pi * x[0]) * std::cos(2 * pi * x[1]); },
               [](const Vec&) { return 0.0; }, tolerance)
        .iterations;
  };
  // The first cycle leaves steps, whose residual grows as the cells shrink. From there on, depth
  // costs nothing.
  const int first = iterations(1, 1e-8);
  CHECK(first <= 12);
  for (int levels = 1; levels <= (Dim == 2 ? 12 : 8) / ratio; ++levels) {
    const int total = iterations(levels, 1e-8);
    CHECK(total <= first + 2);
    CHECK(total - iterations(levels, 1e-2) <= 8);
  }
}

TEST_CASE("The composite Poisson solver refuses fields of other levels") {
  cp::Hierarchy<2> hierarchy(unit_box<2>(8));
  auto p = sampled(hierarchy, cp::Location::cell(), [](const cp::Vec<2>&) { return 0.0; });
  hierarchy.refine({{{2, 2}, {4, 4}}}, 2);
  CHECK_THROWS_WITH(cp::CompositePoissonSolver<2>(hierarchy, {}).solve({.rhs = p}, p),
                    mentions("each of the 2 levels"));
}
