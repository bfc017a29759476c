// The energies, and the area of the interface, in the fluid that the solids leave of one level.
// All are over the unit volume.
#pragma once

#include <capillon/interface/area.hpp>
#include <capillon/interface/liquid_moment.hpp>
#include <capillon/interface/wall_facets.hpp>

#include <cmath>
#include <concepts>
#include <optional>

namespace capillon::detail {

/// The kinetic energy of a tile, and the largest square of its superficial speed.
template <int Dim>
[[nodiscard]] CAPILLON_OUTLINE Totals<1, 1> motion_among_solids(const State<Dim>& state,
                                                                const Tile<Dim>& tile) {
  return reduce_sites(
      tile, tile.cells,
      [density = state.density(), metric = state.geometry.metric(), f = state.fraction.view(tile),
       u = views(state.velocity, tile), a = views(state.solids.opening, tile)](const Site<Dim>& i) {
        double on_faces = 0;
        double at_centre = 0;
        for_each_axis<Dim>([&](auto d) {
          const auto energy = [&](const Site<Dim>& j) {
            const auto opening = static_cast<double>(a[d][j]);
            return square(u[d][j]) * opening / (square(opening) + 1e-30);
          };
          on_faces += (energy(i) + energy(i.next(d))) / 2;
          at_centre += square((u[d][i] + u[d][i.next(d)]) / 2);
        });
        return Terms<1, 1>{density(f[i]) * metric.cell(i) * on_faces / 2, at_centre};
      });
}

/// It lives on scratch memory, and all ranks make it together.
template <int Dim>
class SolidEnergy {
 public:
  explicit SolidEnergy(const State<Dim>& state)
      : state_(&state), scratch_(state.workspace), facets_(state, 2, scratch_) {}

  /// The integral of rho slope . x, with x in cells from the domain's origin. Beyond a clearance of
  /// 1, it takes the liquid of a cell to lie at its centre.
  [[nodiscard]] CAPILLON_OUTLINE double potential(const Tile<Dim>& tile,
                                                  const Vec<Dim>& slope) const {
    const auto metric = state_->geometry.metric();
    const auto volume = state_->solids.volume.view(tile);
    double sum =
        reduce_sites(tile, tile.cells,
                     [density = state_->density(), slope, metric, volume,
                      f = state_->fraction.view(tile)](const Site<Dim>& i) {
                       double height = 0;
                       for_each_axis<Dim>([&](auto d) { height += slope[d] * (i.index[d] + 0.5); });
                       return Terms<1>{density(f[i]) * static_cast<double>(volume[i]) *
                                       metric.cell(i) * height};
                     })
            .sum[0];
    state_->solids.for_each_near(
        tile.patch, tile.cells,
        [&, clearance = state_->solids.clearance.view(tile)](const Site<Dim>& i) {
          if (clearance[i] <= 1 && volume[i] > 0) {
            sum += metric.cell(i) * offset_near_wall(tile.patch, i, slope);
          }
        });
    return sum;
  }

  /// As `detail::for_each_area`, for the open part of each face.
  template <std::invocable<Index<Dim>, int, double> Body>
  void for_each_open_area(const Tile<Dim>& tile, const Body& body) const {
    const Box<Dim>& hull = state_->solids.parts[tile.patch].hull;
    for_each_area(state_->fraction, state_->geometry, tile, state_->wetting,
                  [&](const Index<Dim>& face, int axis, double area) {
                    if (!hull.contains(face)) {
                      body(face, axis, area);
                      return;
                    }
                    const Site<Dim> i = tile.indexing.site(face);
                    if (const double opening = state_->solids.opening_on(tile.patch, axis)(i);
                        opening > 0) {
                      body(face, axis, opening * area_near_wall(tile, i, axis).value_or(area));
                    }
                  });
  }

  /// The area of the interface between the walls and the cells beside them, which no face counts,
  /// and its energy with that of the wetted walls. It calls the user's functions.
  template <std::invocable<Vec<Dim>> Tension>
  [[nodiscard]] Totals<2> at_walls(const Tile<Dim>& tile, const Tension& tension) const {
    Totals<2> total;
    for (const WallCut<Dim>& cut : state_->solids.parts[tile.patch].cuts) {
      if (tile.cells.contains(cut.index) && state_->fraction.view(tile)(cut.index) > 0) {
        const auto [area, wetted] = wetting_of(tile.patch, tile.indexing.site(cut.index)).sum;
        const auto [receding, advancing] =
            static_angles(state_->solids.surfaces->wall(cut.wall), cut.wall.position, state_->time);
        // As a sine, it is exactly zero at a right angle.
        const double cosine =
            (std::sin((90 - receding) * degree) + std::sin((90 - advancing) * degree)) / 2;
        total += {{area, tension(cut.wall.position) * (area - cosine * wetted)}};
      }
    }
    return total;
  }

 private:
  static bool is_mixed(double f) { return f * (1 - f) > 1e-10; }

  // What the fluids of a cell add to the potential energy by lying off its centre.
  [[nodiscard]] double offset_near_wall(int patch, const Site<Dim>& i,
                                        const Vec<Dim>& slope) const {
    const double f = state_->fraction.view(patch)[i];
    const double taper = taper_at(state_->geometry.metric(), i);
    const LinearMixture density = state_->density();
    const bool cut = state_->solids.volume_on(patch)(i) < 1;
    const Facet<Dim> wall = cut ? unit_facet(wall_plane(*state_, patch, i)) : Facet<Dim>{};
    const double fluid = cut ? facet_moment(wall, taper, slope) : 0;
    if (!is_mixed(f)) {
      return density(f) * fluid;
    }
    const FluidCell<Dim> cell(*state_, patch, i);
    const Plane<Dim> plane = facets_.plane(cell, patch, i);
    const double liquid = facet_moment(cell.facet(plane), taper, slope) +
                          (cut ? facet_moment(part_within(wall, plane), taper, slope) : 0);
    return density.gas * fluid + (density.liquid - density.gas) * liquid;
  }

  // With the fitted normals, and with its sign, as the fraction of cut cells need not rise along
  // the normal. The sum is then exact for a plane.
  [[nodiscard]] CAPILLON_OUTLINE std::optional<double> area_near_wall(const Tile<Dim>& tile,
                                                                      const Site<Dim>& i,
                                                                      int axis) const {
    const auto clearance = state_->solids.clearance.view(tile);
    const auto f = state_->fraction.view(tile);
    const Site<Dim> j = i.previous(axis);
    if (std::min(clearance[i], clearance[j]) > 1) {
      return std::nullopt;
    }
    Vec<Dim> normal = Vec<Dim>::Zero();
    for (const Site<Dim>& k : {i, j}) {
      normal += f[k] * (1 - f[k]) * facets_.own(tile.patch, k).normal;
    }
    if (normal.isZero(0)) {
      return std::nullopt;
    }
    return (f[i] - f[j]) * normal.normalized()[axis] * state_->geometry.metric().face(axis, i) /
           state_->geometry.spacing()[axis];
  }

  // The area of the interface at the wall of a cell, and the wetted area of that wall.
  [[nodiscard]] CAPILLON_OUTLINE Totals<2> wetting_of(int patch, const Site<Dim>& i) const {
    const double f = state_->fraction.view(patch)[i];
    const Vec<Dim>& h = state_->geometry.spacing();
    const Plane<Dim> plane = is_mixed(f)
                                 ? facets_.plane(FluidCell<Dim>(*state_, patch, i), patch, i)
                                 : Plane<Dim>{2 * f - 1, Vec<Dim>::Zero()};
    Totals<2> total;
    const auto add = [&](const Plane<Dim>& wall, const Vec<Dim>& area) {
      const Facet<Dim> facet = unit_facet(wall);
      const double wet = facet.size > 0 ? part_within(facet, plane).size / facet.size : f;
      total +=
          {{(f - wet) * plane.gradient.cwiseQuotient(h).normalized().dot(area), wet * area.norm()}};
    };
    if (state_->solids.volume_on(patch)(i) < 1) {
      add(wall_plane(*state_, patch, i), wall_area(*state_, patch, i));
      return total;
    }
    for (int k = 0; k < 2 * Dim; ++k) {
      const int d = k / 2;
      const Site<Dim> face = i.shifted(d, k % 2);
      const Vec<Dim> inward = (1 - 2 * (k % 2)) * Vec<Dim>::Unit(d);
      if (const double closed = 1 - state_->solids.opening_on(patch, d)(face); closed > 0) {
        add({0.5, inward}, closed * state_->geometry.metric().face(d, face) / h[d] * inward);
      }
    }
    return total;
  }

  const State<Dim>* state_;
  Scratch scratch_;
  WallFacets<Dim> facets_;
};

}  // namespace capillon::detail
