// Covers a set of points with few boxes (Berger and Rigoutsos, IEEE Trans. Syst. Man Cybern. 21
// (1991) 1278). A box that is too empty is cut in two: at a hole in the count of points across an
// axis, or else at the steepest inflection of that count, or else in the middle.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/grid/box.hpp>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <tuple>
#include <vector>

namespace capillon {

struct ClusterOptions {
  double fill =
      0.7;           ///< the least share of each box that the points fill, before it is cut to size
  int max_size = 0;  ///< of a box along any axis; 0 for no limit
};

namespace detail {

/// Orders points as their cells are stored.
template <int Dim>
void sort_unique(std::vector<Index<Dim>>& points) {
  std::ranges::sort(points, {},
                    [](const Index<Dim>& i) { return std::tuple(i[Dim - 1], i[1], i[0]); });
  points.erase(std::unique(points.begin(), points.end()), points.end());
}

/// The points with an index below `at` go to one side. The cut with the greatest merit is taken.
struct Cut {
  std::tuple<int, std::int64_t, int> merit{-1, 0, 0};  ///< its kind, strength and shorter side
  int axis = 0;
  int at = 0;
};

template <int Dim>
Cut best_cut(std::span<const Index<Dim>> points, const Box<Dim>& box) {
  Cut best;
  for (int d = Dim - 1; d >= 0; --d) {
    const int length = box.extent()[d];
    std::vector<std::int64_t> count(static_cast<std::size_t>(length));
    for (const Index<Dim>& point : points) {
      ++count[point[d] - box.low[d]];
    }
    const auto bend = [&](int k) { return count[k - 1] - 2 * count[k] + count[k + 1]; };
    for (int k = 1; k < length; ++k) {
      const int shorter = std::min(k, length - k);
      Cut cut{{count[k] == 0 ? 2 : 0, 0, shorter}, d, box.low[d] + k};
      if (count[k] > 0 && k > 1 && k + 1 < length && bend(k - 1) * bend(k) < 0) {
        cut.merit = {1, std::abs(bend(k) - bend(k - 1)), shorter};
      }
      best = cut.merit > best.merit ? cut : best;
    }
  }
  return best;
}

/// Adds a box in equal pieces of at most `max_size`. They cover all of it, so that the size of the
/// patches has no say in what is refined.
template <int Dim>
void add_in_pieces(const Box<Dim>& box, int max_size, std::vector<Box<Dim>>& boxes) {
  const Index<Dim> extent = box.extent();
  const auto pieces = Index<Dim>::generate(
      [&](int d) { return max_size > 0 ? (extent[d] - 1) / max_size + 1 : 1; });
  const auto corner = [&](const Index<Dim>& k) {
    return Index<Dim>::generate([&](int d) {
      return box.low[d] + static_cast<int>(std::int64_t{extent[d]} * k[d] / pieces[d]);
    });
  };
  for_each_index(Box<Dim>{{}, pieces}, [&](const Index<Dim>& k) {
    boxes.push_back({corner(k), corner(k + Index<Dim>::filled(1))});
  });
}

}  // namespace detail

/// Boxes that do not overlap, and together hold all of the points.
template <int Dim>
[[nodiscard]] std::vector<Box<Dim>> cluster(std::vector<Index<Dim>> points,
                                            const ClusterOptions& options = {}) {
  detail::require(options.fill > 0 && options.fill <= 1,
                  "fill must be above 0 and at most 1, but is {}", options.fill);
  detail::require(options.max_size >= 0, "max_size must not be negative, but is {}",
                  options.max_size);
  detail::sort_unique(points);
  std::vector<Box<Dim>> boxes;
  std::vector<std::span<Index<Dim>>> pending(points.empty() ? 0 : 1, points);
  while (!pending.empty()) {
    const std::span<Index<Dim>> group = pending.back();
    pending.pop_back();
    Box<Dim> box;
    for (const Index<Dim>& point : group) {
      box = box | Box<Dim>::around(point, 0);
    }
    if (static_cast<double>(group.size()) >= options.fill * static_cast<double>(box.size())) {
      detail::add_in_pieces(box, options.max_size, boxes);
      continue;
    }
    const detail::Cut cut = detail::best_cut<Dim>(group, box);
    const auto upper = std::partition(group.begin(), group.end(),
                                      [&](const Index<Dim>& i) { return i[cut.axis] < cut.at; });
    pending.emplace_back(upper, group.end());
    pending.emplace_back(group.begin(), upper);
  }
  return boxes;
}

}  // namespace capillon
