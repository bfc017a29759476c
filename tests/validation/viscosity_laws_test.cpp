#include "support/flows.hpp"
#include "support/support.hpp"

#include <fmt/ranges.h>

namespace {

// A channel of half width 1, or a pipe of radius 1, driven by a unit force. Returns the largest
// error of the steady profile, over its peak. `rate_at(stress)` inverts the law.
double channel_error(const cp::Fluid& fluid, const std::function<double(double)>& rate_at,
                     cp::Coordinates coordinates, const cp::Methods<2>& methods, int cells,
                     int levels = 0, double max_dt = 1) {
  cp::Problem<2> problem{
      .domain = {.size = {1, 4.0 / cells}, .cells = {cells, 4}, .coordinates = coordinates},
      .boundary = {{cp::slip, cp::no_slip}, cp::periodic},
      .liquid = fluid,
      .gas = {1, 0.01},
      .gravity = {0, 1}};
  const auto near_wall =
      cp::tag_where<2>([](const cp::TagCell<2>& cell) { return cell.position[0] > 0.8; });
  cp::Simulation<2> simulation(
      problem, methods,
      {.time = {.max_dt = max_dt}, .amr = {.levels = levels, .tagging = near_wall}});
  simulation.advance_to(12);

  const double stress_slope = coordinates == cp::Coordinates::cartesian ? 1 : 0.5;
  const auto exact = [&](double x) {
    double sum = 0;
    for (int k = 0; k < 400; ++k) {
      sum += rate_at(stress_slope * (x + (1 - x) * (k + 0.5) / 400)) * (1 - x) / 400;
    }
    return sum;
  };
  double error = 0;
  for (int i = 0; i < cells; ++i) {
    const double x = (i + 0.5) / cells;
    error = std::max(error, std::abs(cp::probe(simulation, {x, 0}).velocity[1] - exact(x)));
  }
  return error / exact(0);
}

}  // namespace

TEST_CASE("Channel and pipe flow have their exact profiles with each viscosity law") {
  struct Law {
    const char* name;
    cp::Fluid fluid;
    std::function<double(double)> rate_at;
  };
  const auto carreau_rate = [](double stress) {
    const auto excess = [&](double rate) {
      return rate * (0.1 + 1.9 * std::pow(1 + 25 * rate * rate, -0.3)) - stress;
    };
    return cp::detail::bracketed_root(excess, 0, -stress, 10, excess(10));
  };
  const std::array<Law, 4> laws{{
      {"thinning",
       {1, 0.8, cp::PowerLaw{.index = 0.5, .max_viscosity = 200}},
       [](double stress) { return std::pow(stress / 0.8, 2); }},
      {"thickening",
       {1, 0.8, cp::PowerLaw{.index = 1.5}},
       [](double stress) { return std::pow(stress / 0.8, 1 / 1.5); }},
      {"Carreau",
       {1, 2, cp::Carreau{.index = 0.4, .relaxation_time = 5, .infinite_viscosity = 0.1}},
       carreau_rate},
      {"Bingham",
       {1, 0.5, cp::Bingham{.yield_stress = 0.2}},
       [](double stress) { return std::max(stress - 0.2, 0.0) / 0.5; }},
  }};
  const auto staggered = default_with<2>(Flow::staggered);
  constexpr auto planar = cp::Coordinates::cartesian;
  for (const auto& [name, fluid, rate_at] : laws) {
    const std::array errors{
        channel_error(fluid, rate_at, planar, staggered, 32),
        channel_error(fluid, rate_at, cp::Coordinates::axisymmetric, staggered, 32),
        channel_error(fluid, rate_at, planar, staggered, 16, 1)};
    fmt::print("{}: channel, pipe, refined: errors {:.1e}\n", name, fmt::join(errors, ", "));
    CHECK(std::ranges::max(errors) < 0.01);
  }

  // PressureCorrection adds the force after the viscous step, and so slips at a wall by g dt.
  const auto& [name, fluid, rate_at] = laws[2];
  const std::array errors{channel_error(fluid, rate_at, planar, default_with<2>(Flow::godunov), 12),
                          channel_error(fluid, rate_at, planar,
                                        default_with<2>(Flow::pressure_correction), 16, 0, 1e-3)};
  fmt::print("{}: Godunov, PressureCorrection: errors {:.1e}\n", name, fmt::join(errors, ", "));
  CHECK(std::ranges::max(errors) < 0.01);
  CHECK_THROWS_WITH(
      channel_error(fluid, rate_at, planar,
                    default_with<2>(Flow::staggered)
                        .set_flow<cp::Godunov>({.viscous_limit = cp::ViscousLimit::lifted}),
                    12),
      mentions("viscous_limit"));
}

TEST_CASE("A law that is constant changes nothing, in 3D and with an interface") {
  cp::Problem<3> problem = small_bubble<3>(12);
  cp::Simulation<3> newtonian(problem, default_with<3>(Flow::staggered));
  problem.liquid = {1000, 5, [](double viscosity, double /*rate*/) { return 2 * viscosity; }};
  cp::Simulation<3> doubled(problem, default_with<3>(Flow::staggered));
  newtonian.advance_to(0.2);
  doubled.advance_to(0.2);
  CHECK(largest_difference(newtonian, doubled) < 1e-5);

  problem.liquid.law = cp::PowerLaw{.index = 0.5};
  CHECK_THROWS_WITH(cp::validate(problem), mentions("liquid.max_viscosity"));
}
