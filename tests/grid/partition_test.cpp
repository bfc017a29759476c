#include "support/ranks.hpp"
#include "support/support.hpp"

TEMPLATE_TEST_CASE_SIG("Patches follow a curve without jumps", "", ((int Dim), Dim), 2, 3) {
  const cp::Layout<Dim> layout(cp::Index<Dim>::filled(32), {.max_patch_size = 4});
  for (std::size_t k = 1; k < layout.boxes().size(); ++k) {
    REQUIRE(cp::detail::to_vec(layout.boxes()[k].low - layout.boxes()[k - 1].low).norm() == 4);
  }
}

TEST_CASE("Bisection gives each rank one box of about its share") {
  const cp::Box<3> domain{{}, {200, 256, 300}};
  for (const int ranks : {1, 2, 3, 7, 12, 100}) {
    const auto boxes = cp::detail::bisect(domain, ranks);
    CHECK(std::ssize(boxes) == ranks);
    CHECK(cp::Layout<3>(domain.high, boxes, {}, 1).covers_domain());
    CHECK(std::ranges::max(boxes, {}, &cp::Box<3>::size).size() * ranks < domain.size() * 5 / 4);
  }
}

TEMPLATE_TEST_CASE_SIG("Ghosts come from other ranks in one message each, and the work is shared",
                       "", ((int Dim), Dim), 2, 3) {
  Random random(11);
  for (int trial = 0; trial < 12; ++trial) {
    const auto cells = cp::Index<Dim>::generate([&](int) { return random.integer(9, 20); });
    cp::LayoutOptions<Dim> options{.ghosts = random.integer(1, 4),
                                   .max_patch_size = random.integer(2, 5)};
    options.periodic[trial % Dim] = trial % 3 > 0;
    const auto location =
        std::array{cp::Location::cell(), cp::Location::face(1), cp::Location::node()}[trial / 4];
    const auto faults = on_ranks<int>(2 + trial % 4, [&](const cp::Communicator& ranks) {
      const cp::Layout<Dim> layout(
          cells, {options.periodic, options.ghosts, options.max_patch_size, ranks});
      const auto value = [&](const cp::Index<Dim>& i) {
        double sum = 1;
        for (int d = 0; d < Dim; ++d) {
          sum = 100 * sum + (options.periodic[d] ? (i[d] + cells[d]) % cells[d] : i[d]);
        }
        return sum;
      };
      cp::Field<double, Dim> field(layout, location);
      cp::for_each_value(field, [&](const cp::Index<Dim>& i, double& q) { q = value(i); });
      cp::exchange_ghosts(field);
      int count = ranks.traffic().messages < ranks.size() &&
                          layout.local_cell_count() * ranks.size() < 2 * layout.cell_count()
                      ? 0
                      : 1;
      for (int patch = 0; patch < layout.patch_count(); ++patch) {
        const auto q = field.view(patch);
        cp::for_each_index(layout.owned(layout.within_domain(q.box()), location) & q.box(),
                           [&](const cp::Index<Dim>& i) { count += q(i) == value(i) ? 0 : 1; });
      }
      return count;
    });
    CHECK(std::ranges::max(faults) == 0);
  }
}
