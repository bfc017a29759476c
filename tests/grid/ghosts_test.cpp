#include "support/support.hpp"

namespace {

// The index within the domain that an index outside it stands for, under mirrors and periods.
int folded(int index, int cells, bool periodic, bool staggered) {
  const int period = periodic ? cells : 2 * cells;
  const int wrapped = (index % period + period) % period;
  return wrapped < cells ? wrapped : period - wrapped - (staggered ? 0 : 1);
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("Ghosts equal the values that they stand for", "", ((int Dim), Dim), 2, 3) {
  Random random(2);
  for (int trial = 0; trial < 60; ++trial) {
    const auto cells = cp::Index<Dim>::generate([&](int) { return random.integer(1, 11); });
    cp::LayoutOptions<Dim> options{.ghosts = random.integer(1, 5),
                                   .max_patch_size = random.integer(3, 12)};
    for (bool& periodic : options.periodic) {
      periodic = random.integer(0, 1) == 1;
    }
    const std::array locations{cp::Location::cell(), cp::Location::face(0),
                               cp::Location::face(Dim - 1), cp::Location::node()};
    const cp::Location location = locations[trial % 4];
    const cp::Layout<Dim> layout(cells, options);
    const auto label = [&](const cp::Index<Dim>& i) {
      double sum = 0;
      for (int d = 0; d < Dim; ++d) {
        sum = 100 * sum + 1 + folded(i[d], cells[d], options.periodic[d], location.staggered(d));
      }
      return sum;
    };
    cp::Field<double, Dim> field(layout, location);
    cp::for_each_value(field, [&](const cp::Index<Dim>& i, double& value) { value = label(i); });
    cp::fill_ghosts(field, cp::mirror_rules<Dim>);
    int wrong = 0;
    for (int patch = 0; patch < layout.patch_count(); ++patch) {
      const auto view = field.view(patch);
      cp::for_each_index(view.box(),
                         [&](const cp::Index<Dim>& i) { wrong += view(i) == label(i) ? 0 : 1; });
    }
    INFO("trial " << trial);
    REQUIRE(wrong == 0);
  }
}

TEST_CASE("An odd rule continues a linear field, in cells and on faces") {
  const cp::Geometry<2> geometry(unit_box<2>(4));
  for (const auto location : {cp::Location::cell(), cp::Location::face(0)}) {
    cp::Field<double, 2> field(cp::Layout<2>({4, 4}), location);
    cp::for_each_value(field, [&](const cp::Index<2>& i, double& value) {
      value = 1 + 2 * geometry.position(i, location)[0];
    });
    cp::GhostRules<2> rules = cp::GhostRules<2>::all({cp::Continuation::nearest});
    rules(0, cp::End::low) = {cp::Continuation::odd, 1};
    rules(0, cp::End::high) = {cp::Continuation::odd, 3};
    cp::fill_ghosts(field, rules);
    cp::for_each_index(field.view(0).box(), [&](const cp::Index<2>& i) {
      REQUIRE(field.view(0)(i) == 1 + 2 * geometry.position(i, location)[0]);
    });
  }
}
