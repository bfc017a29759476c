// A point, a ray and a cell against one triangle.
#pragma once

#include <capillon/core/scalar.hpp>
#include <capillon/shape/shape.hpp>
#include <capillon/shape/stl_file.hpp>

#include <algorithm>
#include <tuple>

namespace capillon::detail {

CAPILLON_ON_USE
inline double squared_distance(const Triangle& triangle, const Vec<3>& point) {
  const Vec<3> normal = cross(triangle[1] - triangle[0], triangle[2] - triangle[0]);
  bool over_inside = normal.squaredNorm() > 0;
  double least = infinity;
  for (int k = 0; k < 3; ++k) {
    const Vec<3> edge = triangle[(k + 1) % 3] - triangle[k];
    const Vec<3> from = point - triangle[k];
    over_inside = over_inside && cross(edge, from).dot(normal) > 0;
    const double length = edge.squaredNorm();
    least = std::min(least,
                     (from - (length > 0 ? bounded(from.dot(edge) / length, 0.0, 1.0) : 0) * edge)
                         .squaredNorm());
  }
  return over_inside ? square(normal.normalized().dot(point - triangle[0])) : least;
}

/// Seen from above, +1 if the point is to the left of the edge, and -1 if to the right. One on it
/// counts as moved by (e, e^2). Both triangles of an edge get the same answer, so no ray slips
/// through.
CAPILLON_ON_USE
inline int side_of(Vec<3> a, Vec<3> b, const Vec<3>& point) {
  const int turn = std::pair(a[0], a[1]) < std::pair(b[0], b[1]) ? 1 : -1;
  if (turn < 0) {
    std::swap(a, b);
  }
  const auto left = std::tuple((b[0] - a[0]) * (point[1] - a[1]), a[1], b[0]);
  const auto right = std::tuple((b[1] - a[1]) * (point[0] - a[0]), b[1], a[0]);
  return turn * (static_cast<int>(left > right) - static_cast<int>(left < right));
}

/// For the ray from a point towards +z: +1 if it leaves through the triangle, -1 if it enters, or
/// 0.
CAPILLON_ON_USE
inline int crossing(const Triangle& triangle, const Vec<3>& point) {
  const auto& [a, b, c] = triangle;
  const int side = side_of(a, b, point);
  return side == side_of(b, c, point) && side == side_of(c, a, point) &&
                 side * cross(b - a, c - a).dot(a - point) > 0
             ? side
             : 0;
}

/// What is left of a triangle within some planes.
CAPILLON_ON_USE
class Clipped {
 public:
  Clipped(const Triangle& triangle, const Bounds<3>& cell) {
    for (const Vec<3>& corner : triangle) {
      corners_[count_++] = (corner - cell.low).cwiseQuotient(cell.high - cell.low);
    }
  }

  /// The integral of z, cut off to the cell, over the part of its shadow within the cell: positive
  /// if it faces up. Over a closed surface, these add up to the part of the cell that is inside.
  double share() {
    for (const int axis : {0, 1}) {
      keep(axis, 0, 1);
      keep(axis, 1, -1);
    }
    keep(2, 0, 1);
    const double whole = height_over(0);
    keep(2, 1, 1);
    return whole - height_over(1);
  }

 private:
  void keep(int axis, double at, double side) {
    const auto old = corners_;
    const int count = std::exchange(count_, 0);
    for (int k = 0; k < count && count_ + 2 <= std::ssize(corners_); ++k) {
      const Vec<3>& a = old[k];
      const Vec<3>& b = old[(k + 1) % count];
      const bool kept = side * (a[axis] - at) >= 0;
      if (kept) {
        corners_[count_++] = a;
      }
      if (kept != (side * (b[axis] - at) >= 0)) {
        corners_[count_++] = a + (at - a[axis]) / (b[axis] - a[axis]) * (b - a);
      }
    }
  }

  [[nodiscard]] double height_over(double base) const {
    double sum = 0;
    const auto& v = corners_;
    for (int k = 1; k + 1 < count_; ++k) {
      sum += cross(v[k] - v[0], v[k + 1] - v[0])[2] *
             ((v[0][2] + v[k][2] + v[k + 1][2]) / 3 - base) / 2;
    }
    return sum;
  }

  std::array<Vec<3>, 12> corners_ = [] {
    std::array<Vec<3>, 12> zeros;
    zeros.fill(Vec<3>::Zero());
    return zeros;
  }();
  int count_ = 0;
};

}  // namespace capillon::detail
