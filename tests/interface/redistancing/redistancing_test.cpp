#include "support/arrays.hpp"
#include "support/support.hpp"

namespace {

template <int Dim>
void redistance_by(const cp::AnyRedistancing::Options& method, const cp::Domain<Dim>& domain,
                   OwnArray<Dim>& phi, double width) {
  cp::redistance<cp::AnyRedistancing>(domain, phi.view(), {.width = width, .method = method});
}

// The mean error within 0.1 of a sphere, from a level set whose slope varies by `distortion`.
template <int Dim>
double distance_error(const cp::AnyRedistancing::Options& method, int n, double distortion = 0.5) {
  cp::Domain<Dim> domain = unit_box<Dim>(n);
  domain.cells[0] = 5 * n / 4;
  const auto sphere = cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.49), 0.3);
  OwnArray<Dim> phi(domain, [&](const cp::Vec<Dim>& x) {
    return 1e-7 * sphere(x) * std::exp(distortion * (x[0] + 2 * sphere(x)));
  });
  redistance_by(method, domain, phi, 0.15);
  return phi.errors(sphere, [&](const auto& x) { return std::abs(sphere(x)) < 0.1; })[1];
}

template <int Dim>
double distance_order(const cp::AnyRedistancing::Options& method, int n, double distortion = 0.5) {
  return order(distance_error<Dim>(method, n, distortion),
               distance_error<Dim>(method, 2 * n, distortion));
}

}  // namespace

// The last two hold the slope at the interface, so they start from a distance. They are third order
// in the cells that they hold, and the mean reaches its order of 2 from below as those become
// fewer.
TEST_CASE("The redistancing schemes have their orders") {
  CHECK(distance_order<2>(cp::FirstOrder::Options{}, 24) > 0.9);
  CHECK(distance_order<2>(cp::SubcellFix::Options{}, 24) > 1.8);
  CHECK(distance_order<2>(cp::FastMarching::Options{}, 96) > 1.8);
  CHECK(distance_order<2>(cp::VolumeConstraint::Options{}, 48, 0) > 1.6);
  CHECK(distance_order<2>(cp::Anchored::Options{}, 48, 0) > 1.6);
}

TEST_CASE("The redistancing schemes have their orders in 3D", "[slow]") {
  CHECK(distance_order<3>(cp::FirstOrder::Options{}, 16) > 0.9);
  CHECK(distance_order<3>(cp::SubcellFix::Options{}, 16) > 1.8);
  CHECK(distance_order<3>(cp::FastMarching::Options{}, 48) > 1.6);  // as in 2D at this size
  CHECK(distance_order<3>(cp::VolumeConstraint::Options{}, 16, 0) > 1.8);
  CHECK(distance_order<3>(cp::Anchored::Options{}, 16, 0) > 1.8);
}

TEST_CASE("The volume constraint keeps the volume that the first-order scheme loses") {
  const cp::Domain<2> domain = unit_box<2>(24);
  const auto drift = [&](const cp::AnyRedistancing::Options& method) {
    OwnArray<2> phi(domain, cp::sphere<2>({0.51, 0.5}, 0.2));
    const auto volume = [&, step = cp::SmoothedStep(cp::CosineKernel{}, 3.0 / 24)] {
      double sum = 0;
      for (const double value : phi.values()) {
        sum += step.heaviside(-value);
      }
      return sum;
    };
    const double before = volume();
    for (int k = 0; k < 3; ++k) {
      redistance_by(method, domain, phi, 0.25);
    }
    return relative_error(volume(), before);
  };
  CHECK(drift(cp::FirstOrder::Options{}) > 0.05);
  CHECK(drift(cp::VolumeConstraint::Options{}) < 2e-3);
}

// van der Pijl et al. (2008), Figures 2 and 3.
TEST_CASE("A circle of two cells' radius survives the anchored redistancing, and not the plain") {
  const cp::Domain<2> domain{.size = {1, 1}, .cells = {20, 20}, .origin = {-0.5, -0.5}};
  const auto shapes = cp::sphere<2>({0, 0}, 0.1) | cp::half_space<2>({0.25, 0}, {-1, 0});
  const auto area_left = [&](const cp::AnyRedistancing::Options& method) {
    OwnArray<2> phi(domain, shapes);
    for (int k = 0; k < 12; ++k) {
      redistance_by(method, domain, phi, 0.3);
    }
    OwnArray<2> f(domain);
    cp::fraction_from_level_set(domain, phi.view(), f.view());
    const double mean =
        f.errors([](const auto&) { return 1.0; }, [](const auto& x) { return x[0] < 0.2; })[1];
    return 0.7 * mean / (pi * 0.01);
  };
  CHECK(area_left(cp::FirstOrder::Options{}) < 0.05);
  CHECK(std::abs(area_left(cp::Anchored::Options{}) - 1) < 0.1);
}

TEST_CASE("Redistancing reaches the whole domain, around periodic sides, and takes a constant") {
  const cp::Domain<2> domain = unit_box<2>(24);
  const auto exact = [](const cp::Vec<2>& x) {
    return std::abs(std::remainder(x[0] - 0.2, 1.0)) - 0.11;
  };
  auto sides = cp::PerSide<cp::Beyond, 2>::all(cp::Beyond::periodic);
  for (const cp::AnyRedistancing::Options& method :
       {cp::AnyRedistancing::Options{cp::FastMarching::Options{}}, {cp::SubcellFix::Options{}}}) {
    OwnArray<2> phi(domain, [&](const auto& x) { return 1e200 * exact(x); });
    cp::redistance<cp::AnyRedistancing>(domain, phi.view(), {.sides = sides, .method = method});
    CHECK(phi.errors(exact, [](const auto&) { return true; })[0] < 1e-6);
    OwnArray<2> constant(domain, [](const auto&) { return -3.0; });
    redistance_by(method, domain, constant, 0.5);
    CHECK(constant.values() == std::vector(constant.values().size(), -0.5));
  }
}

// Tsui et al. (2017), Figures 6 and 7. The contour of CISIT cuts a corner by up to a cell.
TEST_CASE("The bounded finite-volume scheme finds the distance to Tsui's shapes") {
  const auto square = cp::box<2>({0.26, 0.26}, {0.74, 0.74});
  const cp::Shape<2> diamond = [&](const cp::Vec<2>& x) {
    return square(cp::Vec<2>(x[0] + x[1] - 1, x[0] - x[1]) / std::sqrt(2.0) + cp::Vec<2>(0.5, 0.5));
  };
  const auto circle = cp::sphere<2>({0.5, 0.5}, 0.3);
  // The distance to a circle with a quarter cut out: to its arc, or to one of the two radii.
  const cp::Shape<2> cut_circle = [&](const cp::Vec<2>& x) {
    const bool in_cut = x.minCoeff() > 0.5;
    const auto radius = [&](int d) {
      return std::hypot(x[d] - std::clamp(x[d], 0.5, 0.8), x[1 - d] - 0.5);
    };
    const double size = std::min({radius(0), radius(1), in_cut ? 1 : std::abs(circle(x))});
    return in_cut || circle(x) > 0 ? size : -size;
  };
  const auto errors = [](const cp::Shape<2>& shape, int n) {
    auto f = own_fractions(unit_box<2>(n), shape);
    OwnArray<2> phi(unit_box<2>(n));
    cp::level_set_from_fraction<cp::Cisit>(unit_box<2>(n), f.view(), phi.view(),
                                           {.method = {.band = n / 2}});
    return phi.errors([&](const auto& x) { return -shape(x); }, [](const auto&) { return true; });
  };
  const std::array<std::pair<cp::Shape<2>, int>, 4> shapes{
      {{circle, 20}, {square, 40}, {diamond, 40}, {cut_circle, 40}}};
  for (const auto& [shape, n] : shapes) {
    const auto [largest, mean] = errors(shape, n);
    CHECK(largest * n < 1);
    CHECK(mean * n < 0.2);
  }
}
