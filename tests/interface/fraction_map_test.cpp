#include "support/support.hpp"

namespace {

// The textbook sum over the corners, which is accurate while no component is small.
template <int Dim>
double corner_sum(double level, const cp::Vec<Dim>& gradient) {
  double sum = 0;
  cp::for_each_index(
      cp::Box<Dim>{{}, cp::Index<Dim>::filled(2)}, [&](const cp::Index<Dim>& corner) {
        const cp::Vec<Dim> side = 2 * cp::detail::to_vec(corner).array() - 1;
        sum += side.prod() * std::pow(std::max(level + side.dot(gradient) / 2, 0.0), Dim);
      });
  return sum / ((Dim == 2 ? 2 : 6) * gradient.prod());
}

// Components of every size from 1 down to 1e-18, and zero.
template <int Dim>
cp::Vec<Dim> awkward_gradient(Random& random) {
  cp::Vec<Dim> gradient = random.vector<Dim>(-1, 1);
  const int kept = random.integer(0, Dim - 1);
  for (int d = 0; d < Dim; ++d) {
    const std::array factors{1.0, 1.0, 0.0, std::pow(10, random.real(-18, 0))};
    gradient[d] *= d == kept ? 1 : factors[random.integer(0, 3)];
  }
  return gradient;
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("The fraction map equals the sum over the corners", "", ((int Dim), Dim), 2,
                       3) {
  Random random(5);
  double error = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    const cp::Vec<Dim> gradient = random.vector<Dim>(0.1, 1);
    const double level = random.real(-0.6, 0.6) * gradient.sum();
    error = std::max(error, std::abs(cp::plane_fraction<Dim>(level, gradient) -
                                     corner_sum<Dim>(level, gradient)));
  }
  CHECK(error < 1e-12);
}

TEST_CASE("The fraction map does not cancel where the sum over the corners does") {
  const cp::Vec<3> gradient{1, 1e-9, 1e-9};
  CHECK(std::abs(cp::plane_fraction<3>(-0.2, gradient) - 0.3) < 1e-15);
  CHECK(std::abs(corner_sum<3>(-0.2, gradient) - 0.3) > 0.01);
  CHECK(std::abs(cp::plane_fraction<3>(-0.4, {1, 0.7, 1e-13}) -
                 cp::plane_fraction<2>(-0.4, {1, 0.7})) < 1e-15);
}

TEMPLATE_TEST_CASE_SIG("The fraction map is monotone, symmetric and invertible for every normal",
                       "", ((int Dim), Dim), 2, 3) {
  Random random(6);
  double inverse = 0;
  double asymmetry = 0;
  double decrease = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    const cp::Vec<Dim> gradient = awkward_gradient<Dim>(random);
    const double fraction = trial % 2 == 0 ? random.real(0, 1) : std::pow(10, random.real(-20, 0));
    const double level = cp::plane_level<Dim>(fraction, gradient);
    const double back = cp::plane_fraction<Dim>(level, gradient);
    REQUIRE((back >= 0 && back <= 1));
    inverse = std::max(inverse, std::abs(back - fraction));
    asymmetry = std::max(asymmetry,
                         std::abs(back + cp::plane_fraction<Dim>(-level, -gradient.reverse()) - 1));
    decrease = std::max(decrease, back - cp::plane_fraction<Dim>(
                                             level + std::pow(10, random.real(-12, 0)), gradient));
  }
  CHECK(inverse < 1e-14);
  CHECK(asymmetry < 1e-15);
  CHECK(decrease < 1e-15);
}

TEST_CASE("Planes in a ring agree with quadrature, and two slabs make up the ring") {
  Random random(7);
  const cp::Geometry<2> geometry(
      {.size = {4, 1}, .cells = {4, 1}, .coordinates = cp::Coordinates::axisymmetric});
  for (int trial = 0; trial < 300; ++trial) {
    const cp::Index<2> cell{trial % 4, 0};
    const double taper = 1 / (cell[0] + 0.5);
    const double fraction = random.real(0, 1);
    const auto plane = cp::detail::fit_plane<2>(fraction, awkward_gradient<2>(random), taper);
    const cp::Shape<2> liquid = [&](const cp::Vec<2>& x) {
      return -plane.level - plane.gradient.dot(x - geometry.position(cell));
    };
    REQUIRE(std::abs(cp::volume_fraction(liquid, geometry, cell) - fraction) < 1e-11);
    for (int axis = 0; axis < 2; ++axis) {
      const double share = random.real(0.05, 0.95);
      const double sum =
          share * cp::detail::liquid_part_of_slab(plane, taper, axis, share) +
          (1 - share) * cp::detail::liquid_part_of_slab(plane, taper, axis, share - 1);
      REQUIRE(std::abs(sum - fraction) < 1e-12);
    }
  }
}
