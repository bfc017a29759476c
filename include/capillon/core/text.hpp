// Text files as people save them.
#pragma once

#include <capillon/core/error.hpp>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

namespace capillon::detail {

inline void append_utf8(std::string& text, std::uint32_t code) {
  const unsigned tail = static_cast<unsigned>(code >= 0x80) + static_cast<unsigned>(code >= 0x800) +
                        static_cast<unsigned>(code >= 0x10000);
  text += static_cast<char>(tail == 0 ? code : (0xFF80U >> tail) | (code >> (6 * tail)));
  for (unsigned k = tail; k-- > 0;) {
    text += static_cast<char>(0x80U | ((code >> (6 * k)) & 0x3FU));
  }
}

/// The length of the UTF-8 sequence at the front, or 0 if it is none.
inline std::size_t utf8_length(std::string_view text) {
  const auto byte = [&](std::size_t k) {
    return k < text.size() ? static_cast<unsigned char>(text[k]) : 0U;
  };
  if (byte(0) < 0x80) {
    return 1;
  }
  const std::size_t length =
      2 + static_cast<std::size_t>(byte(0) >= 0xE0) + static_cast<std::size_t>(byte(0) >= 0xF0);
  bool valid = byte(0) >= 0xC2 && byte(0) <= 0xF4;
  for (std::size_t k = 1; k < length; ++k) {
    valid = valid && byte(k) / 64 == 2;
  }
  return valid ? length : 0;
}

/// `low` is the place of the low byte within each pair.
inline std::string from_utf16(std::string_view bytes, std::size_t low) {
  const auto unit = [&](std::size_t at) -> std::uint32_t {
    return at + 1 < bytes.size() ? static_cast<unsigned char>(bytes[at + low]) +
                                       256U * static_cast<unsigned char>(bytes[at + 1 - low])
                                 : 0;
  };
  std::string text;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    std::uint32_t code = unit(at);
    if (code / 1024 == 0x36 && unit(at + 2) / 1024 == 0x37) {
      at += 2;
      code = 0x10000 + code % 1024 * 1024 + unit(at) % 1024;
    }
    append_utf8(text, code);
  }
  return text;
}

/// UTF-8 with \n for each end of a line, from UTF-8 or UTF-16, with a byte-order mark or without.
/// A byte that is neither is taken for Latin-1.
inline std::string plain_text(std::string bytes) {
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() >= 2 && bytes[0] != 0 && bytes[1] == 0)) {
    bytes = from_utf16(bytes, 0);
  } else if (bytes.starts_with("\xFE\xFF") ||
             (bytes.size() >= 2 && bytes[0] == 0 && bytes[1] != 0)) {
    bytes = from_utf16(bytes, 1);
  }
  std::string text;
  text.reserve(bytes.size());
  std::string_view rest(bytes);
  for (rest.remove_prefix(rest.starts_with("\xEF\xBB\xBF") ? 3 : 0); !rest.empty();) {
    const std::size_t length = utf8_length(rest);
    if (length > 1) {
      text += rest.substr(0, length);
    } else if (!rest.starts_with("\r\n")) {
      append_utf8(text, rest[0] == '\r' ? '\n' : static_cast<unsigned char>(rest[0]));
    }
    rest.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

inline char lower_case(char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

inline bool same_word(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return lower_case(x) == lower_case(y); });
}

/// Text from a file, fit for a message: short, and without control characters.
inline std::string excerpt(std::string_view text, std::size_t most = 120) {
  std::string result;
  while (!text.empty() && result.size() < most) {
    const std::size_t length = utf8_length(text);
    result +=
        length == 0 || static_cast<unsigned char>(text[0]) < ' ' ? " " : text.substr(0, length);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text.empty() ? result : result + "...";
}

/// No more than the first `most` bytes of a file, which may be a pipe.
inline std::string read_bytes(const std::filesystem::path& path, std::size_t most) {
  std::error_code error;
  require(!std::filesystem::is_directory(path, error), "{} is a folder, not a file", path.string());
  std::ifstream file(path, std::ios::binary);
  require(file.is_open(), "cannot read {}: {}", path.string(),
          std::generic_category().message(errno));
  std::string bytes;
  if (const std::uintmax_t size = std::filesystem::file_size(path, error); !error) {
    bytes.reserve(std::min<std::uintmax_t>(size, most));
  }
  std::array<char, 1U << 16U> piece{};
  while (file && bytes.size() < most) {
    file.read(piece.data(),
              static_cast<std::streamsize>(std::min(piece.size(), most - bytes.size())));
    bytes.append(piece.data(), static_cast<std::size_t>(file.gcount()));
  }
  require(!file.bad(), "reading {} has failed", path.string());
  return bytes;
}

}  // namespace capillon::detail
