// The plane in a mixed cell, from the fractions of the 3^Dim cells around it. Its normal is the
// mixed Youngs-centred one (Aulisa, Manservisi, Scardovelli and Zaleski, J. Comput. Phys. 225
// (2007) 2301).
#pragma once

#include <capillon/core/vector.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/view.hpp>
#include <capillon/interface/plane.hpp>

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
