#include "support/poisson_arrays.hpp"
#include "support/support.hpp"

TEST_CASE("Pressure iterations stay bounded with the grid, the density ratio and the bubbles") {
  const int n = GENERATE(24, 48, 96);
  const int bubbles = GENERATE(1, 40);
  const double ratio = GENERATE(1e3, 1e6);
  const cp::SolveReport report = bubbly_box(n, bubbles, ratio).solve();
  fmt::print("pressure problem, {} cells across, {} bubbles, ratio {:g}: {} iterations\n", n,
             bubbles, ratio, report.iterations);
  CHECK(report.iterations <= (bubbles == 1 ? 12 : 20));
  CHECK(report.residual <= (ratio == 1e3 ? 1e-8 : 1e-7));  // at 1e6, the rounding of p sets a floor
}
