#include "support/hierarchies.hpp"
#include "support/support.hpp"

namespace {

template <int Dim>
cp::Index<Dim> wrapped(const cp::Layout<Dim>& layout, const cp::Index<Dim>& i) {
  const cp::Index<Dim> n = layout.domain().high;
  return cp::Index<Dim>::generate([&](int d) { return (i[d] % n[d] + n[d]) % n[d]; });
}

// By a plain search, which shares nothing with the layout's own.
template <int Dim>
bool lies_on(const cp::Layout<Dim>& layout, const cp::Box<Dim>& box) {
  bool all = true;
  cp::for_each_index(layout.within_domain(box), [&](const cp::Index<Dim>& i) {
    all = all && std::ranges::count_if(layout.patches(), [&](const cp::Patch<Dim>& patch) {
                   return patch.cells.contains(wrapped(layout, i));
                 }) == 1;
  });
  return all;
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("Clusters cover every point once, are full enough, and are not too large",
                       "", ((int Dim), Dim), 2, 3) {
  Random random(5);
  for (int trial = 0; trial < 60; ++trial) {
    std::vector<cp::Index<Dim>> points;
    for (int blob = random.integer(0, 4); blob > 0; --blob) {
      const cp::Vec<Dim> centre = random.vector<Dim>(-20, 20);
      const double spread = random.real(0, 9);
      for (int k = random.integer(1, 200); k > 0; --k) {
        points.push_back(cp::Index<Dim>::generate(
            [&](int d) { return static_cast<int>(centre[d] + random.real(-spread, spread)); }));
      }
    }
    const cp::ClusterOptions options{random.real(0.1, 1), trial % 2 * random.integer(1, 12)};
    const auto boxes = cp::cluster(points, options);
    cp::detail::sort_unique(points);
    bool sound = true;
    for (const cp::Box<Dim>& box : boxes) {
      const auto inside =
          std::ranges::count_if(points, [&](const auto& i) { return box.contains(i); });
      sound = sound &&
              (options.max_size > 0 ? std::ranges::max(box.extent().values) <= options.max_size
                                    : static_cast<double>(inside) >=
                                          options.fill * static_cast<double>(box.size())) &&
              std::ranges::count_if(boxes,
                                    [&](const auto& other) { return !(box & other).empty(); }) == 1;
    }
    CHECK(sound);
    CHECK(std::ranges::all_of(points, [&](const auto& i) {
      return std::ranges::any_of(boxes, [&](const auto& box) { return box.contains(i); });
    }));
  }
}

TEMPLATE_TEST_CASE_SIG("Levels cover their tags and nest, across periodic sides too", "",
                       ((int Dim), Dim), 2, 3) {
  Random random(11);
  for (int trial = 0; trial < (Dim == 2 ? 40 : 6); ++trial) {
    cp::Domain<Dim> domain = unit_box<Dim>(1);
    cp::LayoutOptions<Dim> base{.ghosts = random.integer(2, 3),
                                .max_patch_size = random.integer(3, 20)};
    for (int d = 0; d < Dim; ++d) {
      domain.cells[d] = random.integer(3, Dim == 2 ? 19 : 7);
      base.periodic[d] = random.integer(0, 1) == 1;
    }
    cp::RegridOptions options{.levels = Dim == 2 ? 3 : 2,
                              .ratio = 2 * random.integer(1, 2),
                              .fill = random.real(0.5, 1),
                              .nesting = random.integer(1, 3)};
    options.blocking = options.ratio * random.integer(1, 3);
    options.max_patch_size = options.blocking * random.integer(2, 4);
    cp::Hierarchy<Dim> hierarchy(domain, base);
    for (int pass = 0; pass < 5; ++pass) {
      cp::Tags<Dim> tags(
          static_cast<std::size_t>(pass == 4 ? 1 : std::min(hierarchy.size(), options.levels)));
      for (int level = 0; level < std::ssize(tags); ++level) {
        const cp::Layout<Dim>& layout = hierarchy.layout(level);
        for (int k = 0; k < 2; ++k) {
          const cp::Box<Dim> cells =
              layout.patch(random.integer(0, layout.patch_count() - 1)).cells;
          tags[level].push_back(cp::Box<Dim>::around(
              k == 0 ? cells.low : cells.high - cp::Index<Dim>::filled(1), random.integer(0, 1)));
        }
      }
      hierarchy = cp::regrid(hierarchy, cp::plan_regrid(hierarchy, tags, options, pass % 2));
      REQUIRE(hierarchy.finest() == std::ssize(tags));
      bool sound = true;
      for (int level = 1; level < hierarchy.size(); ++level) {
        const cp::Layout<Dim>& fine = hierarchy.layout(level);
        for (const cp::Box<Dim>& tag : tags[level - 1]) {
          sound = sound && lies_on(fine, tag.refined(options.ratio));
        }
        for (const cp::Patch<Dim>& patch : fine.patches()) {
          sound = sound &&
                  lies_on(hierarchy.layout(level - 1),
                          patch.cells.coarsened(options.ratio).grown(options.nesting)) &&
                  std::ranges::max(patch.cells.extent().values) <= options.max_patch_size &&
                  (patch.cells.coarsened(options.blocking).refined(options.blocking) &
                   fine.domain()) == patch.cells;
        }
      }
      CHECK(sound);
      double volume = 0;
      for_each_leaf(hierarchy, [&](int level, int, const auto&) {
        volume += hierarchy.geometry(level).unit_volume();
      });
      CHECK(std::abs(volume - 1) < 1e-10);
    }
  }
}

TEST_CASE("A hierarchy refuses boxes that overlap or do not nest") {
  cp::Hierarchy<2> hierarchy(unit_box<2>(8));
  CHECK_THROWS_WITH(hierarchy.refine({{{0, 0}, {4, 4}}, {{3, 3}, {6, 6}}}, 2), mentions("overlap"));
  CHECK_THROWS_WITH(hierarchy.refine({{{0, 0}, {4, 4}}}, 3), mentions("2 or 4"));
  hierarchy.refine({{{0, 0}, {4, 4}}}, 2);
  CHECK_THROWS_WITH(hierarchy.refine({{{0, 0}, {8, 4}}}, 2), mentions("not nested"));
  CHECK_THROWS_WITH(hierarchy.layout(2), mentions("no level 2"));
}

TEST_CASE("Tagging criteria mark what they say, and combine") {
  cp::Problem<2> problem = still_box<2>(
      32, cp::gas_in(cp::sphere<2>({0.3, 0.5}, 0.21) | cp::sphere<2>({0.8, 0.5}, 0.07)));
  const auto state = painted_state(problem);
  cp::for_each_value(state->velocity[0],
                     [](const cp::Index<2>& i, double& u) { u = i[1] < 8 ? 1 : 0; });
  state->fill_velocity_ghosts();
  const auto count = [&](const cp::Tagging<2>& tagging, int level = 0) {
    int sum = 0;
    const auto marks = tagging({state->geometry, state->fraction, state->velocity, level, 0, 1});
    cp::for_each_value(marks, [&](const auto&, std::uint8_t mark) { sum += mark; });
    return sum;
  };
  const auto right = cp::tag_region(cp::box<2>({0.625, 0}, {1, 1}));
  const auto interface = cp::tag_interface<2>();
  CHECK(count(right) == 12 * 32);
  CHECK(count(interface) == count(cp::tag_where<2>([](const cp::TagCell<2>& cell) {
          return cell.fraction > 0 && cell.fraction < 1;
        })));
  CHECK(count(cp::tag_curvature<2>(0.25)) == count(interface & right));
  CHECK(count(interface | right) == count(interface - right) + count(right));
  CHECK(count(cp::tag_vorticity<2>() & right & cp::tag_region(cp::box<2>({0, 0}, {0.875, 1}))) ==
        2 * 8);
  CHECK(count(right.up_to(2), 1) == count(right));
  CHECK(count(right.up_to(2), 2) == 0);
}
