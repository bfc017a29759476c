#include "support/support.hpp"

TEMPLATE_TEST_CASE_SIG("The loop over faces visits each face of a patch once", "", ((int Dim), Dim),
                       2, 3) {
  // Patches of several tiles, none of which touches a side.
  const int n = Dim == 2 ? 100 : 24;
  const cp::Box<Dim> first{cp::Index<Dim>::filled(2), cp::Index<Dim>::filled(2 + n)};
  const cp::Layout<Dim> layout(cp::Index<Dim>::filled(3 * n),
                               {first, first.shifted(cp::Index<Dim>{}.shifted(0, n))}, {}, 1);
  REQUIRE(layout.tiles().size() > 2);
  for (int d = 0; d < Dim; ++d) {
    cp::Field<int, Dim> visits(layout, cp::Location::face(d));
    cp::for_each_tile(layout, [&](const cp::Tile<Dim>& tile) {
      cp::for_each_face(tile, d, [count = visits.view(tile)](cp::Site<Dim> i) { ++count[i]; });
    });
    int wrong = 0;
    for (int patch = 0; patch < layout.patch_count(); ++patch) {
      const cp::Box<Dim> cells = layout.patch(patch).cells;
      cp::for_each_index(cells.grown(1), [&](const cp::Index<Dim>& i) {
        const bool face = cells.contains(i) || cells.contains(i.shifted(d, -1));
        wrong += visits.view(patch)(i) == (face ? 1 : 0) ? 0 : 1;
      });
    }
    CHECK(wrong == 0);
  }
}
