// Viscous flows with exact solutions.
#include "support/support.hpp"

namespace {

// The relative L2 error of a Taylor-Green vortex that drifts as it decays, in the plane of x and
// the last axis. The drift makes the error of convection count.
template <int Dim>
double taylor_green_error(int n, double viscosity, double drift) {
  cp::Problem<Dim> problem = still_box<Dim>(n);
  problem.boundary = all_sides<Dim>(cp::periodic);
  problem.liquid = {1, viscosity};
  if (Dim == 3) {
    problem.domain.cells[1] = 2;
  }
  const auto exact = [&](const cp::Vec<Dim>& point, double t) {
    const double x = 2 * pi * (point[0] - drift * t);
    const double y = 2 * pi * (point[Dim - 1] - drift * t / 2);
    const double decay = std::exp(-8 * pi * pi * viscosity * t);
    cp::Vec<Dim> u = cp::Vec<Dim>::Zero();
    u[0] = drift + decay * std::sin(x) * std::cos(y);
    u[Dim - 1] = drift / 2 - decay * std::cos(x) * std::sin(y);
    return u;
  };
  cp::Solver<Dim> solver(problem);
  solver.set_velocity([&](const cp::Vec<Dim>& x) { return exact(x, 0); });
  solver.advance_to(0.5);
  double sum = 0;
  for (const int d : {0, Dim - 1}) {
    cp::for_each_value(solver.velocity()[d], [&](const cp::Index<Dim>& i, double u) {
      sum += std::pow(u - exact(solver.geometry().position(i, cp::Location::face(d)), 0.5)[d], 2);
    });
  }
  return std::sqrt(2 * sum / static_cast<double>(solver.geometry().cells().size())) /
         std::exp(-4 * pi * pi * viscosity);
}

}  // namespace

TEST_CASE("The Taylor-Green vortex converges at second order") {
  const double viscosity = GENERATE(0.0, 0.01, 0.05);
  const double drift = GENERATE(0.0, 1.0);
  const double coarse = taylor_green_error<2>(64, viscosity, drift);
  const double fine = taylor_green_error<2>(128, viscosity, drift);
  fmt::print("Taylor-Green, viscosity {}, drift {}: errors {:.2e} and {:.2e}, order {:.2f}\n",
             viscosity, drift, coarse, fine, order(coarse, fine));
  CHECK(coarse < 0.01);
  CHECK(order(coarse, fine) > 1.85);
  CHECK(relative_error(taylor_green_error<3>(64, viscosity, drift), coarse) < 0.05);
}

TEST_CASE("Flow from an inlet to an open end develops the Hagen-Poiseuille profile") {
  cp::Problem<2> problem = still_box<2>(16);
  problem.domain = {
      .size = {1, 8}, .cells = {24, 96}, .coordinates = cp::Coordinates::axisymmetric};
  problem.boundary = {{cp::slip, cp::no_slip},
                      {cp::inflow<2>({0, 1}, cp::Phase::liquid), cp::open}};
  problem.liquid = {1, 0.5};
  cp::Solver<2> solver(problem);
  solver.advance_to(4);
  CHECK(relative_error(cp::probe(solver, {0.5, 4}).velocity[1], 1.5) < 0.005);
  CHECK(relative_error(
            cp::probe(solver, {0.5, 3.5}).pressure - cp::probe(solver, {0.5, 4.5}).pressure,
            8 * 0.5) < 0.005);
}

TEST_CASE("An axisymmetric Stokes mode decays at its exact rate, which needs the hoop stress") {
  const double alpha = 3.8317059702075125;  // the first zero of J1
  cp::Problem<2> problem = still_box<2>(32);
  problem.domain.coordinates = cp::Coordinates::axisymmetric;
  problem.liquid = {1, 1};
  problem.boundary.y = cp::periodic;
  cp::Solver<2> solver(problem, {.time = {.max_dt = 5e-4}});
  solver.set_velocity([&](const cp::Vec<2>& x) {
    return cp::Vec<2>(-2e-4 * pi * std::cyl_bessel_j(1, alpha * x[0]) * std::cos(2 * pi * x[1]),
                      1e-4 * alpha * std::cyl_bessel_j(0, alpha * x[0]) * std::sin(2 * pi * x[1]));
  });
  const double before = cp::diagnose(solver).kinetic_energy;
  solver.advance_to(0.02);
  CHECK(relative_error(std::log(before / cp::diagnose(solver).kinetic_energy) / 0.04,
                       alpha * alpha + 4 * pi * pi) < 0.005);
}
