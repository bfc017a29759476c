// A checkpoint that is open for reading. Its lists of blocks grow with the whole problem, so they
// stay in the file, and a rank reads only the items that it needs.
#pragma once

#include <capillon/core/communicator.hpp>
#include <capillon/io/checkpoint/format.hpp>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>
#include <vector>

namespace capillon::detail {

/// Its header and index are sound. Every fault is an `InputError`.
CAPILLON_ON_USE
class CheckpointFile {
 public:
  /// Where the blocks of one field are listed.
  struct BlockList {
    std::int64_t offset = 0;
    std::int64_t count = 0;
  };

  /// All ranks open it together.
  CAPILLON_COLD CheckpointFile(const std::filesystem::path& path, const Communicator& ranks) {
    ranks.together([&] {
      std::error_code error;
      const std::uint64_t length = std::filesystem::file_size(path, error);
      require(!error, "it cannot be read: {}", error.message());
      stream_.open(path, std::ios::binary);
      require(stream_.is_open(), "it cannot be read: {}", std::generic_category().message(errno));
      const auto header = CheckpointHeader::decode(
          read(std::min<std::uint64_t>(length, CheckpointHeader::size)), length);
      index_offset_ = static_cast<std::int64_t>(header.index_offset);
      length_ = static_cast<std::int64_t>(length);
      require(!ranks.is_root() ||
                  checksum({index_offset_, length_ - index_offset_}) == header.index_crc,
              "it is corrupt: the checksum of its index is wrong");
    });
    read_index();
  }

  /// Without the lists of blocks.
  [[nodiscard]] const CheckpointIndex& index() const { return index_; }

  [[nodiscard]] BlockList blocks_of(const std::string& field) const {
    const auto list = lists_.find(field);
    require(list != lists_.end(), "it lacks blocks:{}", field);
    return list->second;
  }

  [[nodiscard]] CheckpointBlock block(const BlockList& list, std::int64_t number) {
    seek(list.offset + number * item_size);
    std::string_view bytes = read(item_size);
    return take_value<CheckpointBlock>(bytes);
  }

  /// Checks this rank's share of the blocks.
  CAPILLON_COLD void verify(const Communicator& ranks) {
    std::int64_t total = 0;
    std::int64_t place = ranks.rank();  // it moves on, so that short lists go to several ranks
    for (const auto& [field, list] : lists_) {
      place = (place + 1) % ranks.size();
      std::vector<CheckpointBlock> blocks;
      for (std::int64_t k = list.count * place / ranks.size();
           k < list.count * (place + 1) / ranks.size(); ++k) {
        blocks.push_back(block(list, k));
      }
      for (const CheckpointBlock& each : blocks) {
        require(each.offset >= 0 && each.size >= 0 &&
                    each.size <= index_offset_ - std::max(each.offset, total),
                "it is corrupt: a block lies outside it");
        total += each.size;
        require(checksum(each) == each.crc, "it is corrupt: the checksum of {} is wrong", field);
      }
    }
  }

  void seek(std::int64_t offset) {
    if (offset != position_) {
      stream_.seekg(position_ = offset);
    }
  }

  /// The bytes last until the next call.
  std::string_view read(std::uint64_t count) {
    buffer_.resize(std::max<std::size_t>(buffer_.size(), count));
    require(!stream_.read(buffer_.data(), static_cast<std::streamsize>(count)).fail(),
            "reading it has failed");
    position_ += static_cast<std::int64_t>(count);
    return {buffer_.data(), count};
  }

 private:
  static constexpr std::int64_t item_size = sizeof(CheckpointBlock);

  CAPILLON_COLD void read_index() {
    constexpr std::string_view kind = "blocks:";
    constexpr std::string_view cut_short = "it is corrupt: its index ends within an entry";
    const auto next_size = [&] {
      require(length_ - position_ >= 8, "{}", cut_short);
      std::string_view bytes = read(8);
      const auto size = take_value<std::int64_t>(bytes);
      require(size >= 0 && size <= length_ - position_, "{}", cut_short);
      return size;
    };
    for (seek(index_offset_); position_ < length_;) {
      const std::string name(read(next_size()));
      require(std::ranges::all_of(name, [](unsigned char c) { return c >= ' '; }),
              "it is corrupt: a name in its index is not text");
      const std::int64_t size = next_size();
      if (name.starts_with(kind)) {
        require(size % item_size == 0, "{}", cut_short);
        lists_[name.substr(kind.size())] = {position_, size / item_size};
        seek(position_ + size);
      } else {
        index_.entries[name] = read(size);
      }
    }
  }

  std::uint32_t checksum(const CheckpointBlock& block) {
    constexpr std::int64_t piece = 1 << 15;
    std::uint32_t crc = 0;
    seek(block.offset);
    for (std::int64_t left = block.size; left > 0; left -= piece) {
      crc = crc32(read(static_cast<std::uint64_t>(std::min(left, piece))), crc);
    }
    return crc;
  }

  std::ifstream stream_;
  std::string buffer_;
  std::int64_t position_ = 0;
  std::int64_t index_offset_ = 0;
  std::int64_t length_ = 0;
  CheckpointIndex index_;
  std::map<std::string, BlockList> lists_;
};

}  // namespace capillon::detail
