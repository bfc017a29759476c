// The force and the torque of the fluids on each solid, on one level. The pressure and the viscous
// stress are those that the momentum equation has passed to the walls, so that they balance what
// drives a steady flow.
#pragma once

#include <capillon/flow/projection.hpp>
#include <capillon/flow/staggered/wall_stress.hpp>
#include <capillon/interface/wall_facets.hpp>
#include <capillon/tension/surface_force.hpp>

#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

namespace capillon::detail {

template <int Dim>
class SolidLoads {
 public:
  /// The force, and then the torque about each axis; in 2D, about z alone.
  using Sums = Totals<Dim == 2 ? 3 : 6>;

  /// `velocity` is that of `meet_walls`, with ghosts.
  SolidLoads(const State<Dim>& state, const FaceField<double, Dim>& velocity)
      : state_(&state),
        velocity_(&velocity),
        scratch_(state.workspace),
        stress_(state, scratch_),
        facets_(state.problem.has_tension() ? facets_at_walls(state, 3, scratch_) : std::nullopt) {}

  /// Adds what a tile's cells and their low faces give each solid. It calls the user's functions.
  CAPILLON_OUTLINE void add(const Tile<Dim>& tile, std::vector<Sums>& sums) const {
    const CutCells<Dim>& solids = state_->solids;
    for (const WallCut<Dim>& cut : solids.parts[tile.patch].cuts) {
      if (tile.cells.contains(cut.index)) {
        sums[cut.wall.solid] += moments(cut.wall.position, on_wall(tile, cut));
      }
    }
    const auto u = views(*velocity_, tile);
    const WallStress<Dim, double> walls(*state_, tile, stress_, u, Operand::whole);
    for_each_axis<Dim>([&](auto c) {
      const Box<Dim> faces = free_faces(*state_, tile, c);
      for (const WallFace<Dim>& face : solids.faces_in(tile.patch, c, faces)) {
        if (faces.contains(face.index)) {
          const Site<Dim> i = tile.indexing.site(face.index);
          const double force = solids.opening_on(tile.patch, c)(i) > 0
                                   ? -walls.on(face, c).divergence
                                   : stress_.on(tile).template without_hoop<c>(u, i);
          sums[face.wall.solid] += moments(state_->geometry.position(i.index, Location::face(c)),
                                           force * Vec<Dim>::Unit(c));
        }
      }
    });
  }

 private:
  [[nodiscard]] Sums moments(const Vec<Dim>& x, const Vec<Dim>& force) const {
    Sums sums;
    std::copy_n(force.data(), Dim, sums.sum.begin());
    for (int k = 0; k < 2 * Dim - 3; ++k) {
      const int a = Dim == 2 ? 0 : (k + 1) % Dim;
      const int b = (a + 1) % Dim;
      sums.sum[Dim + k] = x[a] * force[b] - x[b] * force[a];
    }
    return sums.weighted(state_->geometry.unit_volume());
  }

  // The pressure and the pull of contact lines in a cell, over the unit volume.
  [[nodiscard]] Vec<Dim> on_wall(const Tile<Dim>& tile, const WallCut<Dim>& cut) const {
    const Site<Dim> i = tile.indexing.site(cut.index);
    const Geometry<Dim>& geometry = state_->geometry;
    const Vec<Dim> area = wall_area(*state_, tile.patch, i);
    const Vec<Dim> offset = wall_centroid(tile.patch, i, area);
    const Vec<Dim> x = geometry.position(i.index);
    const Vec<Dim> weight = balanced_gravity(*state_) + state_->frame.centrifugal(x);
    const double pressure = state_->pressure.view(tile)[i] +
                            state_->density()(state_->fraction.view(tile)[i]) * weight.dot(offset);
    return -pressure * area +
           (facets_ ? Vec<Dim>(area.norm() * pull(*facets_, tile.patch, i, offset, cut.wall))
                    : Vec<Dim>::Zero());
  }

  // From the centre of the cell. A wall that takes none of its volume lies on its faces.
  [[nodiscard]] Vec<Dim> wall_centroid(int patch, const Site<Dim>& i, const Vec<Dim>& area) const {
    const Vec<Dim>& h = state_->geometry.spacing();
    const Plane<Dim> plane = wall_plane(*state_, patch, i);
    if (plane.gradient.isZero(0)) {
      return -h.cwiseProduct(area.cwiseSign()) / 2;
    }
    return make_facet<Dim>(plane, Vec<Dim>::Zero(), h).centroid;
  }

  // For each area of the wall: sigma along the interface, spread over a cell and a half to either
  // side of the line.
  [[nodiscard]] Vec<Dim> pull(const WallFacets<Dim>& facets, int patch, const Site<Dim>& i,
                              const Vec<Dim>& offset, const WallPoint<Dim>& wall) const {
    constexpr double width = 1.5;
    const double unit = state_->geometry.spacing().maxCoeff();
    double angle = 0;  // looked up only if there is a facet
    double aside = 0;
    double weights = 0;
    Vec<Dim> tangent = Vec<Dim>::Zero();
    facets.for_each_around(patch, i, 2, [&](const auto& piece) {
      const Vec<Dim> to_wall = offset / unit - piece.point;
      const double height = -to_wall.dot(wall.normal);
      angle = angle > 0 ? angle : angle_at(*state_, wall);
      const Vec<Dim> normal = normal_at_angle(piece.normal, wall.normal, angle);
      const double weight = piece.area * square(positive_part(1 - square(height / 1.5))) *
                            (1 - square(piece.normal.dot(wall.normal)));
      aside += weight * normal.dot(to_wall) / std::sin(angle);
      tangent += weight * normal_at_angle(piece.normal, wall.normal, angle + std::numbers::pi / 2);
      weights += weight;
    });
    if (weights < 1e-3 || std::abs(aside) >= width * weights) {
      return Vec<Dim>::Zero();
    }
    const double sigma = state_->problem.tension_varies() ? local_tension(*state_, wall.position)
                                                          : state_->problem.surface_tension;
    return sigma * tangent.normalized() *
           (1 + std::cos(std::numbers::pi * aside / (weights * width))) / (2 * width * unit);
  }

  const State<Dim>* state_;
  const FaceField<double, Dim>* velocity_;
  Scratch scratch_;
  ViscousStress<Dim, double> stress_;
  std::optional<WallFacets<Dim>> facets_;
};

}  // namespace capillon::detail
