// Reads a checkpoint onto the patches of the present run, row by row, whatever patches it has.
#pragma once

#include <capillon/amr/hierarchy.hpp>
#include <capillon/io/checkpoint_format.hpp>
#include <capillon/model/archive.hpp>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <string>
#include <utility>
#include <vector>

namespace capillon::detail {

/// A file whose header and index are sound. Every fault is an `InputError`.
class CheckpointFile {
 public:
  CAPILLON_COLD explicit CheckpointFile(const std::filesystem::path& path) {
    std::error_code error;
    const std::uint64_t length = std::filesystem::file_size(path, error);
    require(!error, "it cannot be read: {}", error.message());
    stream_.open(path, std::ios::binary);
    require(stream_.is_open(), "it cannot be read: {}", std::generic_category().message(errno));
    header_ = CheckpointHeader::decode(
        read(std::min<std::uint64_t>(length, CheckpointHeader::size)), length);
    seek(static_cast<std::int64_t>(header_.index_offset));
    const std::string_view index = read(header_.index_size);
    require(crc32(index) == header_.index_crc, "it is corrupt: the checksum of its index is wrong");
    index_ = CheckpointIndex::decode(index);
  }

  [[nodiscard]] const CheckpointIndex& index() const { return index_; }

  /// Checks this rank's share of the blocks.
  CAPILLON_COLD void verify(const Communicator& ranks) {
    constexpr std::string_view kind = "blocks:";
    const auto end = static_cast<std::int64_t>(header_.index_offset);
    std::int64_t count = 0;
    std::int64_t total = 0;
    for (const auto& entry : index_.entries) {
      if (!entry.first.starts_with(kind)) {
        continue;
      }
      for (const CheckpointBlock& block : index_.get<CheckpointBlock>(entry.first)) {
        require(block.offset >= 0 && block.size >= 0 &&
                    block.size <= end - std::max(block.offset, total),
                "it is corrupt: a block lies outside it");
        total += block.size;
        require(count++ % ranks.size() != ranks.rank() || checksum(block) == block.crc,
                "it is corrupt: the checksum of {} is wrong", entry.first.substr(kind.size()));
      }
    }
  }

  void seek(std::int64_t offset) { stream_.seekg(offset); }

  /// The bytes last until the next call.
  std::string_view read(std::uint64_t count) {
    buffer_.resize(std::max<std::size_t>(buffer_.size(), count));
    require(!stream_.read(buffer_.data(), static_cast<std::streamsize>(count)).fail(),
            "reading it has failed");
    return {buffer_.data(), count};
  }

 private:
  std::uint32_t checksum(const CheckpointBlock& block) {
    constexpr std::int64_t piece = 1 << 18;
    std::uint32_t crc = 0;
    seek(block.offset);
    for (std::int64_t left = block.size; left > 0; left -= piece) {
      crc = crc32(read(static_cast<std::uint64_t>(std::min(left, piece))), crc);
    }
    return crc;
  }

  std::ifstream stream_;
  std::string buffer_;
  CheckpointHeader header_;
  CheckpointIndex index_;
};

template <int Dim>
class CheckpointLoader final : public Store<Dim> {
 public:
  CAPILLON_COLD CheckpointLoader(CheckpointFile& file, const Box<Dim>& domain) : file_(&file) {
    const Box<Dim> largest{{}, Index<Dim>::filled(Geometry<Dim>::most_cells_an_axis)};
    for (std::string name = "boxes:0"; levels_.empty() || file.index().entries.contains(name);
         name = fmt::format("boxes:{}", levels_.size())) {
      const Box<Dim>& room = levels_.empty() ? domain : largest;
      for (const Box<Dim>& box : levels_.emplace_back(file.index().get<Box<Dim>>(name))) {
        require(
            room.contains(box.low) && room.at(Location::node()).contains(box.high) && !box.empty(),
            "it is corrupt: a patch is empty, or leaves the domain");
      }
    }
  }

  [[nodiscard]] const std::vector<std::vector<Box<Dim>>>& levels() const { return levels_; }

  void numbers(const std::string& name, std::vector<double>& values) override {
    values = file_->index().template get<double>("numbers:" + name);
  }

  [[nodiscard]] bool offers(const std::string& name) const override {
    return file_->index().entries.contains("field:" + name);
  }

  void field(const std::string& name, const RawField<Dim>& field) override {
    const auto form = file_->index().template get<std::int64_t>("field:" + name);
    const auto blocks = file_->index().template get<CheckpointBlock>("blocks:" + name);
    require(form.size() == 3 && form[0] >= 0 && form[0] < std::ssize(levels_) &&
                std::cmp_equal(form[1], field.width) && form[2] == field.layout.ghosts() &&
                blocks.size() == levels_[form[0]].size(),
            "{} has another form in it", name);
    const std::vector<Box<Dim>>& boxes = levels_[form[0]];
    for (int patch = 0; patch < field.layout.patch_count(); ++patch) {
      const Patch<Dim>& to = field.layout.patch(patch);
      const auto holder = std::ranges::find_if(
          boxes, [&](const Box<Dim>& box) { return (box & to.cells) == to.cells; });
      std::int64_t missing = to.indexing.box.size();
      // A patch within a stored one takes its ghosts too from that. Otherwise each value comes from
      // the stored patch that owns it.
      for (auto box = boxes.begin(); box != boxes.end(); ++box) {
        const Box<Dim> part =
            box == holder ? to.indexing.box : to.indexing.box & with_sides(*box, field.layout);
        if (box == holder || (holder == boxes.end() && !part.empty())) {
          read_block(blocks[box - boxes.begin()], box->grown(field.layout.ghosts()), field, patch,
                     part);
          missing -= part.size();
        }
      }
      require(missing == 0, "it is corrupt: its patches do not fit together");
    }
  }

 private:
  // With its ghosts beyond the sides of the domain.
  static Box<Dim> with_sides(Box<Dim> box, const Layout<Dim>& layout) {
    for (int d = 0; d < Dim; ++d) {
      box.low[d] -= box.low[d] == 0 ? layout.ghosts() : 0;
      box.high[d] += box.high[d] == layout.domain().high[d] ? layout.ghosts() : 0;
    }
    return box;
  }

  void read_block(const CheckpointBlock& block, Box<Dim> stored, const RawField<Dim>& field,
                  int patch, const Box<Dim>& part) {
    std::int64_t left = block.size;
    const auto read = [&](std::size_t count) {
      left -= static_cast<std::int64_t>(count);
      require(left >= 0, "it is corrupt: a block ends within a row");
      return file_->read(count).data();
    };
    const auto bytes = [&](int values) { return static_cast<std::size_t>(values) * field.width; };
    file_->seek(block.offset);
    stored.high[Dim - 1] = part.high[Dim - 1];
    for_each_row(stored, [&](Index<Dim> i) {
      const bool alike = *read(1) == static_cast<char>(RowKind::one_value);
      const char* row = read(bytes(alike ? 1 : stored.extent()[0]));
      i[0] = part.low[0];
      if (!part.contains(i)) {
        return;
      }
      std::byte* to = field.address(patch, i);
      if (!alike) {
        std::memcpy(to, row + bytes(i[0] - stored.low[0]), bytes(part.extent()[0]));
        return;
      }
      // Zeros that are not written stay out of resident memory.
      for (int k = 0; k < part.extent()[0]; ++k) {
        if (std::memcmp(to + bytes(k), row, field.width) != 0) {
          std::memcpy(to + bytes(k), row, field.width);
        }
      }
    });
  }

  CheckpointFile* file_;
  std::vector<std::vector<Box<Dim>>> levels_;
};

}  // namespace capillon::detail
