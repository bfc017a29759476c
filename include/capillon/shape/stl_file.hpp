// The triangles of an STL file, ASCII or binary. The normals that it states are not read: writers
// leave them out or get them wrong.
#pragma once

#include <capillon/core/numbers.hpp>
#include <capillon/core/scalar.hpp>
#include <capillon/core/text.hpp>
#include <capillon/core/vector.hpp>

#include <bit>
#include <cmath>
#include <vector>

namespace capillon::detail {

using Triangle = std::array<Vec<3>, 3>;

inline constexpr std::uint64_t most_stl_bytes = std::uint64_t{1} << 32U;
inline constexpr std::size_t stl_header_bytes = 84;
inline constexpr std::size_t stl_triangle_bytes = 50;
inline constexpr std::size_t stl_sample_bytes = 1024;

CAPILLON_ON_USE
class AsciiStl {
 public:
  explicit AsciiStl(std::string_view text) : rest_(text) {}

  CAPILLON_COLD std::vector<Triangle> read() {
    std::vector<Triangle> triangles;
    for (next(); !word_.empty(); next()) {
      word_ = word_.substr(0, 5);  // The name may follow without a space.
      expect("solid");
      skip_name();
      for (next(); !same_word(word_, "endsolid"); next()) {
        expect("facet", "\"facet\" or \"endsolid\"");
        triangles.push_back(facet());
      }
      skip_name();
    }
    return triangles;
  }

 private:
  Triangle facet() {
    next();
    for (int k = 0; k < 4 && !same_word(word_, "outer"); ++k) {
      next();
    }  // "normal", and three numbers
    expect("outer");
    take("loop");
    Triangle corners;
    for (Vec<3>& corner : corners) {
      take("vertex");
      corner = {number(), number(), number()};
    }
    take("endloop");
    take("endfacet");
    return corners;
  }

  double number() {
    next();
    const std::string_view digits = word_.substr(word_.starts_with('+') ? 1 : 0);
    const double value = to_number(digits).value_or(infinity);
    if (!std::isfinite(value)) {
      fail(word_.find(',') == std::string_view::npos
               ? "a finite number"
               : "a number with a decimal point, not a comma");
    }
    return value;
  }

  void next() {
    const auto blank = [](char c) { return static_cast<unsigned char>(c) <= ' '; };
    for (; !rest_.empty() && blank(rest_[0]); rest_.remove_prefix(1)) {
      line_ += rest_[0] == '\n' ? 1 : 0;
    }
    word_ = rest_.substr(
        0, static_cast<std::size_t>(std::ranges::find_if(rest_, blank) - rest_.begin()));
    rest_.remove_prefix(word_.size());
  }

  void skip_name() { rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size())); }

  void take(std::string_view keyword) {
    next();
    expect(keyword);
  }

  void expect(std::string_view keyword, std::string_view choices = {}) const {
    if (!same_word(word_, keyword)) {
      fail(choices.empty() ? fmt::format("\"{}\"", keyword) : std::string(choices));
    }
  }

  [[noreturn]] CAPILLON_COLD void fail(std::string_view wanted) const {
    throw InputError(
        rest_.empty()
            ? fmt::format("it is truncated: it ends in line {}, before {}", line_, wanted)
            : fmt::format("line {} needs {}, but has \"{}\"", line_, wanted, excerpt(word_, 40)));
  }

  std::string_view rest_;
  std::string_view word_;
  std::int64_t line_ = 1;
};

inline std::uint32_t little_endian_word(std::string_view bytes, std::size_t at) {
  std::uint32_t word = 0;
  for (std::size_t k = 4; k-- > 0;) {
    word = 256 * word + static_cast<unsigned char>(bytes[at + k]);
  }
  return word;
}

enum class StlKind : std::uint8_t { ascii, binary };

/// From the first `stl_sample_bytes` of a file and its size; refuses one that cannot be whole. A
/// binary header may begin with "solid" too, but the count that follows it is not text.
CAPILLON_ON_USE
CAPILLON_COLD inline StlKind stl_kind(std::string_view start, std::uint64_t size) {
  require(size <= most_stl_bytes, "it has {} bytes, but the limit is {}", size, most_stl_bytes);
  const std::string text = plain_text(std::string(start));
  const auto control = [](unsigned char c) { return c < '\t'; };
  if (const std::size_t first = text.find_first_not_of(" \t\n");
      first != std::string::npos && same_word(text.substr(first, 5), "solid") &&
      std::ranges::none_of(text, control)) {
    return StlKind::ascii;
  }
  require(start.size() >= stl_header_bytes,
          "it is truncated, or no STL file: it has {} bytes, and does not begin with \"solid\"",
          size);
  require(std::ranges::any_of(start, control), "it is text, but does not begin with \"solid\"");
  const std::uint64_t count = little_endian_word(start, stl_header_bytes - 4);
  const std::uint64_t room = (size - stl_header_bytes) / stl_triangle_bytes;
  require(
      count <= room,
      "it is truncated, or its count is wrong: it states {} triangles, but its {} bytes hold {}",
      count, size, room);
  require(count > 0 || room == 0, "it states no triangles, but has room for {}", room);
  return StlKind::binary;
}

CAPILLON_ON_USE
CAPILLON_COLD inline std::vector<Triangle> parse_stl(std::string bytes) {
  if (stl_kind(std::string_view(bytes).substr(0, stl_sample_bytes), bytes.size()) ==
      StlKind::ascii) {
    return AsciiStl(plain_text(std::move(bytes))).read();
  }
  std::vector<Triangle> triangles(little_endian_word(bytes, stl_header_bytes - 4));
  for (std::size_t k = 0; k < triangles.size(); ++k) {
    for (std::size_t entry = 0; entry < 9; ++entry) {
      const auto value = std::bit_cast<float>(
          little_endian_word(bytes, stl_header_bytes + k * stl_triangle_bytes + 4 * (3 + entry)));
      require(std::isfinite(value), "triangle {} has a corner that is not finite", k + 1);
      triangles[k][entry / 3][static_cast<int>(entry % 3)] = static_cast<double>(value);
    }
  }
  return triangles;
}

}  // namespace capillon::detail
