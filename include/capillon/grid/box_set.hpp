// Sets of boxes: which of them meet a given one, also across periodic sides, and what is left of a
// box when others are taken from it.
#pragma once

#include <capillon/core/sort.hpp>
#include <capillon/grid/box.hpp>

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

namespace capillon {

/// For each axis, whether the domain wraps around.
template <int Dim>
using Periodicity = std::array<bool, static_cast<std::size_t>(Dim)>;

namespace detail {

/// Calls `body(shift)` for each image of the domain, itself included, that meets a box.
template <int Dim, class Body>
void for_each_image(const Box<Dim>& domain, const Periodicity<Dim>& periodic, const Box<Dim>& box,
                    const Body& body) {
  Box<Dim> images{{}, Index<Dim>::filled(1)};
  for (int d = 0; d < Dim; ++d) {
    if (periodic[d]) {
      images.low[d] = floor_divide(box.low[d], domain.high[d]);
      images.high[d] = floor_divide(box.high[d] - 1, domain.high[d]) + 1;
    }
  }
  for_each_index(images, [&](const Index<Dim>& image) {
    body(Index<Dim>::generate([&](int d) { return image[d] * domain.high[d]; }));
  });
}

/// Takes `hole` out of each of the boxes. What is left stays long along x.
template <int Dim>
void subtract(std::vector<Box<Dim>>& boxes, const Box<Dim>& hole) {
  for (std::size_t k = boxes.size(); k-- > 0;) {
    Box<Dim> rest = boxes[k];
    if ((rest & hole).empty()) {
      continue;
    }
    boxes[k] = boxes.back();
    boxes.pop_back();
    for (int d = Dim - 1; d >= 0; --d) {
      if (rest.low[d] < hole.low[d]) {
        boxes.emplace_back(rest).high[d] = hole.low[d];
        rest.low[d] = hole.low[d];
      }
      if (rest.high[d] > hole.high[d]) {
        boxes.emplace_back(rest).low[d] = hole.high[d];
        rest.high[d] = hole.high[d];
      }
    }
  }
}

/// Finds the boxes near a given one. They are sorted into bins as large as the largest of them.
template <int Dim>
class BoxIndex {
 public:
  BoxIndex() = default;

  /// No index of the boxes is negative.
  CAPILLON_COLD explicit BoxIndex(const std::vector<Box<Dim>>& boxes) {
    for (const Box<Dim>& box : boxes) {
      for (int d = 0; d < Dim; ++d) {
        bin_[d] = std::max(bin_[d], box.extent()[d]);
      }
    }
    for (const Box<Dim>& box : boxes) {
      entries_.emplace_back(key(bin_of(box.low)), static_cast<int>(entries_.size()));
    }
    sort_by(entries_.data(), entries_.size());
  }

  /// Calls `body(number)` for every box that meets this one, and for some that do not.
  template <class Body>
  void for_each_near(const Box<Dim>& box, const Body& body) const {
    const auto one = Index<Dim>::filled(1);
    const Box<Dim> bins{bin_of(box.low - bin_ + one), bin_of(box.high - one) + one};
    for_each_row(bins, [&](const Index<Dim>& first) {
      const std::int64_t end = key(first) + bins.extent()[0];
      for (auto entry = std::lower_bound(entries_.begin(), entries_.end(), Entry{key(first), 0});
           entry != entries_.end() && entry->first < end; ++entry) {
        body(entry->second);
      }
    });
  }

 private:
  using Entry = std::pair<std::int64_t, int>;

  [[nodiscard]] Index<Dim> bin_of(const Index<Dim>& index) const {
    return Index<Dim>::generate([&](int d) { return std::max(index[d], 0) / bin_[d]; });
  }

  static std::int64_t key(const Index<Dim>& bin) {
    std::int64_t sum = 0;
    for (int d = Dim - 1; d >= 0; --d) {
      sum = sum * (std::int64_t{1} << 21U) + bin[d];
    }
    return sum;
  }

  Index<Dim> bin_ = Index<Dim>::filled(1);
  std::vector<Entry> entries_;
};

}  // namespace detail
}  // namespace capillon
