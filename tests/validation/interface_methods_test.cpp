// The tests of the papers on interface transport and surface tension.
#include "support/reversible_flows.hpp"
#include "support/support.hpp"

namespace {

struct RestingBubble {
  double speed = 0;
  double curvature_error = 0;  // Eq. 30
  double pressure_error = 0;   // Eq. 31
};

// Tsui, Liu and Lin (2017), Table 1.
RestingBubble tsui_bubble(const InterfaceMethod<2>& method) {
  cp::Problem<2> problem = still_box<2>(100, cp::gas_in(cp::sphere<2>({0.025, 0.025}, 0.005)));
  problem.domain.size.setConstant(0.05);
  problem.liquid.viscosity = 1e-3;
  problem.gas.viscosity = 1e-5;
  problem.surface_tension = 0.01;
  cp::Simulation<2> simulation(problem, method.methods);
  simulation.advance_to(0.1);
  double squares = 0;
  int cells = 0;
  const auto f = simulation.fraction().view(0);
  cp::for_each_value(simulation.curvature(), [&](const cp::Index<2>& i, double kappa) {
    if (cp::detail::CellContour<2>(f.indexing().site(i), [&](const auto& node) {
          return cp::detail::node_mean(f, node);
        }).cut()) {
      squares += std::pow(kappa * 0.005 - 1, 2);
      ++cells;
    }
  });
  const double jump = cp::probe(simulation, {0.025, 0.025}).pressure -
                      cp::probe(simulation, {0.005, 0.005}).pressure;
  const RestingBubble result{cp::diagnose(simulation).max_speed, std::sqrt(squares / cells),
                             relative_error(jump, 2)};
  fmt::print("Tsui's bubble, {}: speed {:.2g} m/s, curvature error {:.3f}, pressure error {:.3f}\n",
             method.name, result.speed, result.curvature_error, result.pressure_error);
  return result;
}

// van der Pijl et al. (2008), section 4, on an octant. Returns the largest speed up to t = 0.1, and
// that from then to t = 1.
std::array<double, 2> laplace_currents(int cells) {
  cp::Problem<3> problem = still_box<3>(cells / 2, cp::gas_in(cp::sphere<3>({0, 0, 0}, 0.25)));
  problem.domain.size.setConstant(0.5);
  problem.liquid = problem.gas = {1, 0.1};
  problem.surface_tension = 0.01;
  cp::Simulation<3> simulation(problem, mcls_method<3>().methods);
  std::array<double, 2> speeds{};
  for (int k = 1; k <= 50; ++k) {
    simulation.advance_to(0.02 * k);
    speeds[k > 5 ? 1 : 0] = std::max(speeds[k > 5 ? 1 : 0], cp::diagnose(simulation).max_speed);
  }
  fmt::print("Laplace test, {}^3: {:.2e} up to t = 0.1, then {:.2e}\n", cells, speeds[0],
             speeds[1]);
  return speeds;
}

}  // namespace

TEST_CASE("Every method brings back Zalesak's disc and the single vortex") {
  for (const auto& method : four_methods<2>()) {
    INFO(method.name);
    const RoundTrip disc = round_trip(zalesak(128), method);
    const RoundTrip vortex = round_trip(single_vortex(128), method);
    CHECK(disc.error < 3e-3);  // a quarter of the slot
    CHECK(vortex.error < (method.name == "Clsvof" || method.name == "Mcls" ? 2.3e-3 : 2.5e-2));
    CHECK((!method.conserves || std::max(disc.drift, vortex.drift) < 1e-12));
  }
}

TEST_CASE("The default method brings back the deformed sphere", "[.long]") {
  const RoundTrip trip = round_trip(deformation(128), four_methods<3>()[0]);
  CHECK(trip.error < 7e-4);
  CHECK(trip.drift < 1e-12);
}

TEST_CASE("The level set calms the resting bubble of CISIT") {
  const RestingBubble coupled = tsui_bubble(cisit_method<2>());
  const RestingBubble plain = tsui_bubble(plain_cisit_method<2>());
  CHECK(coupled.speed <= 0.0326);
  CHECK(coupled.curvature_error <= 0.0894);
  CHECK(coupled.speed < plain.speed);
  CHECK(coupled.curvature_error < plain.curvature_error);
}

TEST_CASE("The parasitic currents of MCLS stay bounded, and fall with the spacing", "[.long]") {
  const std::array speeds{laplace_currents(32), laplace_currents(64), laplace_currents(96)};
  for (const auto& [early, late] : speeds) {
    CHECK(late < 1.5 * early);
  }
  CHECK(speeds[1][0] < speeds[0][0] / 1.5);
  CHECK(speeds[2][0] < speeds[1][0] / 1.2);
}

// van der Pijl et al. (2008), Figure 18, where it falls at 11 m/s^2. Buoyancy and added mass take
// 0.2%.
TEST_CASE("A water drop with surface tension falls at g, and straight", "[.long]") {
  const cp::Vec<3> start{0.00493, 0.005052, 0.007471};
  const cp::Problem<3> problem{
      .domain = cp::Domain<3>{.size = {0.01, 0.01, 0.01}, .cells = {64, 64, 64}},
      .liquid = {1000, 1.137e-3},
      .gas = {1.226, 1.78e-5},
      .surface_tension = 0.0728,
      .gravity = {0, 0, -9.8},
      .initial = cp::liquid_in(cp::sphere<3>(start, 0.00125))};
  cp::Solver<3> solver(problem);
  solver.advance_to(0.02);
  const cp::PhaseDiagnostics<3> drop = cp::diagnose(solver).liquid;
  const double aside = (drop.centroid - start).head<2>().norm() * 6400;
  fmt::print("falling drop: {:.4f} m/s^2, {:.4f} cells aside\n", -drop.velocity[2] / 0.02, aside);
  CHECK(relative_error(-drop.velocity[2] / 0.02, 9.8) < 0.01);
  CHECK(aside < 0.05);
}

// Young, Goldstein and Block, J. Fluid Mech. 6 (1959) 350: U = -2 R sigma' / (6 mu + 9 mu_drop).
TEST_CASE("A drop migrates towards lower tension at Young's speed") {
  for (const auto& method : four_methods<2>()) {
    cp::Problem<2> problem = still_box<2>(64, cp::gas_in(cp::sphere<2>({0, 6}, 1)));
    problem.domain = {
        .size = {6, 12}, .cells = {72, 144}, .coordinates = cp::Coordinates::axisymmetric};
    problem.liquid = problem.gas = {1, 1};
    problem.local_surface_tension = [](const cp::Vec<2>& x, double) {
      return 1 - 0.066 * (x[1] - 6);
    };
    cp::Simulation<2> simulation(problem, method.methods);
    simulation.advance_to(5);
    const double ratio = cp::diagnose(simulation).gas.velocity[1] / (2 * 0.066 / 15);
    fmt::print("migration, {}: {:.3f} of Young's speed\n", method.name, ratio);
    CHECK(std::abs(ratio - 1) < 0.05);
  }
}
