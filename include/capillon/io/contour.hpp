// The zero contour of a cell field in the plane of the first and last axes, by marching squares.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/geometry.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace capillon::detail {

struct Point {
  double x = 0;
  double y = 0;
};

using Segment = std::array<Point, 2>;

/// The values in the plane: in 3D, halfway along y.
template <int Dim>
std::vector<double> mid_plane(const Field<double, Dim>& field) {
  const Index<Dim> n = field.layout().domain().high;
  std::vector<double> values(static_cast<std::size_t>(n[0]) * static_cast<std::size_t>(n[Dim - 1]));
  for (const int j : {(n[1] - 1) / 2, n[1] / 2}) {
    const Box<Dim> plane = Dim == 3 ? field.layout().domain().slice(1, j) : field.layout().domain();
    for (int patch = 0; patch < field.layout().patch_count(); ++patch) {
      for_each_index(field.box(patch) & plane, [&](const Index<Dim>& i) {
        values[std::ptrdiff_t{n[0]} * i[Dim - 1] + i[0]] += field.view(patch)(i) / 2;
      });
    }
  }
  return values;
}

/// The last values are carried on to the sides, so that the contour reaches them.
template <int Dim>
CAPILLON_COLD std::vector<Segment> zero_contour(const Field<double, Dim>& field,
                                                const Geometry<Dim>& geometry) {
  constexpr int last = Dim - 1;
  const Index<2> n{geometry.cells().high[0], geometry.cells().high[last]};
  const std::vector<double> values = mid_plane(field);
  const View<const double, 2> plane(values, n);
  const auto value = [&](const Index<2>& i) {
    return plane(std::clamp(i[0], 0, n[0] - 1), std::clamp(i[1], 0, n[1] - 1));
  };
  const auto place = [&](int axis, int i) {
    const double cells = geometry.cells().high[axis];
    return geometry.domain().origin[axis] +
           geometry.spacing()[axis] * std::clamp(i + 0.5, 0.0, cells);
  };
  std::vector<Segment> segments;
  for_each_index(Box<2>{{-1, -1}, n}, [&](const Index<2>& low) {
    const std::array<Index<2>, 5> corners{low, low + Index<2>{1, 0}, low + Index<2>{1, 1},
                                          low + Index<2>{0, 1}, low};
    Segment segment;
    int found = 0;
    for (int k = 0; k < 4; ++k) {
      const Index<2>& a = corners[k];
      const Index<2>& b = corners[k + 1];
      if ((value(a) < 0) != (value(b) < 0)) {
        const double t = value(a) / (value(a) - value(b));
        segment[found++ % 2] = {(1 - t) * place(0, a[0]) + t * place(0, b[0]),
                                (1 - t) * place(last, a[1]) + t * place(last, b[1])};
        if (found % 2 == 0) {
          segments.push_back(segment);
        }
      }
    }
  });
  return segments;
}

}  // namespace capillon::detail
