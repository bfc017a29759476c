// Two-phase flows with exact solutions.
#include "support/support.hpp"

#include <complex>
#include <vector>

namespace {

/// The amplitude of a small standing wave between two deep fluids, over its first value:
/// Prosperetti's transform (Phys. Fluids 24 (1981) 1217), inverted on Talbot's contour.
double wave_amplitude(const cp::Problem<2>& problem, double k, double t) {
  using Complex = std::complex<double>;
  const auto [rho_l, mu_l] = std::pair(problem.liquid.density, problem.liquid.viscosity);
  const auto [rho_u, mu_u] = std::pair(problem.gas.density, problem.gas.viscosity);
  const double omega2 = problem.surface_tension * k * k * k / (rho_l + rho_u);
  const auto transform = [&, rl = rho_l, ru = rho_u, ml = mu_l, mu = mu_u](Complex s) {
    const Complex lower = k - std::sqrt(k * k + s * rl / ml);
    const Complex upper = k - std::sqrt(k * k + s * ru / mu);
    const Complex drag = 4 * k *
                         (-rl * ru * s + k * (mu - ml) * (ru * lower - rl * upper) +
                          k * k * (ml - mu) * (ml - mu) * lower * upper / s) /
                         ((rl + ru) * (rl * upper + ru * lower));
    return (1.0 - omega2 / (s * s + drag * s + omega2)) / s;
  };
  constexpr int points = 48;
  const double r = 0.4 * points / t;
  double sum = 0.5 * (transform(r) * std::exp(r * t)).real();
  for (int j = 1; j < points; ++j) {
    const double angle = pi * j / points;
    const double cot = 1 / std::tan(angle);
    const Complex s = r * angle * Complex(cot, 1);
    sum += (std::exp(t * s) * transform(s) * Complex(1, angle + (angle * cot - 1) * cot)).real();
  }
  return r * sum / points;
}

/// The integral of f times a function of position.
template <int Dim, class Weight>
double moment(const cp::Simulation<Dim>& solver, const Weight& weight) {
  cp::Field<double, Dim> product(solver.layout());
  cp::for_each_value(product, [&](const cp::Index<Dim>& i, double& value) {
    value = solver.fraction().at(i) * weight(solver.geometry().position(i));
  });
  return integral(product, solver.geometry());
}

/// The relative error in the frequency of an inviscid drop in its second mode, on the part of the
/// domain that symmetry leaves.
template <int Dim>
double drop_frequency_error(int cells, cp::Coordinates coordinates) {
  const bool planar = Dim == 2 && coordinates == cp::Coordinates::cartesian;
  const double radius = 0.4;
  const double stretch = 1.03;
  cp::Vec<Dim> radii = cp::Vec<Dim>::Constant(radius / (planar ? stretch : std::sqrt(stretch)));
  radii[Dim - 1] = radius * stretch;
  cp::Problem<Dim> problem =
      still_box<Dim>(cells, cp::liquid_in(cp::ellipsoid<Dim>(cp::Vec<Dim>::Zero(), radii)));
  problem.domain.coordinates = coordinates;
  problem.surface_tension = 1;
  const double omega =
      std::sqrt((planar ? 6.0 / 1001 : 24.0 / 3002) / std::pow(radius, 3));  // Lamb
  cp::Solver<Dim> solver(problem);
  std::vector<double> crossings;
  std::array<double, 2> energy{};  // the most in the first half period, and after it
  double last = 1;
  cp::run(solver, {.end_time = 5 * pi / omega}, [&](const cp::Solver<Dim>& now) {
    const double mode = moment(now, [&](const cp::Vec<Dim>& x) {
      return (planar ? 2 : 3) * x[Dim - 1] * x[Dim - 1] - x.squaredNorm();
    });
    if ((mode < 0) != (last < 0)) {
      crossings.push_back(now.time() - now.last_dt() * mode / (mode - last));
    }
    last = mode;
    double& most = energy[now.time() < pi / omega ? 0 : 1];
    most = std::max(most, cp::diagnose(now).kinetic_energy);
  });
  REQUIRE(crossings.size() == 5);
  CHECK(energy[1] < 1.15 * energy[0]);  // no short waves grow
  return 4 * pi / (crossings[4] - crossings[0]) / omega - 1;
}

}  // namespace

TEST_CASE("A capillary wave follows Prosperetti's solution") {
  const bool air_and_water = GENERATE(false, true);
  const int n = 64;
  const double amplitude = 0.01;
  const double mu = 0.0182571749236;  // a Laplace number of 3000
  const cp::Problem<2> problem{
      .domain = {.size = {0.5, 3}, .cells = {n / 2, 3 * n}, .origin = {0, -1.5}},
      .liquid = {1, mu},
      .gas = air_and_water ? cp::Fluid{1.2e-3, 1.8e-2 * mu} : cp::Fluid{1, mu},
      .surface_tension = 1,
      .initial = cp::liquid_in(cp::below<2>({0, amplitude, 1}))};
  cp::Solver<2> solver(problem);
  const auto mode = [&] {
    return moment(solver, [](const cp::Vec<2>& x) { return std::cos(2 * pi * x[0]); });
  };
  const double first = mode();
  const double end = 20 / std::sqrt(std::pow(2 * pi, 3) / (1 + problem.gas.density));
  double sum = 0;
  for (int k = 1; k <= 100; ++k) {
    solver.advance_to(end * k / 100);
    sum += std::pow(mode() / first - wave_amplitude(problem, 2 * pi, solver.time()), 2) / 100;
  }
  fmt::print("capillary wave, {}: RMS error {:.2e} of the amplitude\n",
             air_and_water ? "air and water" : "equal fluids", std::sqrt(sum));
  CHECK(std::sqrt(sum) < 0.01);
}

TEST_CASE("A drop oscillates at Lamb's frequency") {
  const std::array errors{drop_frequency_error<2>(32, cp::Coordinates::cartesian),
                          drop_frequency_error<2>(32, cp::Coordinates::axisymmetric),
                          drop_frequency_error<3>(32, cp::Coordinates::cartesian)};
  fmt::print(
      "oscillating drop: frequency errors {:.2e} (planar), {:.2e} (axisymmetric), {:.2e} (3D)\n",
      errors[0], errors[1], errors[2]);
  for (const double error : errors) {
    CHECK(std::abs(error) < 0.01);
  }
}

TEST_CASE("Two layers in a channel take their exact profile") {
  const double level = GENERATE(0.5, 0.41);
  const double wall = GENERATE(0.0, 1.0);
  const double g = 1 - wall;
  const cp::Fluid lower{10, 2};
  const cp::Fluid upper{1, 0.1};
  cp::Solver<2> solver({.domain = {.size = {0.125, 1}, .cells = {4, 32}},
                        .boundary = {cp::periodic, {cp::no_slip, cp::moving_wall<2>({wall, 0})}},
                        .liquid = lower,
                        .gas = upper,
                        .gravity = {g, 0},
                        .initial = cp::liquid_in(cp::below<2>({.level = level}))});
  solver.advance_to(15);
  // The shear stress is `stress` at the interface, and falls with the weight of each layer.
  const auto rise = [&](const cp::Fluid& fluid, double stress, double y) {
    return (stress * (y - level) - fluid.density * g * std::pow(y - level, 2) / 2) /
           fluid.viscosity;
  };
  const auto across = [&](double stress) {
    return rise(upper, stress, 1) - rise(lower, stress, 0);
  };
  const double stress = (wall - across(0)) / (across(1) - across(0));
  double error = 0;
  double peak = 0;
  for (int j = 0; j < 32; ++j) {
    const double y = (j + 0.5) / 32;
    const double exact = rise(y < level ? lower : upper, stress, y) - rise(lower, stress, 0);
    error = std::max(error, std::abs(solver.velocity()[0].at({1, j}) - exact));
    peak = std::max(peak, exact);
  }
  fmt::print("two-layer channel, level {}, wall speed {}: error {:.2e} of the peak\n", level, wall,
             error / peak);
  CHECK(error < 0.01 * peak);
}

TEST_CASE("The currents around a resting drop die away") {
  cp::Problem<2> problem = still_box<2>(32, cp::liquid_in(cp::sphere<2>({0, 0}, 0.4)));
  problem.liquid = problem.gas = {1, std::sqrt(0.8 / 120)};  // a Laplace number of 120
  problem.surface_tension = 1;
  cp::Solver<2> solver(problem);
  solver.advance_to(8);  // one viscous time
  const double capillary_number = cp::diagnose(solver).max_speed * problem.liquid.viscosity;
  fmt::print("resting drop: capillary number {:.1e}\n", capillary_number);
  CHECK(capillary_number < 1e-6);
}
