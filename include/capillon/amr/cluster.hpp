// Covers a set of points with few boxes (Berger and Rigoutsos, IEEE Trans. Syst. Man Cybern. 21
// (1991) 1278). A box that is too empty is cut in two: at a hole in the count of points across an
// axis, or else at the steepest inflection of that count, or else in the middle.
//
// The points may be spread over ranks. Those add up the counts, and so all make the same cuts.
#pragma once

#include <capillon/core/collectives.hpp>
#include <capillon/core/error.hpp>
#include <capillon/grid/box.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <iterator>
#include <list>
#include <numeric>
#include <optional>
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
std::tuple<int, int, int> storage_order(const Index<Dim>& i) {
  return {i[Dim - 1], i[1], i[0]};
}

template <int Dim>
void sort_unique(std::vector<Index<Dim>>& points) {
  std::ranges::sort(points, {}, [](const Index<Dim>& i) { return storage_order(i); });
  points.erase(std::unique(points.begin(), points.end()), points.end());
}

/// Leaves each point once, on the lowest rank that has it. Returns the hull of all.
template <int Dim>
Box<Dim> drop_repeats(std::vector<Index<Dim>>& points, const Communicator& ranks) {
  sort_unique(points);
  std::vector<Box<Dim>> hulls(1);
  for (const Index<Dim>& point : points) {
    hulls[0] = hulls[0] | Box<Dim>::around(point, 0);
  }
  ranks.gather(hulls);
  const auto rank = static_cast<std::size_t>(ranks.rank());
  Box<Dim> all = hulls[rank];
  // Each round pairs the ranks off, so that no long chain of them waits.
  for (std::size_t round = 1; round < std::bit_ceil(hulls.size()); ++round) {
    const std::size_t other = rank ^ round;
    if (other >= hulls.size()) {
      continue;
    }
    all = all | hulls[other];
    if (const Box<Dim> common = hulls[rank] & hulls[other]; !common.empty()) {
      std::vector<Index<Dim>> mine;
      std::ranges::copy_if(points, std::back_inserter(mine),
                           [&](const Index<Dim>& i) { return rank < other && common.contains(i); });
      const auto theirs = trade<Index<Dim>>(ranks, static_cast<int>(other), mine);
      std::erase_if(points, [&](const Index<Dim>& i) {
        return std::ranges::binary_search(theirs, storage_order(i), {}, &storage_order<Dim>);
      });
    }
  }
  return all;
}

/// For each axis, the count of points across it at each index of a box.
template <int Dim>
using Signatures = std::array<std::span<std::int64_t>, static_cast<std::size_t>(Dim)>;

/// The points with an index below `at` go to one side. The cut with the greatest merit is taken.
struct Cut {
  std::tuple<int, std::int64_t, int> merit{-1, 0, 0};  ///< its kind, strength and shorter side
  int axis = 0;
  int at = 0;
};

template <int Dim>
Cut best_cut(const Signatures<Dim>& signatures, const Box<Dim>& box) {
  Cut best;
  for (int d = Dim - 1; d >= 0; --d) {
    const int length = box.extent()[d];
    const std::span<const std::int64_t> count = signatures[d];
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

/// This rank's points within a box.
template <int Dim>
struct Cluster {
  Box<Dim> box;
  std::span<Index<Dim>> points;

  [[nodiscard]] std::size_t signature_size() const {
    const Index<Dim> extent = box.extent();
    return std::accumulate(extent.values.begin(), extent.values.end(), std::size_t{0});
  }

  /// Takes their room off the front of `counts`.
  [[nodiscard]] Signatures<Dim> signatures_in(std::span<std::int64_t>& counts) const {
    Signatures<Dim> signatures;
    for (int d = 0; d < Dim; ++d) {
      signatures[d] = counts.first(static_cast<std::size_t>(box.extent()[d]));
      counts = counts.subspan(signatures[d].size());
    }
    return signatures;
  }

  void count(const Signatures<Dim>& signatures) const {
    for (const Index<Dim>& point : points) {
      for_each_axis<Dim>([&](int d) { ++signatures[d][point[d] - box.low[d]]; });
    }
  }

  /// Shrinks the box to the points of all ranks. If it is still too empty, its lower part is cut
  /// off and returned.
  [[nodiscard]] std::optional<Cluster> split(Signatures<Dim> signatures, double fill) {
    for (int d = 0; d < Dim; ++d) {
      for (; signatures[d].front() == 0; ++box.low[d]) {
        signatures[d] = signatures[d].subspan(1);
      }
      for (; signatures[d].back() == 0; --box.high[d]) {
        signatures[d] = signatures[d].first(signatures[d].size() - 1);
      }
    }
    const auto total = std::accumulate(signatures[0].begin(), signatures[0].end(), std::int64_t{0});
    if (static_cast<double>(total) >= fill * static_cast<double>(box.size())) {
      return std::nullopt;
    }
    const Cut cut = best_cut<Dim>(signatures, box);
    const auto upper = std::partition(points.begin(), points.end(),
                                      [&](const Index<Dim>& i) { return i[cut.axis] < cut.at; });
    Cluster lower{box, {points.begin(), upper}};
    lower.box.high[cut.axis] = box.low[cut.axis] = cut.at;
    points = {upper, points.end()};
    return lower;
  }
};

/// The boxes for the points of all ranks, on each of them.
template <int Dim>
[[nodiscard]] std::vector<Box<Dim>> cluster_shared(std::vector<Index<Dim>> points,
                                                   const ClusterOptions& options,
                                                   const Communicator& ranks) {
  constexpr std::size_t counts_a_sum = 4096;  // several boxes share the latency of one
  const Box<Dim> hull = drop_repeats(points, ranks);
  if (hull.empty()) {
    return {};
  }
  std::list<Cluster<Dim>> clusters{{hull, points}};
  std::vector<typename std::list<Cluster<Dim>>::iterator> pending(1, clusters.begin());
  while (!pending.empty()) {
    decltype(pending) batch;
    std::vector<std::int64_t> counts;
    for (; !pending.empty() && counts.size() < counts_a_sum; pending.pop_back()) {
      const Cluster<Dim>& each = *batch.emplace_back(pending.back());
      counts.resize(counts.size() + each.signature_size());
      std::span<std::int64_t> room = std::span(counts).last(each.signature_size());
      each.count(each.signatures_in(room));
    }
    add_up(ranks, counts);
    std::span<std::int64_t> rest(counts);
    for (const auto& each : batch) {
      if (const auto lower = each->split(each->signatures_in(rest), options.fill)) {
        pending.push_back(each);
        pending.push_back(clusters.insert(each, *lower));
      }
    }
  }
  std::vector<Box<Dim>> boxes;
  for (const Cluster<Dim>& each : clusters) {
    add_in_pieces(each.box, options.max_size, boxes);
  }
  return boxes;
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
  return detail::cluster_shared(std::move(points), options, {});
}

}  // namespace capillon
