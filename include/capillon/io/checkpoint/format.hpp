// The header and the index of a checkpoint file. docs/checkpoints.md describes the format.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/io/checkpoint/crc32.hpp>

#include <algorithm>
#include <bit>
#include <cstring>
#include <map>
#include <string>
#include <vector>

namespace capillon::detail {

/// The newest. A file has the lowest version that describes it.
inline constexpr std::uint32_t checkpoint_version = 3;
inline constexpr std::string_view checkpoint_magic = "CAPILLON";

/// The byte before each row of a block.
enum class RowKind : char { each_value, one_value };

template <class T>
void append_bytes(std::string& bytes, const T& value) {
  require(std::endian::native == std::endian::little, "checkpoints need a little-endian machine");
  const auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
  bytes.append(raw.data(), raw.size());
}

/// Takes bytes off the front.
inline std::string_view take_bytes(std::string_view& bytes, std::uint64_t count) {
  require(count <= bytes.size(), "it is corrupt: its index ends within an entry");
  const std::string_view front = bytes.substr(0, count);
  bytes.remove_prefix(count);
  return front;
}

template <class T>
T take_value(std::string_view& bytes) {
  T value{};
  const std::string_view front = take_bytes(bytes, sizeof(T));
  std::memcpy(&value, front.data(), front.size());
  return value;
}

struct CheckpointHeader {
  static constexpr std::int64_t size = 36;

  std::uint64_t index_offset = 0;
  std::uint64_t index_size = 0;
  std::uint32_t index_crc = 0;
  std::uint32_t version = 1;

  [[nodiscard]] CAPILLON_COLD std::string encode() const {
    std::string bytes(checkpoint_magic);
    append_bytes(bytes, version);
    append_bytes(bytes, index_crc);
    append_bytes(bytes, index_offset);
    append_bytes(bytes, index_size);
    append_bytes(bytes, crc32(bytes));
    return bytes;
  }

  /// From the first bytes of a file of this length.
  CAPILLON_COLD static CheckpointHeader decode(std::string_view bytes, std::uint64_t length) {
    require(checkpoint_magic.starts_with(bytes.substr(0, checkpoint_magic.size())),
            "it is not a checkpoint, or is corrupt in its first bytes");
    require(std::ssize(bytes) == size, "it is truncated, to {} bytes", length);
    std::string_view rest = bytes.substr(checkpoint_magic.size());
    const auto version = take_value<std::uint32_t>(rest);
    require(version <= checkpoint_version,
            "it has format version {}, from a newer Capillon; this one reads up to version {}",
            version, checkpoint_version);
    CheckpointHeader header{.version = std::max(version, 1U)};
    header.index_crc = take_value<std::uint32_t>(rest);
    header.index_offset = take_value<std::uint64_t>(rest);
    header.index_size = take_value<std::uint64_t>(rest);
    require(
        header.encode() == bytes && std::max(header.index_offset, header.index_size) < 1ULL << 62U,
        "it is corrupt: the checksum of its header is wrong");
    const std::uint64_t whole = header.index_offset + header.index_size;
    require(length >= whole, "it is truncated, to {} of its {} bytes", length, whole);
    require(length == whole, "it is corrupt: {} bytes follow its end", length - whole);
    return header;
  }
};

/// Where one patch of one field is.
struct CheckpointBlock {
  std::int64_t offset = 0;
  std::int64_t size = 0;
  std::int64_t crc = 0;
};

/// Named lists of bytes.
struct CheckpointIndex {
  std::map<std::string, std::string> entries;

  template <class T>
  CAPILLON_COLD void put(const std::string& name, const std::vector<T>& values) {
    const auto [entry, is_new] = entries.try_emplace(name);
    require(is_new, "a checkpoint was given {} twice", name);
    for (const T& value : values) {
      append_bytes(entry->second, value);
    }
  }

  template <class T>
  [[nodiscard]] CAPILLON_COLD std::vector<T> get(const std::string& name) const {
    const auto entry = entries.find(name);
    require(entry != entries.end(), "it lacks {}", name);
    std::vector<T> values;
    for (std::string_view bytes = entry->second; !bytes.empty();) {
      values.push_back(take_value<T>(bytes));
    }
    return values;
  }

  [[nodiscard]] std::uint32_t version() const {
    if (entries.contains("field:level0/scalar0/gas") ||
        entries.contains("field:level0/temperature/gas") ||
        entries.contains("choice:phase_change.mass_flux")) {
      return 3;
    }
    return entries.contains("numbers:level0/contact_lines") ||
                   entries.contains("field:level0/swirl") ||
                   entries.contains("field:level0/tension_indicator")
               ? 2
               : 1;
  }

  [[nodiscard]] CAPILLON_COLD std::string encode() const {
    std::string bytes;
    for (const auto& [name, content] : entries) {
      for (const std::string* part : {&name, &content}) {
        append_bytes(bytes, std::uint64_t{part->size()});
        bytes += *part;
      }
    }
    return bytes;
  }
};

}  // namespace capillon::detail
