// The normal of the planes from which the fluxes are cut.
//
// Where a second interface enters the block, as in a thin sheet, central differences blend the two
// and the sheet breaks into beads. There the normal is chosen among those of one-sided and central
// differences of the columns, by how well its plane predicts the block (Pilliod and Puckett, J.
// Comput. Phys. 199 (2004) 465). The misfit is in the 1-norm, which the other interface sways less.
#pragma once

#include <capillon/interface/reconstruction.hpp>

#include <cmath>

namespace capillon::detail {

/// By how much f turns back along an axis, over the lines of the block. Zero for a plane.
template <int Dim>
double folding(const View<const double, Dim>& f, const Site<Dim>& i, int axis) {
  double variation = 0;
  double net = 0;
  for (int k = 0; k < (Dim == 2 ? 3 : 9); ++k) {
    const Site<Dim> j =
        i.shifted((axis + 1) % Dim, k % 3 - 1).shifted((axis + 2) % Dim, Dim == 2 ? 0 : k / 3 - 1);
    variation += std::abs(f[j.next(axis)] - f[j]) + std::abs(f[j] - f[j.previous(axis)]);
    net += f[j.next(axis)] - f[j.previous(axis)];
  }
  return (variation - std::abs(net)) / (Dim == 2 ? 3 : 9);
}

template <int Dim>
CAPILLON_OUTLINE Vec<Dim> transport_normal(const View<const double, Dim>& f, const Site<Dim>& i) {
  Vec<Dim> best = interface_normal(f, i);
  int steepest = 0;
  best.cwiseAbs().maxCoeff(&steepest);
  if (folding(f, i, steepest) < 1e-3) {
    return best;
  }
  const Vec<Dim> youngs = youngs_gradient(f, i);
  double least = infinity;
  const auto consider = [&](const Vec<Dim>& normal) {
    const auto cut = CubeCut::from<Dim>(normal);
    const double level = plane_level<Dim>(f[i], normal);
    double misfit = 0;
    for (int k = 0; k < (Dim == 2 ? 9 : 27) && misfit < least; ++k) {
      const auto j =
          Index<Dim>::generate([&](int d) { return k / (d == 2 ? 9 : 2 * d + 1) % 3 - 1; });
      misfit += std::abs(cut.fraction(level + normal.dot(to_vec(j))) - f(i.index + j));
    }
    if (misfit < least - nearly_pure) {
      least = misfit;
      best = normal / cut.scale();
    }
  };
  consider(Vec<Dim>(best));
  for (int d = 0; d < Dim; ++d) {
    const auto column = [&](const Site<Dim>& j) { return f[j.previous(d)] + f[j] + f[j.next(d)]; };
    for (const int side : {0, -1, 1}) {
      Vec<Dim> normal;
      for (int e = 0; e < Dim; ++e) {
        normal[e] = e == d ? std::copysign(1.0, youngs[d] + nearly_pure)
                           : (column(i.shifted(e, side < 0 ? 0 : 1)) -
                              column(i.shifted(e, side > 0 ? 0 : -1))) /
                                 (side == 0 ? 2 : 1);
      }
      consider(normal);
    }
  }
  return best;
}

}  // namespace capillon::detail
