#include "support/methods.hpp"
#include "support/ranks.hpp"
#include "support/support.hpp"

#include <fmt/ranges.h>

TEMPLATE_TEST_CASE_SIG("Regions are found across patches, levels, ranks and periodic sides", "",
                       ((int Dim), Dim), 2, 3) {
  using Vec = cp::Vec<Dim>;
  // The first lies across a corner of the periodic box, and the coarse-fine boundary of level 1
  // cuts both.
  const std::array centres{Vec(Vec::Constant(0.97)), Vec(Vec::Constant(0.48))};
  const std::array radii{0.22, 0.17};
  cp::Problem<Dim> problem = still_box<Dim>(Dim == 2 ? 32 : 16, {.velocity = Vec::LinSpaced(1, 2)});
  problem.boundary = all_sides<Dim>(cp::periodic);
  for (const int k : {1, 0}) {
    problem.initial.regions.push_back({cp::Phase::gas, cp::sphere<Dim>(centres[k], radii[k])});
  }
  const auto left_half = cp::tag_where<Dim>(
      [](const cp::TagCell<Dim>& cell) { return std::abs(cell.position[0] - 0.25) < 0.17; });
  const auto find = [&](const cp::Communicator& ranks) {
    const cp::Simulation<Dim> simulation(problem, all_methods<Dim>()[0].methods,
                                         {.max_patch_size = 8,
                                          .amr = {.levels = 1,
                                                  .tagging = left_half,
                                                  .interface = cp::InterfaceLevel::any,
                                                  .buffer = 0,
                                                  .blocking = 2},
                                          .communicator = ranks});
    auto regions = cp::find_regions(simulation, cp::Phase::gas);
    std::ranges::copy(cp::find_regions(simulation, cp::Phase::liquid), std::back_inserter(regions));
    return regions;
  };
  const auto regions = find({});
  const auto parallel = on_ranks<decltype(find({}))>(3, find)[2];
  REQUIRE(regions.size() == 3);
  REQUIRE(parallel.size() == 3);
  for (const int k : {0, 1}) {
    CHECK(relative_error(regions[k].volume,
                         (Dim == 2 ? 1 : 4 * radii[k] / 3) * pi * radii[k] * radii[k]) < 1e-5);
    CHECK((regions[k].centroid - centres[k]).norm() < 2e-3);
    CHECK((regions[k].velocity - problem.initial.velocity).norm() < 1e-9);
    CHECK((parallel[k].volume == regions[k].volume && parallel[k].centroid == regions[k].centroid));
  }
  CHECK(std::abs(regions[0].volume + regions[1].volume + regions[2].volume - 1) < 1e-6);
}

TEST_CASE("A thousand bubbles are painted and counted") {
  cp::Problem<2> problem = still_box<2>(256);
  cp::for_each_index(cp::Box<2>{{}, {32, 32}}, [&](const cp::Index<2>& i) {
    problem.initial.regions.push_back(
        {cp::Phase::gas, cp::sphere<2>((cp::detail::to_vec(i).array() + 0.5) / 32, 0.01)});
  });
  const auto regions =
      cp::find_regions(cp::Simulation<2>(problem, all_methods<2>()[0].methods), cp::Phase::gas);
  REQUIRE(regions.size() == 1024);
  CHECK(relative_error(regions.back().volume, pi * 1e-4) < 1e-5);
}

TEST_CASE("A region outside the domain, or too small for the grid, gets a warning") {
  const auto warnings_for = [](const cp::Shape<2>& shape, cp::BoundaryType sides = cp::slip,
                               int levels = 0) {
    cp::Problem<2> problem = still_box<2>(20, cp::gas_in(shape));
    problem.boundary.x = sides;
    return fmt::format("{}", fmt::join(cp::warnings(problem, {.levels = levels}), ""));
  };
  CHECK(warnings_for(cp::sphere<2>({0, 0.5}, 0.1)).empty());
  CHECK(warnings_for(cp::below<2>({.level = 0.01})).empty());
  CHECK_THAT(warnings_for(cp::sphere<2>({1.3, 0.5}, 0.2)), mentions("outside"));
  CHECK(warnings_for(cp::sphere<2>({1.3, 0.5}, 0.2), cp::periodic).empty());
  CHECK_THAT(warnings_for(cp::sphere<2>({1.15, 1.15}, 0.2)), mentions("outside"));
  CHECK_THAT(warnings_for(cp::below<2>({.level = -0.5})), mentions("outside"));
  CHECK_THAT(warnings_for(cp::sphere<2>({0.5, 0.5}, 0.075)), mentions("3 cells across"));
  CHECK(warnings_for(cp::sphere<2>({0.5, 0.5}, 0.075), cp::slip, 1).empty());
}
