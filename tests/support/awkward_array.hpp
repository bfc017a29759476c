// An array as unlike the library's own storage as can be.
#pragma once

#include "support/problems.hpp"

#include <algorithm>
#include <limits>
#include <vector>

/// Row-major, in every other value of its memory, and padded. All that is no value is NaN.
template <class T, int Dim>
class AwkwardArray {
 public:
  template <class Function>
  AwkwardArray(const cp::Domain<Dim>& domain, const Function& function, cp::Location location = {})
      : geometry_(domain),
        box_(geometry_.cells().at(location)),
        indexing_(cp::Indexing<Dim>::contiguous(box_.grown(2), cp::StorageOrder::row_major)),
        values_(static_cast<std::size_t>(2 * indexing_.box.size()),
                std::numeric_limits<T>::quiet_NaN()) {
    for (std::ptrdiff_t& stride : indexing_.strides) {
      stride *= 2;
    }
    cp::for_each_index(box_, [&](const cp::Index<Dim>& i) {
      view()(i) = static_cast<T>(function(geometry_.position(i, location)));
    });
  }

  explicit AwkwardArray(const cp::Domain<Dim>& domain)
      : AwkwardArray(domain, [](const auto&) { return 0.0; }) {}

  [[nodiscard]] cp::View<T, Dim> view() { return {values_.data(), indexing_}; }

  /// Whether all values are numbers, and nothing else has been written.
  [[nodiscard]] bool intact() const {
    return std::ranges::count_if(values_, [](T x) { return !std::isnan(x); }) == box_.size();
  }

  /// The largest of `measure(position, value)` in size, over the cells.
  template <class Measure>
  [[nodiscard]] double largest(const Measure& measure) {
    double most = 0;
    cp::for_each_index(geometry_.cells(), [&](const cp::Index<Dim>& i) {
      const double size = std::abs(measure(geometry_.position(i), static_cast<double>(view()(i))));
      most = size > most || std::isnan(size) ? size : most;
    });
    return most;
  }

 private:
  cp::Geometry<Dim> geometry_;
  cp::Box<Dim> box_;
  cp::Indexing<Dim> indexing_;
  std::vector<T> values_;
};
