// libFuzzer's entry to the checkpoint reader, for the run that `./dev fuzz` takes its seed from.
// Any bytes load or give an `InputError`. The checksums are put right first, or no change would
// pass them.
#include "support/folder.hpp"
#include "support/problems.hpp"

namespace {

std::string with_checksums(const std::string& bytes) {
  using namespace cp::detail;
  std::string_view fields = std::string_view(bytes).substr(std::min<std::size_t>(bytes.size(), 16));
  const std::string_view blocks =
      std::string_view(bytes).substr(0, take_value<std::uint64_t>(fields));
  CheckpointIndex index;
  for (std::string_view rest = std::string_view(bytes).substr(blocks.size()); !rest.empty();) {
    const std::string name(take_bytes(rest, take_value<std::uint64_t>(rest)));
    index.entries[name] = take_bytes(rest, take_value<std::uint64_t>(rest));
  }
  for (auto& [name, content] : index.entries) {
    if (name.starts_with("blocks:")) {
      const auto listed = index.get<CheckpointBlock>(name);
      content.clear();
      for (CheckpointBlock block : listed) {
        block.crc =
            crc32(blocks.substr(std::min(static_cast<std::size_t>(block.offset), blocks.size()),
                                static_cast<std::size_t>(block.size)));
        append_bytes(content, block);
      }
    }
  }
  const std::string tail = index.encode();
  return (std::string(blocks) + tail)
      .replace(0, CheckpointHeader::size,
               CheckpointHeader{blocks.size(), tail.size(), crc32(tail)}.encode());
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const TemporaryFolder folder;
  static cp::Solver<2> solver({.domain = {.size = {1, 1}, .cells = {6, 6}},
                               .liquid = {1000, 10},
                               .gas = {100, 1},
                               .surface_tension = 1,
                               .initial = cp::gas_in(cp::sphere<2>({0.3, 0.3}, 0.2))},
                              {.amr = {.levels = 1, .max_cells = 10'000}});
  const std::string bytes(data, size);
  for (const bool repaired : {false, true}) {
    try {
      std::ofstream(folder.path() / "a", std::ios::binary)
          << (repaired ? with_checksums(bytes) : bytes);
      cp::load_checkpoint(solver, folder.path() / "a");
      static_cast<void>(cp::diagnose(solver));
    } catch (const cp::InputError&) {
      continue;
    }
  }
  return 0;
}
