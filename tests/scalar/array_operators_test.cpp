#include "support/arrays.hpp"
#include "support/support.hpp"

namespace {

const auto everywhere = [](const auto&) { return true; };

cp::ScalarSides<2> periodic_sides() {
  return {.conditions = cp::PerSide<cp::Condition, 2>::all(cp::Condition::periodic)};
}

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// Carries a field through a row of vortices and a stream, and back.
template <class Function>
OwnArray<2> there_and_back(int cells, const Function& start) {
  const cp::Domain<2> domain = unit_box<2>(cells);
  OwnArray<2> c(domain, start);
  cp::ScalarOperators<2> operators(domain, periodic_sides());
  for (const double way : {1, -1}) {
    OwnArray<2> u(
        domain,
        [&](const auto& x) {
          return way * (0.5 + std::sin(2 * pi * x[0]) * std::cos(2 * pi * x[1]) / 2);
        },
        cp::Location::face(0));
    OwnArray<2> v(
        domain,
        [&](const auto& x) { return -way * std::cos(2 * pi * x[0]) * std::sin(2 * pi * x[1]) / 2; },
        cp::Location::face(1));
    for (int step = 0; step < cells; ++step) {
      operators.advect(c.view(), {u.view(), v.view()}, 0.45 / cells);
    }
  }
  return c;
}

}  // namespace

TEST_CASE("Advection on arrays is of second order, conserves, and makes no new extremum") {
  const auto smooth = [](const cp::Vec<2>& x) {
    return 300 + std::sin(2 * pi * x[0]) * std::sin(2 * pi * x[1]);
  };
  CHECK(order(there_and_back(32, smooth).errors(smooth, everywhere)[1],
              there_and_back(64, smooth).errors(smooth, everywhere)[1]) > 2);

  const auto sharp = [](const cp::Vec<2>& x) {
    return (x.array() - 0.4).matrix().norm() < 0.2 ? 1.0 : 0.0;
  };
  const OwnArray<2> moved = there_and_back(32, sharp);
  CHECK(std::ranges::min(moved.values()) == 0);
  CHECK(std::ranges::max(moved.values()) <= 1);
  CHECK(relative_error(sum_of(moved.values()),
                       sum_of(OwnArray<2>(unit_box<2>(32), sharp).values())) < 1e-13);
}

TEST_CASE("Advection on arrays takes in the value of a Dirichlet side") {
  const cp::Domain<2> domain = unit_box<2>(16);
  cp::ScalarSides<2> sides{.side_value = [](const cp::Vec<2>&, int, cp::End) { return 5.0; }};
  sides.conditions(0, cp::End::high) = cp::Condition::dirichlet;
  cp::ScalarOperators<2> operators(domain, sides);
  OwnArray<2> c(domain, [](const auto&) { return 1.0; });
  OwnArray<2> u(domain, [](const auto&) { return -1.0; }, cp::Location::face(0));
  OwnArray<2> v(domain, [](const auto&) { return 0.0; }, cp::Location::face(1));
  for (int step = 0; step < 10; ++step) {
    operators.advect(c.view(), {u.view(), v.view()}, 0.025);
  }
  CHECK(relative_error(sum_of(c.values()) / 256, 2) < 1e-12);
  CHECK_THROWS_WITH(operators.advect(c.view(), {u.view(), v.view()}, 0.04),
                    mentions("CFL number of velocity[0]"));
}

TEMPLATE_TEST_CASE_SIG("Diffusion on arrays damps a mode as backward Euler does, however stiff", "",
                       ((int Dim), Dim), 2, 3) {
  constexpr int cells = Dim == 2 ? 64 : 16;
  const cp::Domain<Dim> domain = unit_box<Dim>(cells);
  cp::ScalarSides<Dim> sides{
      .side_value = [](const cp::Vec<Dim>&, int axis, cp::End) { return axis == 0 ? 7.0 : 0.0; }};
  sides.conditions.sides[0] = {cp::Condition::dirichlet, cp::Condition::dirichlet};
  cp::ScalarOperators<Dim> operators(domain, sides);
  const auto mode = [](const cp::Vec<Dim>& x) { return std::sin(pi * x[0]) * std::cos(pi * x[1]); };
  const double rate = 2e-9 * 8 * std::pow(cells * std::sin(pi / (2 * cells)), 2);
  for (const double dt : {1e3, 1e7, 1e11}) {
    OwnArray<Dim> c(domain, [&](const cp::Vec<Dim>& x) { return 7 + mode(x); });
    CHECK(operators.diffuse(c.view(), 2e-9, dt).iterations <= 25);
    CHECK(c.errors([&](const cp::Vec<Dim>& x) { return 7 + mode(x) / (1 + rate * dt); },
                   everywhere)[0] < 1e-4);
  }
}

TEST_CASE("Diffusion on arrays gains what a Neumann side gives") {
  cp::Domain<2> domain = unit_box<2>(12);
  domain.coordinates = cp::Coordinates::axisymmetric;
  cp::ScalarOperators<2> operators(domain,
                                   {.side_value = [](const cp::Vec<2>&, int axis, cp::End end) {
                                     return axis == 0 && end == cp::End::high ? 3.0 : 0.0;
                                   }});
  OwnArray<2> c(domain);
  operators.diffuse(c.view(), 0.5, 2);
  double amount = 0;
  cp::for_each_index(cp::Box<2>{{}, domain.cells},
                     [&](const cp::Index<2>& i) { amount += c.view()(i) * (i[0] + 0.5) / 1728; });
  CHECK(relative_error(amount, 3) < 1e-12);
}
