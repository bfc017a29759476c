#include "support/ranks.hpp"
#include "support/support.hpp"

TEST_CASE("An orderless sum is exact where it can be, and the same in any order") {
  Random random(3);
  const auto sum_of = [](std::span<const double> terms) {
    cp::detail::OrderlessSum sum;
    for (const double term : terms) {
      sum.add(term);
    }
    return sum;
  };
  for (const double one : {0.0, 1.0, -pi, 5e-324, -3e-310, 1.7e308, cp::detail::infinity}) {
    CHECK(sum_of(std::array{one}).value() == one);
  }
  CHECK(sum_of(std::array{1e20, 0.75, -1e20}).value() == 0.75);
  CHECK(std::isnan(sum_of(std::array{1.0, std::nan("")}).value()));

  for (int trial = 0; trial < 200; ++trial) {
    std::vector<double> terms(40);
    long double exact = 0;
    double size = 0;
    for (double& term : terms) {
      term = std::ldexp(random.real(-1, 1), 3 * trial - 400 + random.integer(0, trial));
      exact += static_cast<long double>(term);
      size += std::abs(term);
    }
    const double sum = sum_of(terms).value();
    REQUIRE(std::abs(sum - static_cast<double>(exact)) <= 4e-16 * size);
    std::ranges::sort(terms);
    auto parts = sum_of(std::span(terms).subspan(17));
    parts.add(sum_of(std::span(terms).first(17)));
    REQUIRE(parts.value() == sum);
  }
}

TEST_CASE("Reductions and gathers reach every rank, however many there are") {
  for (int count = 1; count <= 7; ++count) {
    const auto results = on_ranks<std::vector<double>>(count, [](const cp::Communicator& ranks) {
      const double rank = ranks.rank();
      std::vector<double> items(static_cast<std::size_t>(ranks.rank() % 3), rank);
      ranks.gather(items);
      const auto totals = ranks.combine(cp::Totals<1, 1>{{rank + 1}, {rank}});
      items.insert(items.end(), {totals.sum[0], totals.max[0],
                                 static_cast<double>(ranks.sum_below(2)) - 2 * rank});
      return items;
    });
    std::vector<double> wanted;
    for (int rank = 0; rank < count; ++rank) {
      wanted.insert(wanted.end(), static_cast<std::size_t>(rank % 3), rank);
    }
    wanted.insert(wanted.end(), {count * (count + 1) / 2.0, count - 1.0, 0});
    CHECK(results == std::vector(static_cast<std::size_t>(count), wanted));
  }
}

TEST_CASE("An error on one rank is thrown on all, wherever they wait, and they can go on") {
  for (int count = 2; count <= 5; ++count) {
    const auto results = on_ranks<std::string>(count, [](const cp::Communicator& ranks) {
      cp::Field<double, 2> field(
          cp::Layout<2>({32, 32}, {.max_patch_size = 8, .communicator = ranks}));
      std::string heard;
      for (int round = 0; round < 30; ++round) {
        const auto work = [&] {
          for (int k = 0; k < 4; ++k) {
            if (ranks.rank() == round % ranks.size() && k == round % 4) {
              throw cp::OutputError(std::to_string(round));
            }
            cp::exchange_ghosts(field);
            static_cast<void>(round % 3 == 0 && ranks.any(true));
          }
        };
        try {
          ranks.together([] {});
          ranks.together([&] { ranks.together(work); });
        } catch (const cp::OutputError& error) {
          heard += error.what();
        }
      }
      return heard;
    });
    std::string wanted;
    for (int round = 0; round < 30; ++round) {
      wanted += std::to_string(round);
    }
    CHECK(results == std::vector(static_cast<std::size_t>(count), wanted));
  }
}
