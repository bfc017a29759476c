// The CRC-32 of zlib and PNG, sixteen bytes at a time (Kounavis and Berry, IEEE Trans. Comput. 57
// (2008) 1550).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace capillon::detail {

/// Table k holds the remainder of each byte followed by k zero bytes.
inline const auto& crc_tables() {
  static const auto tables = [] {
    std::array<std::array<std::uint32_t, 256>, 16> result{};
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
      std::uint32_t remainder = byte;
      for (auto& table : result) {
        for (int bit = 0; bit < 8; ++bit) {
          remainder = (remainder >> 1U) ^ (remainder % 2 * 0xEDB88320U);
        }
        table[byte] = remainder;
      }
    }
    return result;
  }();
  return tables;
}

/// `before` is that of the bytes that come before these.
inline std::uint32_t crc32(std::string_view bytes, std::uint32_t before = 0) {
  const auto& tables = crc_tables();
  std::uint32_t crc = ~before;
  for (; bytes.size() >= tables.size(); bytes.remove_prefix(tables.size())) {
    std::uint32_t next = 0;
    // The bytes that do not wait for the last result come first.
    for (std::size_t k = tables.size(); k-- > 0;) {
      const std::uint32_t carried = k < 4 ? crc >> (8 * k) : 0;
      next ^= tables[tables.size() - 1 - k][(static_cast<unsigned char>(bytes[k]) ^ carried) % 256];
    }
    crc = next;
  }
  for (const char byte : bytes) {
    crc = (crc >> 8U) ^ tables[0][(static_cast<unsigned char>(byte) ^ crc) % 256];
  }
  return ~crc;
}

}  // namespace capillon::detail
