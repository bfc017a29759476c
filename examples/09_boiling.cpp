// A hot wall boils salt water through a film of steam. The film must grow as in Stefan's solution,
// and leave the salt in the water.
#include <capillon/capillon.hpp>

#include <cmath>

namespace cp = capillon;

int main() {
  const double first = 0.3225e-3;  // the film's thickness
  const auto in_film = [=](const cp::Vec<2>& x) { return 383.15 - 10 * x[0] / first; };
  const auto near_wall = [](const cp::Vec<2>& x) { return x[0] < 0.004 ? 35.0 : 0.0; };
  const cp::Problem<2> film{
      .domain = {.size = {0.01, 0.001}, .cells = {64, 4}},
      .boundary = {{cp::wall_at_temperature<2>(383.15), cp::open}},
      .liquid = {.density = 958, .viscosity = 2.8e-4, .conductivity = 0.68, .heat_capacity = 4216},
      .gas = {.density = 0.6, .viscosity = 1.2e-5, .conductivity = 0.025, .heat_capacity = 2080},
      .initial = cp::gas_in(cp::half_space<2>({first, 0}, {1, 0})),
      .scalars = {{.name = "salt",
                   .diffusivity = {.liquid = 1e-9},
                   .initial = {.liquid = near_wall}}},
      .heat = cp::Heat<2>{.initial = {.liquid = 373.15, .gas = in_film}},
      .phase_change = cp::PhaseChange<2>{.latent_heat = 2.256e6, .saturation_temperature = 373.15}};
  cp::Solver<2> solver(film);
  const double salt = cp::scalar_amounts(solver, "salt").liquid;
  solver.advance_to(10);

  const double exact = std::sqrt(first * first + 4 * 0.06779 * 0.06779 * 0.025 / (0.6 * 2080) * 10);
  const double thickness = cp::diagnose(solver).gas.volume / 0.001;
  const double lost = 1 - cp::scalar_amounts(solver, "salt").liquid / salt;
  fmt::print("film {:.4f} mm, of {:.4f}   the wall gives {:.1f} W/m^2   salt lost {:.1e}\n",
             1e3 * thickness, 1e3 * exact, cp::heat_flows(solver).sides(0, cp::End::low) / 0.001,
             lost);
  return std::abs(thickness / exact - 1) < 0.003 && std::abs(lost) < 1e-10 ? 0 : 1;
}
