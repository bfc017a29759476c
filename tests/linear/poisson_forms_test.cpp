// The Poisson solver with each form of the coefficient, and on arrays of floats.
#include "support/awkward_array.hpp"
#include "support/support.hpp"

namespace {

constexpr auto dirichlet_sides = cp::PerSide<cp::Condition, 2>::all(cp::Condition::dirichlet);

// The largest error against p = cos x sin(2 pi y + 1), with beta = exp(x) (2 + sin 2 pi y).
template <class T>
double error_with_beta_in_cells(int n, cp::Condition along_x, cp::Condition along_y) {
  const cp::Domain<2> domain{.size = {1, 1}, .cells = {n, 3 * n / 2}};
  const auto exact = [](const cp::Vec<2>& x) {
    return std::cos(x[0]) * std::sin(2 * pi * x[1] + 1);
  };
  const auto beta_at = [](const cp::Vec<2>& x) {
    return std::exp(x[0]) * (2 + std::sin(2 * pi * x[1]));
  };
  const auto gradient = [](const cp::Vec<2>& x) {
    return cp::Vec<2>(-std::sin(x[0]) * std::sin(2 * pi * x[1] + 1),
                      2 * pi * std::cos(x[0]) * std::cos(2 * pi * x[1] + 1));
  };
  AwkwardArray<T, 2> beta(domain, beta_at);
  AwkwardArray<T, 2> rhs(domain, [&](const cp::Vec<2>& x) {
    return beta_at(x) * (gradient(x)[0] - (1 + 4 * pi * pi) * exact(x)) +
           2 * pi * std::exp(x[0]) * std::cos(2 * pi * x[1]) * gradient(x)[1];
  });
  AwkwardArray<T, 2> p(domain);
  const cp::PerSide<cp::Condition, 2> conditions{{{{along_x, along_x}, {along_y, along_y}}}};
  const auto side_value = [&](const cp::Vec<2>& x, int axis, cp::End end) {
    return conditions(axis, end) == cp::Condition::dirichlet
               ? exact(x)
               : gradient(x)[axis] * (end == cp::End::low ? -1 : 1);
  };
  cp::PoissonSolver<2>(domain, {.conditions = conditions, .max_patch_size = 16})
      .solve({.beta = beta.view(), .rhs = rhs.view(), .side_value = side_value}, p.view());
  CHECK(p.intact());
  return p.largest([&](const auto& x, double value) { return value - exact(x); });
}

}  // namespace

TEMPLATE_TEST_CASE("A coefficient in the cells gives second order with every kind of side", "",
                   float, double) {
  const auto along_x = GENERATE(cp::Condition::dirichlet, cp::Condition::neumann);
  const auto along_y =
      GENERATE(cp::Condition::dirichlet, cp::Condition::neumann, cp::Condition::periodic);
  CAPTURE(along_x, along_y);
  CHECK(order(error_with_beta_in_cells<TestType>(32, along_x, along_y),
              error_with_beta_in_cells<TestType>(64, along_x, along_y)) > 1.9);
}

TEST_CASE("A coefficient in the cells is exact for layers") {
  // A flux of 1 through three layers, the last of them one cell thick.
  const cp::Domain<2> domain{.size = {1, 1}, .cells = {3, 10}};
  AwkwardArray<double, 2> beta(
      domain, [](const auto& x) { return x[1] < 0.4 ? 1000 : (x[1] < 0.9 ? 1 : 50); });
  const auto exact = [](double y) {
    return std::min(y, 0.4) / 1000 + std::clamp(y - 0.4, 0.0, 0.5) + std::max(y - 0.9, 0.0) / 50;
  };
  cp::PoissonOptions<2> options{.stop = {.relative = 1e-13}};
  options.conditions(1, cp::End::low) = cp::Condition::dirichlet;
  options.conditions(1, cp::End::high) = GENERATE(cp::Condition::dirichlet, cp::Condition::neumann);
  const auto side_value = [&](const cp::Vec<2>& x, int axis, cp::End end) {
    const bool held = options.conditions(axis, end) == cp::Condition::dirichlet;
    return held ? exact(x[1]) : axis / 50.0;
  };
  AwkwardArray<double, 2> rhs(domain);
  AwkwardArray<double, 2> p(domain);
  cp::PoissonSolver<2>(domain, options).solve({beta.view(), rhs.view(), side_value}, p.view());
  CHECK(p.largest([&](const auto& x, double value) { return value - exact(x[1]); }) < 1e-11);
}

TEST_CASE("Every form of a constant coefficient gives the discrete eigenfunction") {
  const cp::Domain<2> domain{.size = {1, 2}, .cells = {20, 12}};
  const auto mode = [](const cp::Vec<2>& x) { return std::sin(pi * x[0]) * std::sin(pi * x[1]); };
  const double eigenvalue =
      std::pow(40 * std::sin(pi / 40), 2) + std::pow(12 * std::sin(pi / 12), 2);
  AwkwardArray<double, 2> rhs(domain, [&](const auto& x) { return -eigenvalue * mode(x); });
  AwkwardArray<float, 2> p(domain);
  const auto error = [&](double beta) {
    const double most =
        p.largest([&](const auto& x, double value) { return beta * value - mode(x); });
    p = AwkwardArray<float, 2>(domain);
    return most;
  };
  const auto four = [](const auto&) { return 4; };
  AwkwardArray<double, 2> x(domain, four, cp::Location::face(0));
  AwkwardArray<double, 2> y(domain, four, cp::Location::face(1));
  const cp::Layout<2> layout(domain.cells, {.max_patch_size = 8});
  auto faces = cp::make_face_field<float>(layout);
  cp::Field<double, 2> cells(layout);
  faces[0].fill(4);
  faces[1].fill(4);
  cells.fill(4);

  cp::PoissonSolver<2> solver(domain, {.conditions = dirichlet_sides});
  solver.solve({.rhs = rhs.view()}, p.view());
  CHECK(error(1) < 2e-7);
  for (const cp::PoissonCoefficient<2>& beta :
       std::vector<cp::PoissonCoefficient<2>>{4, 4.0F, cells, faces, {x.view(), faces[1]}}) {
    solver.solve({.beta = beta, .rhs = rhs.view()}, p.view());
    CHECK(error(4) < 2e-7);
  }
  // These braces fit a PoissonEquation too.
  solver.solve({.beta = {x.view(), y.view()}, .rhs = rhs.view()}, p.view());
  CHECK(error(4) < 2e-7);
  solver.solve({.beta = {{x.view(), y.view()}}, .rhs = rhs.view()}, p.view());
  CHECK(error(4) < 2e-7);

  CHECK_THROWS_WITH(solver.solve({.beta = 0, .rhs = rhs.view()}, p.view()),
                    mentions("beta must be positive"));
  CHECK_THROWS_WITH(solver.solve({.beta = faces[0], .rhs = rhs.view()}, p.view()),
                    mentions("in the cells"));
  cells.at({9, 3}) = -1;
  CHECK_THROWS_WITH(solver.solve({.beta = cells, .rhs = rhs.view()}, p.view()),
                    mentions("beta") && mentions("[9, 3]"));
  CHECK_THROWS_WITH(solver.solve({.beta = 1e-50, .rhs = rhs.view()}, p.view()),
                    mentions("floats") && mentions("range"));
  CHECK(p.largest([](const auto&, double value) { return value; }) == 0);
}

TEST_CASE("A solve into floats stops at their precision") {
  const cp::Domain<2> domain = unit_box<2>(48);
  Random random(5);
  AwkwardArray<float, 2> rhs(domain, [&](const auto&) { return random.real(-1, 1); });
  AwkwardArray<float, 2> rough(domain);
  AwkwardArray<double, 2> precise(domain);
  cp::PoissonSolver<2> solver(domain, {.conditions = dirichlet_sides, .stop = {.relative = 1e-13}});
  const cp::SolveReport report = solver.solve({.rhs = rhs.view()}, rough.view());
  CHECK(report.residual < 1.2e-7);
  CHECK(report.iterations + 3 < solver.solve({.rhs = rhs.view()}, precise.view()).iterations);
}

TEST_CASE("A right-hand side that is all rounding need not balance within the absolute tolerance") {
  const cp::Domain<2> domain = unit_box<2>(16);
  Random random(6);
  AwkwardArray<float, 2> rhs(domain, [&](const auto&) { return random.real(-1e-7, 2e-7); });
  AwkwardArray<float, 2> p(domain);
  const auto solve = [&](double absolute) {
    return cp::PoissonSolver<2>(domain, {.stop = {.absolute = absolute}})
        .solve({.beta = 1e-3, .rhs = rhs.view()}, p.view());
  };
  CHECK_THROWS_WITH(solve(1e-8), mentions("balance"));
  CHECK(solve(1e-6).iterations == 0);
}
