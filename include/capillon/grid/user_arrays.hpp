// Checks and copies between a user's own array and a field.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/grid/field.hpp>

#include <cmath>
#include <string_view>
#include <type_traits>

namespace capillon::detail {

/// Refuses an array that does not span `box` exactly.
template <class T, int Dim>
void require_box(std::string_view name, const View<T, Dim>& array, const Box<Dim>& box) {
  require(array.data() != nullptr, "{} is missing", name);
  require(array.box() == box, "{} must span the indices from {} up to {}, but spans {} up to {}",
          name, to_text<Dim>(box.low), to_text<Dim>(box.high), to_text<Dim>(array.box().low),
          to_text<Dim>(array.box().high));
}

/// Refuses the first value in `box` that `valid` rejects; `wanted` says what it should be.
template <class T, int Dim, std::predicate<double> Valid>
void require_each(std::string_view name, const View<T, Dim>& array, const Box<Dim>& box,
                  std::string_view wanted, const Valid& valid) {
  std::int64_t faults = 0;
  for_each_index(box, [&](const Index<Dim>& i) { faults += valid(array(i)) ? 0 : 1; });
  for_each_index(faults > 0 ? box : Box<Dim>{}, [&](const Index<Dim>& i) {
    if (!valid(array(i))) {
      throw InputError(
          fmt::format("{} must be {}, but is {} at {}", name, wanted, array(i), to_text<Dim>(i)));
    }
  });
}

template <class T, int Dim>
void require_finite(std::string_view name, const View<T, Dim>& array, const Box<Dim>& box) {
  require_each(name, array, box, "finite", [](double x) { return std::isfinite(x); });
}

template <class T, int Dim>
void require_fractions(std::string_view name, const View<T, Dim>& array, const Box<Dim>& box) {
  require_each(name, array, box, "between 0 and 1", [](double f) { return f >= 0 && f <= 1; });
}

template <class T, int Dim>
void copy_in(const View<T, Dim>& array, Field<double, Dim>& field) {
  for_each_tile(field.layout(), [&](const Tile<Dim>& tile) {
    for_each_index(field.box(tile),
                   [&, to = field.view(tile)](const Index<Dim>& i) { to(i) = array(i); });
  });
}

template <int Dim>
void copy_out(const Field<double, Dim>& field, const View<double, Dim>& array) {
  for_each_tile(field.layout(), [&](const Tile<Dim>& tile) {
    for_each_index(field.box(tile),
                   [&, from = field.view(tile)](const Index<Dim>& i) { array(i) = from(i); });
  });
}

}  // namespace capillon::detail
