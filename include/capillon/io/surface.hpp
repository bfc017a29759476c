// The interface as one mesh in a VTK file: triangles in 3D, and lines in 2D. It is the zero contour
// of the level set, linear on the simplices of Kuhn's division of the boxes between cell centres.
#pragma once

#include <capillon/io/vti.hpp>

#include <algorithm>
#include <numeric>
#include <vector>

namespace capillon {
namespace detail {

using SurfacePoint = std::array<double, 3>;

template <int Dim>
class SurfaceMesher {
 public:
  SurfaceMesher(const View<const double, Dim>& phi, const Geometry<Dim>& geometry,
                std::vector<SurfacePoint>& points)
      : phi_(phi), geometry_(&geometry), points_(&points) {}

  /// Adds Dim points for each piece, in the boxes that start at the centres of these cells.
  void mesh(Box<Dim> boxes) {
    for (int d = 0; d < Dim; ++d) {
      boxes.low[d] -= boxes.low[d] == 0 ? 1 : 0;
    }
    for_each_index(boxes, [&](const Index<Dim>& low) {
      int liquid = 0;
      for_each_index(Box<Dim>{low, low + Index<Dim>::filled(2)},
                     [&](const Index<Dim>& i) { liquid += value(i) > 0 ? 1 : 0; });
      std::array<int, Dim> axes{};
      std::iota(axes.begin(), axes.end(), 0);
      for (bool more = liquid % (Dim == 2 ? 4 : 8) != 0; more;
           more = std::ranges::next_permutation(axes).found) {
        std::array<Index<Dim>, Dim + 1> corners{low};
        for (int k = 0; k < Dim; ++k) {
          corners[k + 1] = corners[k].shifted(axes[k], 1);
        }
        cut(corners);
      }
    });
  }

 private:
  // A ghost beyond a side stands for the side itself.
  [[nodiscard]] Index<Dim> inside(const Index<Dim>& i) const {
    return Index<Dim>::generate(
        [&](int d) { return std::clamp(i[d], 0, geometry_->cells().high[d] - 1); });
  }
  [[nodiscard]] double value(const Index<Dim>& i) const { return (phi_(i) + phi_(inside(i))) / 2; }
  [[nodiscard]] Vec<Dim> place(const Index<Dim>& i) const {
    return (geometry_->position(i) + geometry_->position(inside(i))) / 2;
  }

  [[nodiscard]] Vec<Dim> crossing(const Index<Dim>& gas, const Index<Dim>& liquid) const {
    return place(gas) + value(gas) / (value(gas) - value(liquid)) * (place(liquid) - place(gas));
  }

  void cut(std::array<Index<Dim>, Dim + 1> corners) {
    const auto in_gas = [&](const Index<Dim>& i) { return !(value(i) > 0); };
    const auto gas = std::partition(corners.begin(), corners.end(), in_gas) - corners.begin();
    std::array<Vec<Dim>, 4> found;
    int count = 0;
    for (int a = 0; a < gas; ++a) {
      for (auto b = gas; b <= Dim; ++b) {
        found[count++] = crossing(corners[a], corners[b]);
      }
    }
    for (int first = 0; first + Dim <= count; ++first) {
      add(std::span(found).subspan(first, Dim), place(corners[0]) - place(corners[Dim]));
    }
  }

  // A triangle faces the gas.
  void add(std::span<const Vec<Dim>> piece, [[maybe_unused]] const Vec<Dim>& to_gas) {
    for (const Vec<Dim>& x : piece) {
      points_->push_back({x[0], x[1], Dim == 3 ? x[Dim - 1] : 0});
    }
    if constexpr (Dim == 3) {
      if (cross(piece[1] - piece[0], piece[2] - piece[0]).dot(to_gas) < 0) {
        std::iter_swap(points_->end() - 1, points_->end() - 2);
      }
    }
  }

  View<const double, Dim> phi_;
  const Geometry<Dim>* geometry_;
  std::vector<SurfacePoint>* points_;
};

/// `corners` holds `each` points for each piece. Those that are equal become one.
CAPILLON_COLD inline void write_poly_data(const std::filesystem::path& path,
                                          const std::vector<SurfacePoint>& corners,
                                          std::size_t each, double time) {
  std::vector<SurfacePoint> points = corners;
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  std::vector<std::int64_t> connectivity;
  std::vector<std::int64_t> ends;
  for (const SurfacePoint& corner : corners) {
    connectivity.push_back(std::ranges::lower_bound(points, corner) - points.begin());
    if (connectivity.size() % each == 0) {
      ends.push_back(std::ssize(connectivity));
    }
  }
  const std::array arrays{std::as_bytes(std::span(points)), std::as_bytes(std::span(connectivity)),
                          std::as_bytes(std::span(ends))};
  write_whole(path, [&](OutputFile& file) {
    file.write(fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="PolyData" version="1.0" byte_order="{0}" header_type="UInt64">
<PolyData>
<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{1}</DataArray></FieldData>
<Piece NumberOfPoints="{2}" NumberOf{3}="{4}">
<Points><DataArray type="Float64" NumberOfComponents="3" format="appended" offset="0"/></Points>
<{3}>
<DataArray type="Int64" Name="connectivity" format="appended" offset="{5}"/>
<DataArray type="Int64" Name="offsets" format="appended" offset="{6}"/>
</{3}>
</Piece>
</PolyData>
<AppendedData encoding="raw">
_)",
                           vtk_byte_order, time, points.size(), each == 2 ? "Lines" : "Polys",
                           ends.size(), 8 + arrays[0].size(),
                           16 + arrays[0].size() + arrays[1].size()));
    for (const auto& array : arrays) {
      file.write_raw<std::uint64_t>(std::array{std::uint64_t{array.size()}});
      file.write_raw(array);
    }
    file.write("\n</AppendedData>\n</VTKFile>\n");
  });
}

}  // namespace detail

/// Writes the interface to one `.vtp` file.
template <int Dim>
CAPILLON_COLD void save_surface(const Simulation<Dim>& simulation,
                                const std::filesystem::path& path) {
  std::vector<detail::SurfacePoint> corners;
  for (int level = 0; level < simulation.hierarchy().size(); ++level) {
    std::vector<detail::SurfacePoint> some;
    const Field<double, Dim>& level_set = simulation.level_set(level);
    for (const Tile<Dim>& tile : simulation.hierarchy().leaves(level)) {
      detail::SurfaceMesher<Dim>(level_set.view(tile), simulation.geometry(level), some)
          .mesh(tile.cells);
    }
    simulation.communicator().gather(some);
    corners.insert(corners.end(), some.begin(), some.end());
  }
  simulation.communicator().together([&] {
    if (simulation.communicator().is_root()) {
      detail::write_poly_data(path, corners, Dim, simulation.time());
    }
  });
}

}  // namespace capillon
