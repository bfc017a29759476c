#include "support/folder.hpp"
#include "support/ranks.hpp"
#include "support/support.hpp"

namespace {

/// The limits that are found for a list of control groups, given these files below their root.
std::vector<double> group_bytes(const std::string& list,
                                const std::vector<std::pair<std::string, std::string>>& files) {
  const TemporaryFolder folder;
  cp::detail::write_text(folder.path() / "list", list);
  for (const auto& [name, text] : files) {
    cp::detail::write_text(folder.path() / "root" / name, text);
  }
  std::vector<double> bytes;
  for (const auto& limit : cp::detail::group_limits((folder.path() / "list").string(),
                                                    (folder.path() / "root").string())) {
    bytes.push_back(limit.bytes);
  }
  return bytes;
}

}  // namespace

TEST_CASE("The limits of a control group and those above it are found") {
  CHECK(group_bytes("0::/a/b/c\n", {{"memory.max", "7\n"},
                                    {"a/memory.max", "max\n"},
                                    {"a/b/c/memory.max", "5\n"}}) == std::vector{7.0, 5.0});
  CHECK(group_bytes("0::/", {{"memory.max", "7"}}) == std::vector{7.0});
  CHECK(group_bytes("5:cpu:/b\n4:blkio,memory:/a\n3:name=x:/b:memory:/b\n",
                    {{"memory/a/memory.limit_in_bytes", "5\n"},
                     {"memory/b/memory.limit_in_bytes", "3\n"}}) == std::vector{5.0});
#ifndef _WIN32  // which has no colons in names
  CHECK(group_bytes("0::/pod.slice:cri:1f/b\n", {{"pod.slice:cri:1f/memory.max", "5\n"}}) ==
        std::vector{5.0});
#endif
}

TEST_CASE("What is not understood of control groups is no limit") {
  for (const char* list :
       {"", "\n\n", ":", "::", "0:", "0::", "0::a", "0::a:b", "0::/a:", "0::///", "0::/../..",
        "0::/a (deleted)", ":memory:", "4:memory:a:b", "memory", "\xFF\xFE"}) {
    CHECK(group_bytes(list, {}).empty());
  }
  CHECK(group_bytes("0::/" + std::string(100'000, 'a'), {}).empty());
  for (const char* text :
       {"", "\n", "max", "0", "-1", "nan", "1e3", "5 GB", "1,000", "99999999999999999999999"}) {
    CHECK(group_bytes("0::/", {{"memory.max", text}}).empty());
  }
  CHECK(group_bytes("0::/", {{"memory.max/file", "5"}}).empty());
  CHECK(cp::detail::group_limits("no such list", "no such root").empty());
}

TEST_CASE("Ranks share the memory of their node and control group, but not that of a process") {
  using Limit = cp::detail::MemoryLimit;
  // The bytes of the largest problem that each of three ranks accepts. The last is alone on a node.
  const auto room = [](const std::function<Limit(std::uint64_t)>& cap_of) {
    return on_ranks<double>(3, [&](const cp::Communicator& ranks) {
      const std::vector<Limit> limits{{16, Limit::of_machine}, cap_of(ranks.rank())};
      return std::round(cp::detail::machine_memory(limits) /
                        cp::detail::memory_share(ranks, limits));
    });
  };
  CHECK(room([](auto) { return Limit{12, Limit::of_process}; }) == std::vector{24.0, 24.0, 36.0});
  CHECK(room([](auto) { return Limit{4, Limit::of_process}; }) == std::vector(3, 12.0));
  CHECK(room([](auto) { return Limit{4, 7}; }) == std::vector{6.0, 6.0, 12.0});
  CHECK(room([](auto rank) { return Limit{4, 7 + rank}; }) == std::vector(3, 12.0));
}
