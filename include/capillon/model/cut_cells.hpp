// What the solids leave of one level's cells and faces. solid/cutting.hpp fills it in.
//
// With solids, the state's fraction is the liquid's part of the fluid in a cell, and its velocity
// is the superficial one: the flow through a face over the whole of its area. Fluxes, divergences
// and means over levels then keep their form.
#pragma once

#include <capillon/amr/tagging.hpp>
#include <capillon/grid/field.hpp>
#include <capillon/grid/ghosts.hpp>
#include <capillon/grid/loops.hpp>
#include <capillon/grid/workspace.hpp>
#include <capillon/model/solid_surfaces.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace capillon::detail {

/// A cell with some fluid, and some of a solid's surface within it or on its faces.
template <int Dim>
struct WallCut {
  Index<Dim> index{};
  WallPoint<Dim> wall{};  ///< nearest to its centre
};

/// The k-th of the neighbours below and above along each axis, and last the site itself.
template <int Dim>
[[nodiscard]] Site<Dim> star(const Site<Dim>& i, int k) {
  return k < 2 * Dim ? i.shifted(k / 2, 2 * (k % 2) - 1) : i;
}

/// A face, open or closed, whose viscous stencil meets a solid.
template <int Dim>
struct WallFace {
  Index<Dim> index{};
  WallPoint<Dim> wall{};    ///< nearest to its centre,
  WallPoint<Dim> beside{};  ///< and to the centroid of its open part, where its velocity stands
  double gap = 0;           ///< the distance of that from the wall
  /// The shear at the wall is the sum of these times the superficial velocities, relative to the
  /// wall, of its `star`.
  std::array<float, 2 * Dim + 1> shear{};
  double friction = 0;  ///< the force over the viscosity and the velocity relative to the wall
  double velocity = 0;  ///< the component of the wall's at `wall`,
  double shift = 0;     ///< and what that at `beside` has over it
};

/// Empty unless the problem has solids. All fields have their ghosts; beyond a side that is not
/// periodic, those are mirror images.
template <int Dim>
struct CutCells {
  /// The clearance at which the solids have no more effect.
  static constexpr std::uint8_t clear = 5;

  struct Part {
    Box<Dim> hull{};  ///< holds the cells of a lesser clearance, ghosts too, and their faces
    /// Without ghosts, and in the order of storage.
    std::vector<WallCut<Dim>> cuts{};
    std::vector<Index<Dim>> buried{};  ///< the cells without fluid that touch one with some
    std::array<std::vector<WallFace<Dim>>, Dim> faces{};
  };

  std::unique_ptr<const SolidSurfaces<Dim>> surfaces;
  Field<float, Dim> volume;       ///< the fluid's part of a cell
  FaceField<float, Dim> opening;  ///< and of a face
  /// 0 in a cut or a solid cell, and else the layers of cells to the nearest, up to `clear`.
  Field<std::uint8_t, Dim> clearance;
  /// In a cut cell: 1 if the fluid sticks to its wall, falling with the slip length to 0.
  Field<float, Dim> grip;
  Field<float, Dim> stress_share;  ///< the factor on the viscosity of a cell
  /// The number, from 1, of the chamber without an open side that a cell is in, or 0. It has no
  /// ghosts, and is empty if there is no such chamber.
  Field<std::int32_t, Dim> sealed;
  int sealed_count = 0;
  std::vector<Part> parts;  ///< for each patch
  bool moving = false;      ///< whether any wall has a velocity
  double fastest = 0;       ///< the largest of those on this rank

  [[nodiscard]] bool any() const { return surfaces != nullptr; }

  /// A kernel from a cell of a patch to its `volume`, which also serves without solids.
  [[nodiscard]] auto volume_on(int patch) const { return fluid_on(&volume, patch); }
  [[nodiscard]] auto opening_on(int patch, int axis) const {
    return fluid_on(&opening[axis], patch);
  }

  /// The area of the wall in a cell, as a vector into the fluid, with the cell's edges as units. By
  /// Gauss's theorem it is what the open faces leave unbalanced. They must be stored.
  [[nodiscard]] Vec<Dim> wall_area(
      int patch, const Site<Dim>& i,
      const Metric<double, Dim>& metric = Metric<double, Dim>(Coordinates::cartesian)) const {
    Vec<Dim> area;
    for (int d = 0; d < Dim; ++d) {
      const auto open = opening_on(patch, d);
      area[d] = open(i.next(d)) * metric.face(d, i.next(d)) - open(i) * metric.face(d, i);
    }
    area[0] -= metric.slope() * volume_on(patch)(i);
    return area;
  }

  /// Calls `body(site)` for the indices of a box that lie in the hull of a patch.
  template <std::invocable<Site<Dim>> Body>
  void for_each_near(int patch, const Box<Dim>& box, const Body& body) const {
    const Indexing<Dim> indexing = volume.view(patch).indexing();
    for_each_index(box & parts[patch].hull, [&](const Index<Dim>& i) { body(indexing.site(i)); });
  }

  /// A scratch field that is zero within the hulls, and must not be read beyond them.
  template <class T>
  [[nodiscard]] CAPILLON_OUTLINE Field<T, Dim> lend(Scratch& scratch,
                                                    Location location = Location::cell()) const {
    auto field = scratch.internal<T>(volume.layout(), location);
    for_each_tile(field.layout(), [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.share(tile.indexing.box) & parts[tile.patch].hull,
                    [q = field.view(tile)](const Site<Dim>& i) { q[i] = 0; });
    });
    return field;
  }

  /// Sets the values of a field on the faces, ghosts included, to `change(value, opening)` within
  /// the hulls.
  template <class T, std::invocable<T, T> Change>
  void change_faces(Field<T, Dim>& field, int axis, const Change& change) const {
    for_each_tile(field.layout(), [&](const Tile<Dim>& tile) {
      const auto q = field.view(tile);
      for_each_site(tile, tile.share(q.box()) & parts[tile.patch].hull,
                    [change, q, a = opening[axis].view(tile)](const Site<Dim>& i) {
                      q[i] = change(q[i], static_cast<T>(a[i]));
                    });
    });
  }

  /// From the fluid's own velocity to the superficial one, and back.
  template <class T>
  CAPILLON_OUTLINE void to_superficial(Field<T, Dim>& field, int axis) const {
    change_faces(field, axis, [](T u, T a) { return u * a; });
  }
  template <class T>
  CAPILLON_OUTLINE void to_intrinsic(Field<T, Dim>& field, int axis) const {
    change_faces(field, axis, [](T u, T a) { return u * a / (a * a + static_cast<T>(1e-20)); });
  }

  /// Stops the flow through the closed faces.
  CAPILLON_OUTLINE void close(Field<double, Dim>& field, int axis) const {
    change_faces(field, axis, [](double u, double a) { return a > 0 ? u : 0; });
  }

  /// The same for a velocity, which the rules of constant inflows have given their own.
  CAPILLON_OUTLINE void confine(const Boundary<Dim>& boundary,
                                FaceField<double, Dim>& velocity) const {
    for (int k = 0; k < 2 * Dim; ++k) {
      const int axis = k / 2;
      const End end = both_ends[k % 2];
      const double given = varies(boundary(axis, end)) ? 0 : boundary(axis, end).velocity[axis];
      for (int patch = 0; patch < std::ssize(parts) && given != 0; ++patch) {
        const auto u = velocity[axis].view(patch);
        for_each_near(patch, on_side(volume.layout(), u.box(), Location::face(axis), axis, end),
                      [&](const Site<Dim>& i) { u[i] = given * opening_on(patch, axis)(i); });
      }
    }
    for (int d = 0; d < Dim; ++d) {
      close(velocity[d], d);
    }
  }

  /// Those of a patch's faces that lie in a box, which spans the patch along all axes but the last.
  [[nodiscard]] std::span<const WallFace<Dim>> faces_in(int patch, int axis,
                                                        const Box<Dim>& slab) const {
    const std::vector<WallFace<Dim>>& all = parts[patch].faces[axis];
    const auto from = [&](int layer) {
      return std::ranges::lower_bound(
          all, layer, {}, [](const WallFace<Dim>& face) { return face.index[Dim - 1]; });
    };
    return {from(slab.low[Dim - 1]), from(std::max(slab.low[Dim - 1], slab.high[Dim - 1]))};
  }

  /// Whether a path that never turns back leads from a cell to another through open faces.
  // NOLINTNEXTLINE(misc-no-recursion): as deep as the cells are apart.
  [[nodiscard]] bool linked(int patch, const Index<Dim>& from, const Index<Dim>& to) const {
    for (int d = 0; d < Dim; ++d) {
      const int way = to[d] > from[d] ? 1 : -1;
      if (to[d] != from[d] && opening[d].view(patch)(from.shifted(d, (way + 1) / 2)) > 0 &&
          linked(patch, from.shifted(d, way), to)) {
        return true;
      }
    }
    return from == to;
  }

  /// The factor on the viscosity at the edge between two axes. Where a face around it is closed,
  /// its stress holds the fluid to the wall. There is none through a solid.
  [[nodiscard]] float edge_share(int patch, const Site<Dim>& i, int a, int b) const {
    const auto open_pair = [&](int axis, int across) {
      const auto open = opening[axis].view(patch);
      return static_cast<int>(open[i] > 0) + static_cast<int>(open[i.previous(across)] > 0);
    };
    const int first = open_pair(a, b);
    const int second = open_pair(b, a);
    if (first * second == 0 && first + second != 1) {
      return 0;
    }
    const auto g = grip.view(patch);
    return first + second == 4
               ? 1
               : std::max({g[i], g[i.previous(a)], g[i.previous(b)], g[i.previous(a).previous(b)]});
  }

  /// Finds the velocities of the walls.
  CAPILLON_OUTLINE void move_walls(double time) {
    fastest = 0;
    for (Part& part : parts) {
      for (int d = 0; d < Dim && moving; ++d) {
        for (WallFace<Dim>& face : part.faces[d]) {
          face.velocity = surfaces->velocity(face.wall, time)[d];
          face.shift = face.beside.position == face.wall.position
                           ? 0
                           : surfaces->velocity(face.beside, time)[d] - face.velocity;
          fastest = std::max(fastest, std::abs(face.velocity));
        }
      }
    }
  }
};

}  // namespace capillon::detail
