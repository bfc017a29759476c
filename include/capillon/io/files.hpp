// Output files whose every failure becomes an `OutputError`.
#pragma once

#include <capillon/core/collectives.hpp>
#include <capillon/core/error.hpp>
#include <capillon/core/function_ref.hpp>
#include <capillon/core/numbers.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <concepts>
#include <cstddef>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#if __has_include(<unistd.h>) && !defined(_WIN32)
#include <unistd.h>
#endif

namespace capillon::detail {

class OutputFile {
 public:
  /// Makes the folder if it is missing.
  explicit OutputFile(std::filesystem::path path, std::ios::openmode mode = std::ios::trunc)
      : path_(std::move(path)) {
    std::error_code error;
    if (path_.has_parent_path()) {
      std::filesystem::create_directories(path_.parent_path(), error);
    }
    if (error) {
      throw OutputError(fmt::format("cannot make the folder {}: {}", path_.parent_path().string(),
                                    error.message()));
    }
    stream_.open(path_, mode | std::ios::binary);
    check();
  }

  void write(std::string_view text) {
    stream_.write(text.data(), static_cast<std::streamsize>(text.size()));
    position_ += std::ssize(text);
    check();
  }

  void seek(std::int64_t offset) {
    if (offset != position_) {
      stream_.seekp(position_ = offset);
      check();
    }
  }

  void flush() {
    stream_.flush();
    check();
  }

  void close() {
    stream_.close();
    check();
  }

 private:
  CAPILLON_COLD void check() const {
    if (stream_.fail()) {
      throw OutputError(fmt::format("cannot write {}: {}", path_.string(),
                                    std::generic_category().message(errno)));
    }
  }

  std::filesystem::path path_;
  std::ofstream stream_;
  std::int64_t position_ = 0;
};

/// A file with parts from all ranks, which send them to rank 0. A second writer would corrupt the
/// pages that both touch on NFS. MPI-IO is no cure: it refuses or crashes on some paths, and hides
/// why a write has failed.
class SharedFile {
 public:
  SharedFile(const std::filesystem::path& path, Communicator ranks) : ranks_(std::move(ranks)) {
    if (ranks_.is_root()) {
      file_.emplace(path);
    }
  }

  /// All ranks call this. What `work` writes reaches the file in their order, so it must not
  /// communicate. Outside it, only rank 0 may write or seek.
  template <std::invocable Work>
  void in_turn(const Work& work) {
    work();
    end_turn();
  }

  void write(std::string_view text) {
    if (file_) {
      file_->write(text);
      return;
    }
    for (; !text.empty(); text.remove_prefix(std::min(text.size(), letter_size))) {
      post(onward, text.substr(0, letter_size));
    }
  }

  template <class T>
  void write_raw(std::span<const T> values) {
    const void* bytes = values.data();
    write({static_cast<const char*>(bytes), values.size_bytes()});
  }

  void seek(std::int64_t offset) {
    if (file_) {
      file_->seek(offset);
    } else {
      post(offset, {});
    }
  }

  void close() {
    if (file_) {
      file_->close();
    }
  }

 private:
  // A letter is a row of these, each followed by its bytes. An empty letter ends a turn.
  struct Label {
    std::int64_t offset;
    std::uint64_t size;
  };
  static constexpr std::int64_t onward = -1;
  static constexpr std::size_t letter_size = 1U << 16U;

  void post(std::int64_t offset, std::string_view text) {
    const auto label = std::bit_cast<std::array<char, sizeof(Label)>>(Label{offset, text.size()});
    letter_.append(label.data(), label.size()).append(text);
    if (letter_.size() >= letter_size) {
      send();
    }
  }

  void send() {
    trade<char>(ranks_, 0, letter_);
    letter_.clear();
  }

  CAPILLON_COLD void end_turn() {
    if (!file_) {
      if (!letter_.empty()) {
        send();
      }
      send();
      return;
    }
    for (int rank = 1; rank < ranks_.size();) {
      const std::vector<char> letter = trade<char>(ranks_, rank, {});
      rank += letter.empty() ? 1 : 0;
      Label label{};
      for (std::size_t at = 0; at < letter.size(); at += sizeof(label) + label.size) {
        std::memcpy(&label, &letter[at], sizeof(label));
        if (label.offset != onward) {
          file_->seek(label.offset);
        }
        file_->write({letter.data() + at + sizeof(label), label.size});
      }
    }
  }

  Communicator ranks_;
  std::optional<OutputFile> file_;
  std::string letter_;
};

/// Waits until a file, or the names in a folder, are on the disk, where the system can tell.
CAPILLON_COLD inline void flush_to_disk([[maybe_unused]] const std::filesystem::path& path) {
#if __has_include(<unistd.h>) && !defined(_WIN32)
  // Not by `open`, whose header would make that name ambiguous for our users.
  const auto close = [](std::FILE* file) { static_cast<void>(std::fclose(file)); };
  const std::unique_ptr<std::FILE, decltype(close)> file(
      std::fopen(path.empty() ? "." : path.c_str(), "r"), close);
  const int error = file && ::fsync(::fileno(file.get())) != 0 ? errno : 0;
  if (error != 0 && error != EINVAL && error != ENOTSUP) {
    throw OutputError(
        fmt::format("cannot write {}: {}", path.string(), std::generic_category().message(error)));
  }
#endif
}

/// What a file must survive once it has its name.
enum class Survives : std::uint8_t { end_of_program, loss_of_power };

inline constexpr std::string_view unfinished = ".part";

/// Lets `fill` write a file that appears under its name whole, or not at all. All ranks call it.
CAPILLON_ON_USE
CAPILLON_COLD void write_whole(const std::filesystem::path& path,
                               FunctionRef<void(SharedFile&)> fill, const Communicator& ranks = {},
                               Survives survives = Survives::end_of_program) {
  const std::filesystem::path part = path.string().append(unfinished);
  const auto flush = [&](const std::filesystem::path& what) {
    if (survives == Survives::loss_of_power) {
      flush_to_disk(what);
    }
  };
  std::error_code error;
  try {
    ranks.together([&] {
      SharedFile file(part, ranks);
      fill(file);
      file.close();
      if (ranks.is_root()) {
        flush(part);
      }
    });
  } catch (...) {
    if (ranks.is_root()) {
      std::filesystem::remove(part, error);
    }
    throw;
  }
  ranks.together([&] {
    if (ranks.is_root()) {
      std::filesystem::rename(part, path, error);
      if (error) {
        throw OutputError(fmt::format("cannot write {}: {}", path.string(), error.message()));
      }
      flush(path.parent_path());
    }
  });
}

/// Rank 0 writes it.
CAPILLON_ON_USE
CAPILLON_COLD inline void write_text(const std::filesystem::path& path, std::string_view text,
                                     const Communicator& ranks = {}) {
  ranks.together([&] {
    if (ranks.is_root()) {
      write_whole(path, [&](SharedFile& file) { file.write(text); });
    }
  });
}

/// The whole lines of a file; none if it is missing.
CAPILLON_ON_USE
CAPILLON_COLD inline std::vector<std::string> read_lines(const std::filesystem::path& path) {
  std::ifstream stream(path, std::ios::binary);
  std::vector<std::string> lines;
  for (std::string line; std::getline(stream, line) && !stream.eof();) {
    lines.push_back(line);
  }
  return lines;
}

/// The number that starts at `offset`, read in the C locale; NaN if there is none.
inline double number_at(std::string_view text, std::size_t offset) {
  return leading_number(text.substr(std::min(offset, text.size()))).value;
}

inline std::string xml_escaped(std::string_view text) {
  std::string result;
  for (const char c : text) {
    result += std::string_view("&<>\"").find(c) == std::string_view::npos
                  ? std::string(1, c)
                  : fmt::format("&#{};", static_cast<int>(c));
  }
  return result;
}

}  // namespace capillon::detail
