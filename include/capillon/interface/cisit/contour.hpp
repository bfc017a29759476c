// The interface of CISIT: the contour f = 1/2 of values at the nodes, which are the means of the
// cells around them. It is linear along each edge.
#pragma once

#include <capillon/stencil/central.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace capillon::detail {

/// The part of an edge on which the value is positive, where the edge is weighted by 1 + taper x
/// for -1/2 < x < 1/2.
inline double wetted_length(double low, double high, double taper) {
  if ((low > 0) == (high > 0)) {
    return low > 0 ? 1 : 0;
  }
  const double length = std::max(low, high) / std::abs(high - low);
  return length * (1 + taper * std::copysign(1 - length, high - low) / 2);
}

/// The same for a square, from its corners in order. Their mean decides a saddle.
inline double wetted_area(std::array<double, 4> corners) {
  const bool mostly_wet = corners[0] + corners[1] + corners[2] + corners[3] > 0;
  const auto counts = [&](int k) { return (corners[k % 4] > 0) == mostly_wet; };

  const std::array<Vec<2>, 4> places{{{-0.5, -0.5}, {0.5, -0.5}, {0.5, 0.5}, {-0.5, 0.5}}};
  std::array<Vec<2>, 8> polygon;
  int count = 0;
  for (int k = 0; k < 4; ++k) {
    if (counts(k)) {
      polygon[count++] = places[k];
    }
    if (counts(k) != counts(k + 1)) {
      const double along = corners[k] / (corners[k] - corners[(k + 1) % 4]);
      polygon[count++] = places[k] + along * (places[(k + 1) % 4] - places[k]);
    }
  }
  double area = 0;
  for (int k = 0; k < count; ++k) {
    const Vec<2>& next = polygon[(k + 1) % count];
    area += (polygon[k][0] * next[1] - polygon[k][1] * next[0]) / 2;
  }
  return mostly_wet ? area : 1 - area;
}

/// What the nodes of a cell say of it, with values measured from the contour's.
template <int Dim>
struct CellContour {
  double lowest = infinity;
  double highest = -infinity;
  double mean = 0;
  Vec<Dim> change = Vec<Dim>::Zero();  ///< across the cell: Tsui's Eq. 20 with the faces' means

  /// `value(node)` gives the fraction at a node.
  template <class Value>
  CAPILLON_INLINE CellContour(const Site<Dim>& i, const Value& value) {
    constexpr double share = Dim == 2 ? 0.25 : 0.125;
    for_each_corner(i, [&](const Site<Dim>& node) {
      const double above = value(node) - dividing_fraction;
      lowest = smaller(lowest, above);
      highest = larger(highest, above);
      mean += share * above;
      for_each_axis<Dim>(
          [&](auto d) { change[d] += (node.index[d] > i.index[d] ? 2 : -2) * share * above; });
    });
  }

  [[nodiscard]] bool cut() const { return lowest <= 0 && highest > 0; }
};

}  // namespace capillon::detail
