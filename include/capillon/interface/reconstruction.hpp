// The plane in a mixed cell, from the fractions of the 3^Dim cells around it. Its normal is the
// mixed Youngs-centred one (Aulisa, Manservisi, Scardovelli and Zaleski, J. Comput. Phys. 225
// (2007) 2301).
#pragma once

#include <capillon/core/vector.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/view.hpp>
#include <capillon/interface/plane.hpp>

#include <array>
#include <cmath>

namespace capillon::detail {

/// A cell this close to full or empty is too nearly pure to say where the interface is.
inline constexpr double nearly_pure = 1e-6;

/// The gradient of f with weights 1-2-1 across each axis, in any scale.
template <int Dim>
Vec<Dim> youngs_gradient(const View<const double, Dim>& f, const Site<Dim>& i) {
  Vec<Dim> gradient;
  for_each_axis<Dim>([&](auto d) {
    const auto jump = [&](const Site<Dim>& j) { return f[j.next(d)] - f[j.previous(d)]; };
    const auto line = [&](const Site<Dim>& j) {
      constexpr int e = (d + 1) % Dim;
      return jump(j.previous(e)) + 2 * jump(j) + jump(j.next(e));
    };
    constexpr int e = (d + 2) % Dim;
    gradient[d] = Dim == 2 ? line(i) : line(i.previous(e)) + 2 * line(i) + line(i.next(e));
  });
  return gradient;
}

/// The normal in the cell's own units, towards the liquid, with components whose sizes sum to one.
template <int Dim>
CAPILLON_OUTLINE Vec<Dim> interface_normal(const View<const double, Dim>& f, const Site<Dim>& i) {
  const Vec<Dim> youngs = youngs_gradient(f, i);
  const double size = youngs.template lpNorm<1>();
  if (size <= 1e-9 * f[i] * (1 - f[i])) {
    return Vec<Dim>::Unit(Dim - 1);  // a speck or a sheet with both sides alike
  }
  // Central differences of the heights of three-cell columns; the flattest choice of axis wins.
  // The margins keep rounding from deciding a tie.
  Vec<Dim> centred = Vec<Dim>::Zero();
  double flattest = infinity;
  for_each_axis<Dim>([&](auto d) {
    const auto column = [&](const Site<Dim>& j) { return f[j.previous(d)] + f[j] + f[j.next(d)]; };
    Vec<Dim> normal;
    for_each_axis<Dim>([&](auto e) {
      normal[e] = e == d ? std::copysign(1.0, youngs[d] + nearly_pure * size)
                         : (column(i.next(e)) - column(i.previous(e))) / 2;
    });
    if (const double length = normal.template lpNorm<1>(); length < (1 - nearly_pure) * flattest) {
      flattest = length;
      centred = normal;
    }
  });
  // A column that is too short for the slope underrates it. Youngs's normal is then the steeper.
  if (youngs.cwiseAbs().maxCoeff() * flattest < (1 - nearly_pure) * size) {
    return youngs / size;
  }
  return centred / flattest;
}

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

/// Where a second interface enters the block, as in a thin sheet, central differences blend the two
/// and the sheet breaks into beads. There the normal is chosen among those of one-sided and central
/// differences of the columns, by how well its plane predicts the block (Pilliod and Puckett, J.
/// Comput. Phys. 199 (2004) 465). The misfit is in the 1-norm, which the other interface sways
/// less.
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

template <int Dim>
double taper_at(const Metric<double, Dim>& metric, const Site<Dim>& i) {
  return metric.slope() / metric.cell(i);
}

template <int Dim>
Plane<Dim> reconstruct(const View<const double, Dim>& f, const Site<Dim>& i,
                       const Metric<double, Dim>& metric) {
  return fit_plane<Dim>(f[i], interface_normal(f, i), taper_at(metric, i));
}

}  // namespace capillon::detail
