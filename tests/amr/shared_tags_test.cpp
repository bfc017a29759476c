#include "support/ranks.hpp"
#include "support/support.hpp"

TEMPLATE_TEST_CASE_SIG("Tags that are spread over ranks and patches give the same levels", "",
                       ((int Dim), Dim), 2, 3) {
  using Boxes = std::vector<cp::Box<Dim>>;
  for (unsigned trial = 0; trial < (Dim == 2 ? 12 : 4); ++trial) {
    // The tags of each level, and then the boxes of each plan.
    const auto refine = [trial](const cp::Communicator& ranks, int patch_size, auto plan_of) {
      Random random(trial);
      cp::Hierarchy<Dim> hierarchy(unit_box<Dim>(Dim == 2 ? 45 : 14),
                                   {{trial % 2 == 0, trial % 3 == 0}, 2, patch_size, ranks});
      std::vector<Boxes> found;
      for (int pass = 0; pass < 4; ++pass) {
        const cp::Vec<Dim> centre = random.vector<Dim>(0.2, 0.2 + 0.1 * pass);
        std::vector<cp::Field<std::uint8_t, Dim>> marks;
        for (int l = 0; l < std::min(hierarchy.size(), 2); ++l) {
          cp::for_each_value(
              marks.emplace_back(hierarchy.layout(l)), [&](const auto& i, auto& mark) {
                mark = std::abs((hierarchy.geometry(l).position(i) - centre).norm() - 0.25) < 0.02;
              });
          found.push_back(cp::tagged_boxes(marks.back(), 1));
        }
        const cp::RegridPlan<Dim> plan = plan_of(hierarchy, marks);
        found.insert(found.end(), plan.boxes.begin(), plan.boxes.end());
        hierarchy = cp::regrid(hierarchy, plan);
      }
      return found;
    };
    const cp::RegridOptions options{.levels = 2, .blocking = 2, .max_patch_size = 10};
    const auto from_all = [&](const auto& hierarchy, const auto& marks) {
      cp::Tags<Dim> tags;
      for (const auto& level : marks) {
        tags.push_back(cp::tagged_boxes(level, 1));
      }
      return cp::plan_regrid(hierarchy, tags, options, 1);
    };
    const auto from_own = [&](const auto& hierarchy, const auto& marks) {
      cp::Tags<Dim> tags;
      for (const auto& level : marks) {
        tags.push_back(cp::detail::own_tagged_boxes(level, 1));
      }
      return cp::detail::plan_shared_regrid(hierarchy, tags, options, 1,
                                            hierarchy.layout(0).communicator());
    };
    const int count = 2 + static_cast<int>(trial % 5);
    const auto spread = on_ranks<std::vector<Boxes>>(count, [&](const cp::Communicator& ranks) {
      return refine(ranks, static_cast<int>(trial % 4) * 3, from_own);
    });
    INFO("trial " << trial);
    const bool same = spread == std::vector(spread.size(), refine({}, 0, from_all));
    CHECK(same);
  }
}
