// A bubble rises through a heavier liquid: case 1 of Hysing et al., Int. J. Numer. Meth. Fluids 60
// (2009) 1259.
#include <capillon/capillon.hpp>

#include <algorithm>

namespace cp = capillon;

int main() {
  const cp::Problem<2> bubble{.domain = {.size = {1.0, 2.0}, .cells = {64, 128}},
                              .boundary = {cp::slip, cp::no_slip},
                              .liquid = {.density = 1000, .viscosity = 10},
                              .gas = {.density = 100, .viscosity = 1},
                              .surface_tension = 24.5,
                              .gravity = {0, -0.98},
                              .initial = cp::gas_in(cp::sphere<2>({0.5, 0.5}, 0.25))};
  cp::Solver<2> solver(bubble);

  double peak_speed = 0;
  const auto watch_speed = [&](const cp::Solver<2>& now) {
    peak_speed = std::max(peak_speed, cp::diagnose(now).gas.velocity.y());
  };
  cp::run(solver, {.end_time = 3.0}, cp::progress(), watch_speed, cp::write_summary("out"),
          cp::write_vtk("out", cp::every(0.1)));

  fmt::print("peak rise speed  {:.4f}   published: 0.2417\n", peak_speed);
  fmt::print("height at t = 3  {:.4f}   published: 1.0813\n",
             cp::diagnose(solver).gas.centroid.y());
  fmt::print("picture: {}\n", std::filesystem::absolute("out/summary.svg").string());
}
