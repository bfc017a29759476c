// Small real and integer vectors, and a loop over the axes that unrolls at compile time.
#pragma once

#include <capillon/core/compiler.hpp>
#include <capillon/core/error.hpp>

#include <fmt/format.h>

// GCC 12 takes its own AVX-512 intrinsics for uninitialised (bug 105593).
#if defined(__GNUC__) && __GNUC__ == 12
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <Eigen/Core>
#pragma GCC diagnostic pop
#else
#include <Eigen/Core>
#endif

#ifdef CAPILLON_COMPILED
#include <capillon/core/linked_flags.hpp>
#endif

#include <array>
#include <concepts>
#include <cstddef>
#include <string>
#include <string_view>
#include <type_traits>

namespace capillon {

/// Capillon works in two and three dimensions.
template <int Dim>
concept Dimension = Dim == 2 || Dim == 3;

/// A point or a vector in space.
template <int Dim>
using Vec = Eigen::Matrix<double, Dim, 1>;

/// A `Vec` that is safe to write in braces: `{}` is zero, and a wrong number of entries does not
/// compile. Eigen leaves `{}` uninitialised, and in 3D takes `{0, -1}` for rows and columns.
template <int Dim>
struct CheckedVec : Vec<Dim> {
  CheckedVec() : Vec<Dim>(Vec<Dim>::Zero()) {}

  template <std::convertible_to<double>... Entry>
    requires(sizeof...(Entry) > 1)
  CheckedVec(const Entry&... entries) : Vec<Dim>(static_cast<double>(entries)...) {
    static_assert(sizeof...(Entry) == Dim, "a vector needs one entry for each of the Dim axes");
  }

  template <class Vector>
    requires(!std::derived_from<Vector, CheckedVec> &&
             std::is_convertible_v<const Vector&, Vec<Dim>>)
  CheckedVec(const Vector& vector) : Vec<Dim>(vector) {}
};

/// Calls `body(axis)` for each axis, with `axis` a `std::integral_constant<int, ...>`.
template <int Dim, class Body>
  requires Dimension<Dim>
CAPILLON_INLINE constexpr void for_each_axis(const Body& body) {
  body(std::integral_constant<int, 0>{});
  body(std::integral_constant<int, 1>{});
  if constexpr (Dim == 3) {
    body(std::integral_constant<int, 2>{});
  }
}

/// The integer coordinates of a cell, a face or a node; also a count of them along each axis.
template <int Dim>
  requires Dimension<Dim>
struct Index {
  std::array<int, Dim> values{};

  CAPILLON_INLINE constexpr Index() = default;

  template <std::integral... Entry>
    requires(sizeof...(Entry) == Dim)
  CAPILLON_INLINE constexpr Index(Entry... entries) : values{static_cast<int>(entries)...} {}

  /// The index whose entry along each axis is `entry(axis)`.
  template <std::invocable<int> Entry>
  [[nodiscard]] CAPILLON_INLINE static constexpr Index generate(const Entry& entry) {
    if constexpr (Dim == 2) {
      return {entry(0), entry(1)};
    } else {
      return {entry(0), entry(1), entry(2)};
    }
  }

  [[nodiscard]] static constexpr Index filled(int value) {
    return generate([=](int) { return value; });
  }

  CAPILLON_INLINE constexpr int& operator[](int axis) { return values[axis]; }
  CAPILLON_INLINE constexpr int operator[](int axis) const { return values[axis]; }

  [[nodiscard]] CAPILLON_INLINE constexpr Index shifted(int axis, int by) const {
    return generate([&](int d) { return values[d] + (d == axis ? by : 0); });
  }

  CAPILLON_INLINE friend constexpr Index operator+(const Index& a, const Index& b) {
    return generate([&](int d) { return a[d] + b[d]; });
  }
  CAPILLON_INLINE friend constexpr Index operator-(const Index& a, const Index& b) {
    return generate([&](int d) { return a[d] - b[d]; });
  }
  friend constexpr bool operator==(const Index&, const Index&) = default;
};

namespace detail {

/// Heads the template parameters of an overload that finds `Dim` from a plain `Vec`. A call that
/// states `Dim` does not see it, and so has its braces checked.
template <class T>
concept Unstated = std::is_void_v<T>;

inline constexpr std::array<char, 3> axis_names{'x', 'y', 'z'};

/// The first `count` entries. `fmt::join` would compile fmt's own code for writing numbers.
template <class Entries>
CAPILLON_COLD std::string joined(const Entries& entries, std::ptrdiff_t count,
                                 std::string_view separator, fmt::string_view format = "{}") {
  std::string text;
  for (int k = 0; k < count; ++k) {
    const auto& entry = entries[k];
    text.append(k > 0 ? separator : "").append(fmt::vformat(format, fmt::make_format_args(entry)));
  }
  return text;
}

/// "[a, b, c]", for messages.
template <int Dim, class Entries>
CAPILLON_COLD std::string to_text(const Entries& entries) {
  return fmt::format("[{}]", joined(entries, Dim, ", "));
}

template <int Dim>
void require_finite(std::string_view name, const Vec<Dim>& value) {
  if (!value.allFinite()) {
    throw InputError(fmt::format("{} must be finite, but is {}", name, to_text<Dim>(value)));
  }
}

inline Vec<3> cross(const Vec<3>& a, const Vec<3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <int Dim>
Vec<Dim> to_vec(const Index<Dim>& index) {
  Vec<Dim> result;
  for_each_axis<Dim>([&](int d) { result[d] = index[d]; });
  return result;
}

}  // namespace detail
}  // namespace capillon
