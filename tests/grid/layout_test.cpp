#include "support/support.hpp"

#include <vector>

TEST_CASE("Boxes grow, intersect and count their faces") {
  const cp::Box<2> box{{1, 2}, {4, 7}};
  CHECK(box.size() == 15);
  CHECK(box.grown(1).size() == 35);
  CHECK(box.at(cp::Location::face(0)).size() == 20);
  CHECK(box.at(cp::Location::node()).size() == 24);
  CHECK((box & box.shifted({2, 4})) == cp::Box<2>{{3, 6}, {4, 7}});
  CHECK((box & box.shifted({9, 9})).empty());
}

TEST_CASE("A view indexes an array with x fastest, and refuses the wrong size") {
  std::vector<double> values(24);
  const cp::View<double, 3> view(values, cp::Index<3>{2, 3, 4});
  view(1, 2, 3) = 7;
  view(1, 1, 0) = 5;
  CHECK(values[23] == 7);
  CHECK(values[3] == 5);
  CHECK_THROWS_WITH((cp::View<double, 2>(values, cp::Index<2>{5, 5})),
                    mentions("needs 25 values, but the array has 24"));
}

TEMPLATE_TEST_CASE_SIG("Tiles own every value once, at every location", "", ((int Dim), Dim), 2,
                       3) {
  Random random(1);
  for (int trial = 0; trial < 12; ++trial) {
    const auto cells =
        cp::Index<Dim>::generate([&](int) { return random.integer(1, Dim == 2 ? 150 : 30); });
    const int largest = random.integer(0, 1) * random.integer(4, 40);
    const cp::Layout<Dim> layout(cells, {.max_patch_size = largest});
    for (const cp::Patch<Dim>& patch : layout.patches()) {
      REQUIRE((largest == 0 || std::ranges::max(patch.cells.extent().values) <= largest));
    }
    for (const auto location :
         {cp::Location::cell(), cp::Location::face(Dim - 1), cp::Location::node()}) {
      cp::Field<double, Dim> visits(layout, location);
      const auto totals = cp::reduce_tiles(layout, [&](const cp::Tile<Dim>& tile) {
        return cp::reduce_sites(tile, visits.box(tile),
                                [n = visits.view(tile)](const cp::Site<Dim>& i) {
                                  n[i] += 1;
                                  return cp::Terms<1, 1>{1, n[i]};
                                });
      });
      REQUIRE(totals.sum[0] == static_cast<double>(layout.domain().at(location).size()));
      REQUIRE(totals.max[0] == 1);
    }
  }
}

TEST_CASE("A workspace lends zeroed fields and takes their memory back") {
  const cp::Layout<2> layout({9, 7});
  cp::Workspace workspace;
  const double* first = nullptr;
  {
    cp::Scratch scratch(workspace);
    auto field = scratch.field<double>(layout);
    field.fill(3);
    first = field.data();
    for (int k = 0; k < 30; ++k) {
      scratch.field<float>(layout).fill(5);
    }
    CHECK(field.at({8, 6}) == 3);
  }
  cp::Scratch scratch(workspace);
  const auto again = scratch.field<double>(layout);
  CHECK(again.data() == first);
  CHECK(again.at({8, 6}) == 0);
  CHECK_THROWS_WITH(again.at({9, 0}), mentions("index [9, 0] lies outside"));
}
