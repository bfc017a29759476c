#include "support/folder.hpp"
#include "support/ranks.hpp"
#include "support/support.hpp"

TEST_CASE(
    "The parts of a shared file follow in the order of the ranks, or go where they are sent") {
  const TemporaryFolder folder;
  const auto part_of = [](int rank) {
    return std::string(static_cast<std::size_t>(rank % 3) * 100'000, static_cast<char>('a' + rank));
  };
  on_ranks<int>(5, [&](const cp::Communicator& ranks) {
    const auto fill = [&](cp::detail::SharedFile& file) {
      file.in_turn([&] { file.write(part_of(ranks.rank())); });
      file.in_turn([&] {
        file.seek(4 - ranks.rank());
        file.write(std::to_string(ranks.rank()));
      });
    };
    cp::detail::write_whole(folder.path() / "a", fill, ranks);
    return 0;
  });
  const bool right =
      read_file(folder.path() / "a") == "43210" + part_of(1).substr(5) + part_of(2) + part_of(4);
  CHECK(right);
}

TEST_CASE("A mesh is the same file however its pieces are spread over ranks") {
  const TemporaryFolder folder;
  constexpr int pieces = 6000;  // with several batches of points
  Random random(2);
  cp::detail::SurfaceParts whole(2);
  for (int k = 0; k < 2 * 3 * pieces; ++k) {
    whole[k % 2].push_back({1.0 * random.integer(0, 99), 1.0 * random.integer(0, 99), 0});
  }
  const auto file_on = [&](int count) {
    on_ranks<int>(count, [&](const cp::Communicator& ranks) {
      const auto first = [&](int rank) {
        return 3 * (pieces * (rank - rank / 2) / (count - count / 2));
      };
      cp::detail::SurfaceParts own;
      for (const auto& part : whole) {
        own.emplace_back(part.begin() + first(ranks.rank()),
                         part.begin() + first(ranks.rank() + 1));
      }
      cp::detail::write_poly_data(folder.path() / "a.vtp", own, 3, 0, ranks);
      return 0;
    });
    return read_file(folder.path() / "a.vtp");
  };
  const std::string serial = file_on(1);
  for (const int count : {2, 3, 7}) {
    const bool same = file_on(count) == serial;
    CHECK(same);
  }
}
