#include "support/support.hpp"

namespace {

template <int Dim>
double volume_on(const cp::Domain<Dim>& domain, const cp::Shape<Dim>& shape) {
  const cp::Geometry<Dim> geometry(domain);
  cp::Field<double, Dim> fraction{cp::Layout<Dim>(domain.cells)};
  cp::fill_fractions(shape, geometry, fraction);
  return integral(fraction, geometry);
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("Fractions give an ellipsoid's volume to 1e-6, down to less than a cell", "",
                       ((int Dim), Dim), 2, 3) {
  Random random(3);
  for (const double size : {0.3, 0.12, 0.04}) {
    for (int trial = 0; trial < (Dim == 2 ? 30 : 2); ++trial) {
      const cp::Vec<Dim> radii = size * random.vector<Dim>(0.6, 1.2);
      const auto shape = cp::ellipsoid<Dim>(random.vector<Dim>(0.4, 0.6), radii);
      const double exact = (Dim == 2 ? 1 : 4.0 / 3) * pi * radii.prod();
      REQUIRE(relative_error(volume_on(unit_box<Dim>(11), shape), exact) < 1e-6);
    }
  }
}

TEST_CASE("Axisymmetric fractions give the volumes of revolution") {
  const cp::Domain<2> domain{
      .size = {1, 1}, .cells = {17, 12}, .coordinates = cp::Coordinates::axisymmetric};
  CHECK(relative_error(volume_on(domain, cp::sphere<2>({0, 0.5}, 0.3)), 4 * pi * 0.027 / 3) < 1e-9);
  CHECK(relative_error(volume_on(domain, cp::sphere<2>({0.6, 0.5}, 0.2)),
                       2 * pi * pi * 0.6 * 0.04) < 1e-9);
}

TEST_CASE("Unions, cuts, boxes, waves and plain functions have their exact areas") {
  const auto domain = unit_box<2>(23);
  const auto a = cp::sphere<2>({0.4, 0.5}, 0.2);
  const auto b = a.translated({0.2, 0});
  const double disc = pi * 0.04;
  const double lens = 0.04 * (2 * pi / 3 - std::sqrt(3) / 2);
  CHECK(relative_error(volume_on(domain, a | b), 2 * disc - lens) < 1e-6);
  CHECK(relative_error(volume_on(domain, a & b), lens) < 1e-6);
  CHECK(relative_error(volume_on(domain, a - b), disc - lens) <
        1e-4);  // a sharp tip can slip between samples
  CHECK(relative_error(volume_on(domain, cp::box<2>({0.11, 0.23}, {0.61, 0.43})), 0.1) < 1e-6);
  CHECK(relative_error(volume_on(domain, cp::below<2>({0.4, 0.1, 0.5})), 0.4) < 1e-9);
  CHECK(relative_error(volume_on(domain, cp::half_space<2>({0.3, 0}, {1, 1})), 0.045) < 1e-12);
  const cp::Shape<2> steep = [](const cp::Vec<2>& x) {
    return 1e6 * ((x - cp::Vec<2>(0.5, 0.5)).squaredNorm() - 0.04);
  };
  CHECK(relative_error(volume_on(domain, steep), disc) < 1e-9);
}

TEST_CASE("A point moved along the normal of an ellipsoid or a wave has that signed distance") {
  Random random(4);
  const cp::Vec<3> radii{1, 0.8, 0.6};
  const auto ellipsoid = cp::ellipsoid<3>({0, 0, 0}, radii);
  const auto wave = cp::below<2>({.level = 1, .amplitude = 0.5, .wavelength = 2 * pi});
  for (int trial = 0; trial < 100; ++trial) {
    const double distance = random.real(-0.3, 1);
    const cp::Vec<3> direction = random.vector<3>(-1, 1).normalized();
    const cp::Vec<3> normal = direction.cwiseQuotient(radii).normalized();
    REQUIRE(std::abs(ellipsoid(direction.cwiseProduct(radii) + distance * normal) - distance) <
            1e-12);
    const double x = random.real(-9, 9);
    const cp::Vec<2> up = cp::Vec<2>(0.5 * std::sin(x), 1).normalized();
    REQUIRE(std::abs(wave(cp::Vec<2>(x, 1 + 0.5 * std::cos(x)) + distance * up) - distance) < 1e-9);
  }
  CHECK(std::abs(ellipsoid({0, 0, 0}) + 0.6) < 1e-12);
  CHECK(cp::box<2>({0, 0}, {1, 1})({4, 5}) == 5);
}

TEST_CASE("Bad shapes are refused") {
  CHECK_THROWS_WITH(cp::sphere<2>({0, 0}, -1), mentions("radius") && mentions("-1"));
  CHECK_THROWS_WITH(cp::box<2>({0, 1}, {1, 0}), mentions("low < high"));
  CHECK_THROWS_WITH(cp::below<2>({.level = 1, .amplitude = 0.1}), mentions("wavelength"));
  const cp::Shape<2> undefined = [](const cp::Vec<2>& x) { return std::sqrt(x[0] - 0.5); };
  CHECK_THROWS_WITH(volume_on(unit_box<2>(4), undefined), mentions("NaN at"));
}
