#include "support/support.hpp"
#include "support/sussman.hpp"

namespace {

cp::Simulation<2> risen_bubble(int cells, int levels, int ratio = 2) {
  cp::Simulation<2> simulation(sussman_bubble<2>(cells), sussman_methods<2>(),
                               {.amr = {.levels = levels, .ratio = ratio}});
  simulation.advance_to(1.3);
  return simulation;
}

}  // namespace

TEST_CASE("Table I of Sussman et al. (1999), from 6/64 to 6/512", "[.][long]") {
  const std::array volumes{4.111, 4.154, 4.177, 4.187};
  const std::array differences{0.170, 0.059, 0.019};
  const double exact = 4 * pi / 3;
  std::vector<cp::Simulation<2>> runs;
  std::vector<double> ours;
  for (int levels = 0; levels < 4; ++levels) {
    const double volume = cp::diagnose(runs.emplace_back(risen_bubble(32, levels))).gas.volume;
    CHECK(std::abs(volume - exact) <= 1.5 * (exact - volumes[levels]));
    if (levels > 0) {
      ours.push_back(volume_between(runs[levels - 1], runs[levels], 1024));
      CHECK(ours.back() <= 1.5 * differences[levels - 1]);
    }
  }
  CHECK(order(ours[0], ours[1]) >= 1.4);
  CHECK(order(ours[1], ours[2]) >= 1.4);
}

TEST_CASE("At 6/256, the subcycled bubble is the uniform grid's") {
  const auto uniform = risen_bubble(128, 0);
  CHECK(volume_between(risen_bubble(32, 2), uniform, 512) < 0.01);
  CHECK(volume_between(risen_bubble(32, 1, 4), uniform, 512) < 0.01);
}

TEST_CASE("In 3D, the subcycled bubble is the uniform grid's") {
  const int ratio = GENERATE(2, 4);
  cp::Simulation<3> adaptive(sussman_bubble<3>(32 / ratio), sussman_methods<3>(),
                             {.amr = {.levels = 1, .ratio = ratio}});
  cp::Simulation<3> uniform(sussman_bubble<3>(32), sussman_methods<3>());
  adaptive.advance_to(0.3);
  uniform.advance_to(0.3);
  CHECK(adaptive.hierarchy().leaf_count() < uniform.hierarchy().leaf_count());
  CHECK(relative_error(cp::diagnose(adaptive).gas.centroid[2] - 2,
                       cp::diagnose(uniform).gas.centroid[2] - 2) < 5e-3);
}
