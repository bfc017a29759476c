// Lines in the plane of the first and last axes: the zero contour of a cell field, by marching
// squares, and the outlines of patches.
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

/// Adds the squares that start at the centres of a tile's cells. In 3D the plane lies halfway along
/// y. The ghosts must be filled, and carry the contour on to the sides.
template <int Dim>
CAPILLON_COLD void add_zero_contour(const Field<double, Dim>& field, const Geometry<Dim>& geometry,
                                    const Tile<Dim>& tile, std::vector<Segment>& segments) {
  constexpr int last = Dim - 1;
  const int rows = geometry.cells().high[1];
  if (Dim == 3 && (tile.cells & tile.cells.slice(1, rows / 2)).empty()) {
    return;
  }
  const auto value = [=, values = field.view(tile)](const Index<2>& i) {
    if constexpr (Dim == 3) {
      return (values(i[0], (rows - 1) / 2, i[1]) + values(i[0], rows / 2, i[1])) / 2;
    } else {
      return values(i);
    }
  };
  const auto first = [&](int axis) { return tile.cells.low[axis] > 0 ? tile.cells.low[axis] : -1; };
  const Box<2> squares{{first(0), first(last)}, {tile.cells.high[0], tile.cells.high[last]}};
  const auto place = [&](int axis, int i) {
    const double cells = geometry.cells().high[axis];
    return geometry.domain().origin[axis] +
           geometry.spacing()[axis] * std::clamp(i + 0.5, 0.0, cells);
  };
  for_each_index(squares, [&](const Index<2>& low) {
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
}

/// Adds the outlines of the patches that the plane cuts.
template <int Dim>
CAPILLON_COLD void add_patch_outlines(const Layout<Dim>& layout, const Geometry<Dim>& geometry,
                                      std::vector<Segment>& segments) {
  for (const Box<Dim>& box : layout.boxes()) {
    if (Dim == 2 || !(box & box.slice(1, layout.domain().high[1] / 2)).empty()) {
      const Vec<Dim> low = geometry.position(box.low, Location::node());
      const Vec<Dim> high = geometry.position(box.high, Location::node());
      const std::array<Point, 4> corners{{{low[0], low[Dim - 1]},
                                          {high[0], low[Dim - 1]},
                                          {high[0], high[Dim - 1]},
                                          {low[0], high[Dim - 1]}}};
      for (int k = 0; k < 4; ++k) {
        segments.push_back({corners[k], corners[(k + 1) % 4]});
      }
    }
  }
}

}  // namespace capillon::detail
