// The liquid's and the gas's part of a cell, as its plane and its wall cut them. Points are in the
// units of the cell, from its centre.
#pragma once

#include <capillon/interface/cut_cell.hpp>
#include <capillon/interface/liquid_moment.hpp>

#include <array>
#include <cmath>

namespace capillon::detail {

[[nodiscard]] CAPILLON_INLINE bool is_mixed(double fraction) {
  return fraction * (1 - fraction) > 0;
}

/// From a point to a plane, as a length. It is at least a thousandth of a cell.
template <int Dim>
[[nodiscard]] double distance_to(const Plane<Dim>& plane, const Vec<Dim>& x, const Vec<Dim>& h) {
  return larger(std::abs(value_of(plane, x)) / plane.gradient.cwiseQuotient(h).norm(),
                1e-3 * h.minCoeff());
}

/// What a facet gives to the integral of x over the side to which its normal points.
template <int Dim>
[[nodiscard]] Vec<Dim> moment_of(const Facet<Dim>& facet) {
  Vec<Dim> moment = Vec<Dim>::Zero();
  for (int d = 0; d < Dim && facet.size > 0; ++d) {
    moment[d] = facet_moment<Dim>(facet, 0, Vec<Dim>::Unit(d));
  }
  return moment;
}

/// Centroids are planar ones, as the centre of a whole ring is.
template <int Dim>
[[nodiscard]] Vec<Dim> centroid_of(const Vec<Dim>& moment, double volume) {
  return (moment / larger(volume, 1e-20)).cwiseMax(-0.5).cwiseMin(0.5);
}

/// Of all the fluid in a cell with this `wall_plane`.
template <int Dim>
[[nodiscard]] Vec<Dim> fluid_centroid_of(const Plane<Dim>& wall) {
  return wall.gradient.isZero(0)
             ? Vec<Dim>::Zero().eval()
             : centroid_of<Dim>(moment_of(unit_facet(wall)), liquid_part(wall, 0));
}

template <int Dim>
struct CellParts {
  Plane<Dim> plane;  ///< without a gradient in a pure cell
  PerPhase<Vec<Dim>> centroid{Vec<Dim>::Zero(), Vec<Dim>::Zero()};
  /// The liquid's share of the open part of each face, low and high along each axis.
  std::array<double, std::size_t{2} * Dim> wetted{};
  Vec<Dim> middle = Vec<Dim>::Zero();  ///< of the facet
  Vec<Dim> normal = Vec<Dim>::Zero();  ///< its true one, towards the liquid
  double area = 0;                     ///< over the unit volume

  /// Of a cell with fluid, whose neighbours are stored.
  CAPILLON_OUTLINE CellParts(const State<Dim>& state, int patch, const Site<Dim>& i) {
    const auto f = state.fraction.view(patch);
    const bool cut = state.solids.volume_on(patch)(i) < 1;
    plane.level = 2 * f[i] - 1;
    wetted.fill(f[i]);
    if (is_mixed(f[i]) && !cut) {
      cut_whole(state, f, i);
    } else if (cut) {
      cut_at_wall(state, patch, i);
    }
  }

  /// The liquid's share of a wall.
  [[nodiscard]] double wetted_share(const Plane<Dim>& wall) const {
    const Facet<Dim> whole = unit_facet(wall);
    return whole.size > 0 ? smaller(part_within(whole, plane).size / whole.size, 1.0)
                          : static_cast<double>(plane.level > 0);
  }

 private:
  void take_facet(const State<Dim>& state, const Site<Dim>& i, const Facet<Dim>& facet) {
    const auto metric = state.geometry.metric();
    const Vec<Dim> stretched = plane.gradient.normalized().cwiseQuotient(state.geometry.spacing());
    middle = facet.centroid;
    normal = stretched.normalized();
    area = facet.size * stretched.norm() * std::abs(metric.cell(i) + metric.slope() * middle[0]);
  }

  void cut_whole(const State<Dim>& state, const View<const double, Dim>& f, const Site<Dim>& i) {
    const double taper = taper_at(state.geometry.metric(), i);
    plane = reconstruct(f, i, state.geometry.metric());
    const Facet<Dim> facet = unit_facet(plane);
    take_facet(state, i, facet);
    const Vec<Dim> moment = moment_of(facet);
    const double volume = taper == 0 ? f[i] : liquid_part(plane, 0);
    centroid = {centroid_of<Dim>(moment, volume), centroid_of<Dim>(-moment, 1 - volume)};
    for (int k = 0; k < 2 * Dim; ++k) {
      Plane<Dim> face{plane.level + (k % 2 - 0.5) * plane.gradient[k / 2], plane.gradient};
      face.gradient[k / 2] = 0;
      wetted[k] = 2 * std::abs(face.level) >= face.gradient.template lpNorm<1>()
                      ? static_cast<double>(face.level > 0)
                      : liquid_part(face, k < 2 ? 0 : taper);
    }
  }

  void cut_at_wall(const State<Dim>& state, int patch, const Site<Dim>& i) {
    const auto f = state.fraction.view(patch);
    const Plane<Dim> wall = wall_plane(state, patch, i);
    if (!is_mixed(f[i])) {
      centroid.liquid = centroid.gas = fluid_centroid_of(wall);
      return;
    }
    const Facet<Dim> wall_facet = unit_facet(wall);
    const double volume = liquid_part(wall, 0);
    const FluidCell<Dim> cell(state, patch, i);
    plane = cell.fit(f[i], interface_normal(f, i));
    const Facet<Dim> facet = cell.facet(plane);
    take_facet(state, i, facet);
    const Vec<Dim> moment = moment_of(facet) + moment_of(part_within(wall_facet, plane));
    centroid = {centroid_of<Dim>(moment, volume * f[i]),
                centroid_of<Dim>(moment_of(wall_facet) - moment, volume * (1 - f[i]))};
    for (int k = 0; k < 2 * Dim; ++k) {
      wetted[k] = cell.liquid_part_of_slab(plane, k / 2, (k % 2 - 0.5) * 1e-6, f[i]);
    }
  }
};

/// A two-point flux along an axis is exact for a gradient along one direction only, if the two
/// centroids are not in line. These are the distances, in cells, that make it so for a gradient
/// across a surface with this normal, and for one along it.
template <int Dim>
[[nodiscard]] std::array<double, 2> separations(const Vec<Dim>& apart, const Vec<Dim>& normal,
                                                int axis, const Vec<Dim>& h) {
  constexpr double ridge = 0.02;  // for a gradient that has next to no part along the axis
  const double n = normal[axis];
  const double aside = normal.dot(apart.cwiseProduct(h)) / h[axis] - n * apart[axis];
  return {bounded(apart[axis] + aside * n / (n * n + ridge), 0.02, 2.0),
          bounded(apart[axis] - aside * n / (1 - n * n + ridge), 0.02, 2.0)};
}

}  // namespace capillon::detail
