// Counts what the ranks communicate in a step of the 3D rising bubble, with 32^3 cells on each. The
// ranks are threads, so any machine can count for many.
#include "support/problems.hpp"
#include "support/ranks.hpp"

int main() {
  constexpr int steps = 4;
  fmt::print(
      "ranks  exchanges  messages      MB  reductions  pressure iterations (the most of any rank, "
      "a step)\n");
  for (const int across : {1, 2, 3, 4}) {
    const cp::Problem<3> bubble{
        .domain = {.size = {1, 1, 2}, .cells = {32 * across, 32 * across, 64 * across}},
        .boundary = all_sides<3>(cp::no_slip),
        .liquid = {1000, 10},
        .gas = {100, 1},
        .surface_tension = 24.5,
        .gravity = {0, 0, -0.98},
        .initial = cp::gas_in(cp::sphere<3>({0.5, 0.5, 0.5}, 0.25))};
    const int count = 2 * across * across * across;
    using Counts = cp::Totals<0, 5>;
    const auto counts =
        on_ranks<Counts>(
            count,
            [&](const cp::Communicator& ranks) {
              cp::Solver<3> solver(bubble, {.max_patch_size = 32, .communicator = ranks});
              take_steps(solver, steps);
              const cp::Traffic before = ranks.traffic();
              double iterations = 0;
              for (int k = 0; k < steps; ++k) {
                solver.step();
                iterations += solver.pressure_iterations();
              }
              const cp::Traffic after = ranks.traffic();
              const auto mean = [&](std::int64_t cp::Traffic::* what) {
                return static_cast<double>(after.*what - before.*what) / steps;
              };
              return ranks.combine(Counts{
                  {},
                  {mean(&cp::Traffic::exchanges), mean(&cp::Traffic::messages),
                   mean(&cp::Traffic::bytes), mean(&cp::Traffic::reductions), iterations / steps}});
            })[0]
            .max;
    fmt::print("{:5}  {:9.0f}  {:8.0f}  {:6.2f}  {:10.0f}  {:.1f}\n", count, counts[0], counts[1],
               counts[2] / 1e6, counts[3], counts[4]);
    static_cast<void>(std::fflush(stdout));
  }
}
