// Checks and copies between a user's own array and a field.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/core/function_ref.hpp>
#include <capillon/grid/any_array.hpp>
#include <capillon/grid/field.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string_view>
#include <type_traits>

namespace capillon::detail {

/// Refuses an array that is missing, and a field that is not the whole of this grid.
template <int Dim>
void require_grid(std::string_view name, const InputArray<Dim>& array, const Box<Dim>& cells,
                  Location location) {
  if (!array.is_field()) {
    require(!array.missing(), "{} is missing", name);
    return;
  }
  const Layout<Dim>& layout = array.layout();
  require(layout.domain() == cells, "{} is a field on {} cells, but the domain has {}", name,
          to_text<Dim>(layout.domain().high), to_text<Dim>(cells.high));
  require(layout.covers_domain(), "{} is a field of a level that covers only a part of the domain",
          name);
  require(layout.local_cell_count() == layout.cell_count(),
          "{} is a field that is spread over ranks, but an operator on arrays needs all of it",
          name);
  require(array.location() == location, "{} must stand {}, but is a field that stands elsewhere",
          name, location == Location::cell() ? "in the cells" : "on the faces normal to its axis");
}

/// Refuses an array that lacks a part of `box`. One whose indices start at zero must not be larger
/// either: it is of another grid or location, or has ghosts that would be taken for cells.
template <int Dim>
void require_box(std::string_view name, const InputArray<Dim>& array, const Box<Dim>& box) {
  const Box<Dim> given = array.box();
  const bool holds = (given & box) == box;
  if (given != box && !(holds && given.low != Index<Dim>{})) {
    throw InputError(fmt::format(
        "{} must span the indices from {} up to {}, but spans {} up to {}{}", name,
        to_text<Dim>(box.low), to_text<Dim>(box.high), to_text<Dim>(given.low),
        to_text<Dim>(given.high),
        holds ? "; if the rest is padding, place it by starting_at(low) or window(box)" : ""));
  }
}

/// Refuses an array that does not hold the values at one location of these cells.
template <int Dim>
void require_span(std::string_view name, const InputArray<Dim>& array, const Box<Dim>& cells,
                  Location location = Location::cell()) {
  require_grid(name, array, cells, location);
  require_box(name, array, cells.at(location));
}

/// Refuses the first value in `box` that `valid` rejects; `wanted` says what it should be.
template <class T, int Dim>
CAPILLON_COLD void refuse_first(std::string_view name, const View<const T, Dim>& array,
                                const Box<Dim>& box, std::string_view wanted,
                                FunctionRef<bool(double)> valid) {
  for_each_index(box, [&](const Index<Dim>& i) {
    if (!valid(static_cast<double>(array(i)))) {
      require(false, "{} must be {}, but is {} at {}", name, wanted, array(i), to_text<Dim>(i));
    }
  });
}

/// The same, with a quick look first.
template <class T, int Dim, std::predicate<double> Valid>
void require_each(std::string_view name, const View<T, Dim>& array, const Box<Dim>& box,
                  std::string_view wanted, const Valid& valid) {
  std::int64_t faults = 0;
  for_each_index(
      box, [&](const Index<Dim>& i) { faults += valid(static_cast<double>(array(i))) ? 0 : 1; });
  if (faults > 0) {
    refuse_first<std::remove_const_t<T>, Dim>(name, array, box, wanted, valid);
  }
}

template <Access Mode, int Dim, std::predicate<double> Valid>
void require_each(std::string_view name, const AnyArray<Mode, Dim>& array, const Box<Dim>& box,
                  std::string_view wanted, const Valid& valid) {
  array.for_each_part(box, [&](const auto& values, const Box<Dim>& part) {
    require_each(name, values, part, wanted, valid);
  });
}

/// `array` is a `View` or an `AnyArray`, here and below.
template <class Array, int Dim>
void require_finite(std::string_view name, const Array& array, const Box<Dim>& box) {
  require_each(name, array, box, "finite", [](double x) { return std::isfinite(x); });
}

/// How far beyond [0, 1] a user's fraction may lie: some 80 roundings in single precision, through
/// which doubles may have passed too.
inline constexpr double fraction_rounding = 1e-5;

/// It allows `fraction_rounding`, so the caller must `clamp_fractions`.
template <class Array, int Dim>
void require_fractions(std::string_view name, const Array& array, const Box<Dim>& box) {
  require_each(name, array, box, "between 0 and 1",
               [](double f) { return f >= -fraction_rounding && f <= 1 + fraction_rounding; });
}

template <int Dim>
void clamp_fractions(Field<double, Dim>& fraction) {
  for_each_value(fraction, [](const Index<Dim>&, double& f) { f = std::clamp(f, 0.0, 1.0); });
}

template <int Dim>
void copy_in(const InputArray<Dim>& array, const Box<Dim>& box, const View<double, Dim>& to) {
  array.for_each_part(box, [&](const auto& from, const Box<Dim>& part) {
    for_each_index(part, [&](const Index<Dim>& i) { to(i) = static_cast<double>(from(i)); });
  });
}

template <int Dim>
void copy_in(const InputArray<Dim>& array, Field<double, Dim>& field) {
  for_each_tile(field.layout(),
                [&](const Tile<Dim>& tile) { copy_in(array, field.box(tile), field.view(tile)); });
}

/// Writes `box` of an array, or nothing if that would overflow. The field's first cell has the
/// index `first` in the array.
template <int Dim>
void copy_out(const Field<double, Dim>& field, const Box<Dim>& box, const OutputArray<Dim>& array,
              const Index<Dim>& first = {}) {
  const auto values_on = [&](const Tile<Dim>& tile) {
    const View<const double, Dim> values = field.view(tile);
    return values.starting_at(values.box().low + first);
  };
  const auto part_on = [&](const Tile<Dim>& tile) { return tile.cells.shifted(first) & box; };
  if (array.holds_floats()) {
    constexpr auto largest = static_cast<double>((std::numeric_limits<float>::max)());
    for (const Tile<Dim>& tile : field.layout().tiles()) {
      require_each("a result for an array of floats", values_on(tile), part_on(tile),
                   "within their range", [](double x) { return std::abs(x) <= largest; });
    }
  }
  for_each_tile(field.layout(), [&](const Tile<Dim>& tile) {
    const auto from = values_on(tile);
    array.for_each_part(part_on(tile), [&]<class T>(const View<T, Dim>& to, const Box<Dim>& part) {
      for_each_index(part, [&](const Index<Dim>& i) { to(i) = static_cast<T>(from(i)); });
    });
  });
}

/// Whether an array still holds what `copy_out` has written from these values.
template <int Dim>
[[nodiscard]] bool holds_copy(const InputArray<Dim>& array, const Box<Dim>& box,
                              const View<double, Dim>& values) {
  std::int64_t changes = 0;
  array.for_each_part(box, [&]<class T>(const View<T, Dim>& copy, const Box<Dim>& part) {
    for_each_index(part, [&](const Index<Dim>& i) {
      changes += copy(i) == static_cast<std::remove_const_t<T>>(values(i)) ? 0 : 1;
    });
  });
  return changes == 0;
}

}  // namespace capillon::detail
