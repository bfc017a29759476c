// The integral of slope . x over the liquid in a cell, in the cell's units and about its centre.
// As x_d is the derivative of (x_d^2 - 1/4) / 2, which is zero on the cell's faces, that is an
// integral over the facets alone. With a taper, the slope must lie along the axis of symmetry.
#pragma once

#include <capillon/interface/facets.hpp>

namespace capillon::detail {

/// What one facet gives to the integral over the side to which its normal points.
template <int Dim>
CAPILLON_INLINE double facet_moment(const Facet<Dim>& facet, double taper, const Vec<Dim>& slope) {
  const Vec<Dim> factors = slope.cwiseProduct(facet.normal) / 2;
  const auto flux = [&](const Vec<Dim>& x) {
    return (1 + taper * x[0]) * (factors.sum() / 4 - factors.dot(x.cwiseAbs2()));
  };
  // Both rules are exact.
  const auto& v = facet.vertices;
  if constexpr (Dim == 2) {
    return facet.size * (flux(v[0]) + 4 * flux(facet.centroid) + flux(v[1])) / 6;
  } else {
    double sum = 0;
    for (int k = 1; k + 1 < facet.count; ++k) {
      sum += cross(v[k] - v[0], v[k + 1] - v[0]).norm() *
             (flux((v[0] + v[k]) / 2) + flux((v[k] + v[k + 1]) / 2) + flux((v[k + 1] + v[0]) / 2));
    }
    return sum / 6;
  }
}

/// Of a cell with one plane.
template <int Dim>
CAPILLON_OUTLINE double liquid_moment(const Plane<Dim>& plane, double taper,
                                      const Vec<Dim>& slope) {
  return facet_moment(make_facet<Dim>(plane, Vec<Dim>::Zero(), Vec<Dim>::Ones()), taper, slope);
}

}  // namespace capillon::detail
