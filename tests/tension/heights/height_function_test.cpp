#include "support/support.hpp"

#include <numeric>

namespace {

// The relative errors of the curvature in the mixed cells of a bubble of radius 0.3, in order.
template <int Dim>
std::vector<double> height_errors(int n, cp::Coordinates coordinates = cp::Coordinates::cartesian) {
  const bool ring = coordinates == cp::Coordinates::axisymmetric;
  cp::Vec<Dim> centre = cp::Vec<Dim>::Constant(0.513);
  centre[0] = ring ? 0 : 0.48;
  cp::Problem<Dim> problem = still_box<Dim>(n, cp::gas_in(cp::sphere<Dim>(centre, 0.3)));
  problem.domain.coordinates = coordinates;
  problem.domain.size[1] = 1.25;
  const auto state = painted_state(problem, 32);
  cp::detail::make_tension<cp::HeightFunction>(*state, {})->add_force(*state);
  std::vector<double> errors;
  cp::for_each_value(state->fraction, [&](const cp::Index<Dim>& i, double f) {
    if (f > 1e-3 && f < 1 - 1e-3) {
      errors.push_back(
          std::abs(relative_error(state->curvature.at(i), (ring ? 2 : Dim - 1) / 0.3)));
    }
  });
  std::ranges::sort(errors);
  return errors;
}

// Their RMS.
template <int Dim>
double height_error(int n, cp::Coordinates coordinates = cp::Coordinates::cartesian) {
  const auto errors = height_errors<Dim>(n, coordinates);
  return std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0) /
                   static_cast<double>(errors.size()));
}

}  // namespace

TEST_CASE(
    "Curvature from heights is beyond second order on a sphere, on cells that are not square") {
  CHECK(order(height_error<2>(32), height_error<2>(64)) > 3);
  CHECK(order(height_error<2>(32, cp::Coordinates::axisymmetric),
              height_error<2>(64, cp::Coordinates::axisymmetric)) > 3);
  // In 3D, the few cells with the steepest columns make most of the RMS error.
  const auto median = [](const std::vector<double>& errors) { return errors[errors.size() / 2]; };
  CHECK(order(median(height_errors<3>(24)), median(height_errors<3>(48))) > 3.5);
  CHECK(height_error<3>(18) < 0.0025);
  CHECK(height_error<3>(48) < 0.0025 * (18.0 / 48) * (18.0 / 48));
}

TEST_CASE("The fit gives a drop of two cells' radius a fair curvature") {
  CHECK(height_error<2>(7) < 0.2);
  CHECK(height_error<3>(7) < 0.2);
}

TEMPLATE_TEST_CASE_SIG("The net force on each closed interface vanishes", "", ((int Dim), Dim), 2,
                       3) {
  Random random(9);
  const auto drop = [&](double x) {
    cp::Vec<Dim> centre = random.vector<Dim>(0, 1);
    centre[0] = x;
    return cp::ellipsoid<Dim>(centre, random.vector<Dim>(0.08, 0.17));
  };
  const auto first = drop(0.25);
  const auto second = drop(0.75);
  cp::Problem<Dim> problem = still_box<Dim>(24, cp::liquid_in(first));
  problem.initial.regions.push_back({cp::Phase::liquid, second});
  problem.boundary = all_sides<Dim>(cp::periodic);
  problem.surface_tension = 1;
  const auto state = painted_state(problem, 7);
  cp::detail::make_tension<cp::HeightFunction>(*state, {})->add_force(*state);
  for (int d = 0; d < Dim; ++d) {
    std::array<double, 2> net{};
    double gross = 0;
    cp::for_each_value(state->force[d], [&](const cp::Index<Dim>& i, double force) {
      net[i[0] / 12] += force;
      gross += std::abs(force);
    });
    CHECK(std::abs(net[0]) + std::abs(net[1]) < 1e-9 * gross);
  }
}

TEMPLATE_TEST_CASE_SIG("The net torque on a closed interface vanishes", "", ((int Dim), Dim), 2,
                       3) {
  Random random(GENERATE(1U, 2U, 3U));
  cp::Vec<Dim> radii = random.vector<Dim>(0.2, 0.25);
  radii[0] = 0.33;
  cp::Problem<Dim> problem =
      still_box<Dim>(16, cp::liquid_in(cp::ellipsoid<Dim>(random.vector<Dim>(0.47, 0.53), radii)));
  problem.domain.cells[1] = 40;
  problem.surface_tension = 1;
  const auto state = painted_state(problem, 7);
  cp::detail::make_tension<cp::HeightFunction>(*state, {})->add_force(*state);
  Eigen::Matrix<double, Dim, Dim> moments = Eigen::Matrix<double, Dim, Dim>::Zero();
  for (int d = 0; d < Dim; ++d) {
    cp::for_each_value(state->force[d], [&](const cp::Index<Dim>& i, double force) {
      moments.col(d) += force * state->geometry.position(i, cp::Location::face(d));
    });
  }
  CHECK((moments - moments.transpose()).norm() < 1e-6 * moments.norm());
}

TEST_CASE("A cusp has the same curvature in 2D as in its extrusion") {
  const auto largest = []<int Dim>(const cp::Shape<Dim>& shape) {
    cp::Problem<Dim> problem = still_box<Dim>(20, cp::liquid_in(shape));
    problem.surface_tension = 1;
    const auto state = painted_state(problem);
    cp::detail::make_tension<cp::HeightFunction>(*state, {})->add_force(*state);
    double most = 0;
    cp::for_each_value(state->curvature,
                       [&](const auto&, double kappa) { most = std::max(most, kappa); });
    return most;
  };
  const auto planar = cp::box<2>({-1, -1}, {0.3955, 2}) | cp::sphere<2>({0.6825, 0.426}, 0.3218);
  const cp::Shape<3> extruded([=](const cp::Vec<3>& x) { return planar({x[0], x[1]}); });
  CHECK(relative_error(largest(extruded), largest(planar)) < 0.05);
}
