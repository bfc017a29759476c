// A user's program: the rising bubble of Hysing et al. on a coarse grid, with output and a restart.
// It meets the names and macros of the system's headers, as <windows.h> defines them.
#ifndef _WIN32
#include <unistd.h>
// NOLINTBEGIN
#define near
#define far
#define small char
#define interface struct
// NOLINTEND
#endif

#include <capillon/capillon.hpp>

#ifndef interface
#error "Capillon must leave the macro as it was"
#endif

using namespace capillon;  // NOLINT(*-using-namespace): that is what is tested

int main() {
  const Problem<2> bubble{.domain = {.size = {1.0, 2.0}, .cells = {32, 64}},
                          .boundary = {slip, no_slip},
                          .liquid = {.density = 1000, .viscosity = 10},
                          .gas = {.density = 100, .viscosity = 1},
                          .surface_tension = 24.5,
                          .gravity = {0, -0.98},
                          .initial = gas_in(sphere<2>({0.5, 0.5}, 0.25))};
  Solver<2>::Options options;
  options.interface_options().band = 5;
  options.amr.interface_level() = InterfaceLevel::any;
  static_assert(open_side == BoundaryType::open);
#ifndef _WIN32  // there, the standard headers declare `open`
  static_assert(open == open_side);
#endif

  const std::filesystem::path folder = "bubble";
  std::filesystem::remove_all(folder);
  Solver<2> first(bubble);
  const double volume = diagnose(first).gas.volume;
  run(first, {.end_time = 1.5}, write_checkpoints(folder, every(0.5)), write_series(folder),
      write_vtk(folder, every(0.5)), write_summary(folder));
  first.advance_to(3);

  Solver<2> second(bubble);
  restart(second, folder);
  run(second, {.end_time = 3}, write_series(folder), write_summary(folder), progress());
  const PhaseDiagnostics<2> gas = diagnose(second).gas;
  const std::array eigen = EIGEN_MAJOR_VERSION < 5
                               ? std::array{EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION}
                               : std::array{EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION};
  fmt::print(
      "Eigen {}.{}, fmt {}.{} | height {:.4f} (published: 1.0813), change of volume {:.1e}\n",
      eigen[0], eigen[1], FMT_VERSION / 10000, FMT_VERSION / 100 % 100, gas.centroid.y(),
      gas.volume / volume - 1);
  return std::abs(gas.centroid.y() - 1.0813) < 0.005 && std::abs(gas.volume / volume - 1) < 1e-12 &&
                 gas.centroid == diagnose(first).gas.centroid &&
                 second.stage_times().interface_time() > 0
             ? 0
             : 1;
}
