// Shell's sort with Sedgewick's gaps, in O(n^(4/3)). For short lists it stands in for std::sort,
// each use of which adds a third of a second to the compilation of every program.
#pragma once

#include <capillon/core/compiler.hpp>

#include <cstddef>
#include <functional>
#include <utility>

namespace capillon::detail {

/// Sorts by rising `key(item)`.
template <class T, class Key = std::identity>
CAPILLON_OUTLINE void sort_by(T* items, std::size_t count, const Key& key = {}) {
  std::size_t power = 1;
  while (4 * power * power < count) {
    power *= 2;
  }
  for (std::size_t gap = 0; gap != 1;) {
    power /= 2;
    gap = 4 * power * power + 3 * power + 1;
    for (std::size_t k = gap; k < count; ++k) {
      for (std::size_t j = k; j >= gap && key(items[j]) < key(items[j - gap]); j -= gap) {
        std::swap(items[j], items[j - gap]);
      }
    }
  }
}

}  // namespace capillon::detail
