// Limited slopes, from the differences on the two sides of a cell.
#pragma once

#include <capillon/core/compiler.hpp>
#include <capillon/core/scalar.hpp>
#include <capillon/grid/view.hpp>

#include <cmath>
#include <limits>

namespace capillon {

/// The monotonised central slope of van Leer (1977): the central difference, but at most twice
/// either one-sided difference, and zero at an extremum. A slope may exceed that bound by
/// `allowance`, which keeps second order at smooth extrema (Shu, Math. Comp. 49 (1987) 105).
[[nodiscard]] CAPILLON_INLINE double monotonised_central(double left, double right,
                                                         double allowance = 0) {
  const double twice_if_monotone = std::abs(std::copysign(1.0, left) + std::copysign(1.0, right));
  const double bound =
      twice_if_monotone * detail::smaller(std::abs(left), std::abs(right)) + allowance;
  return std::copysign(detail::smaller(0.5 * std::abs(left + right), bound), left + right);
}

/// The smaller difference, and zero at an extremum.
[[nodiscard]] CAPILLON_INLINE double minmod(double left, double right) {
  return (std::copysign(0.5, left) + std::copysign(0.5, right)) *
         detail::smaller(std::abs(left), std::abs(right));
}

/// The harmonic mean of van Leer, J. Comput. Phys. 14 (1974) 361, and zero at an extremum.
[[nodiscard]] CAPILLON_INLINE double van_leer(double left, double right) {
  return (left * std::abs(right) + right * std::abs(left)) /
         (std::abs(left) + std::abs(right) + std::numeric_limits<double>::min());
}

/// The steepest slope that makes no new extremum (Roe, Annu. Rev. Fluid Mech. 18 (1986) 337).
[[nodiscard]] CAPILLON_INLINE double superbee(double left, double right) {
  return std::copysign(
      detail::larger(std::abs(minmod(2 * left, right)), std::abs(minmod(left, 2 * right))), left);
}

/// The choice of second-order ENO: the difference that is smaller in size, whatever its sign.
[[nodiscard]] CAPILLON_INLINE double eno_choice(double left, double right) {
  return std::abs(left) <= std::abs(right) ? left : right;
}

/// The change across the middle one of five cells: fourth order where the values are smooth and
/// monotone, and limited like `monotonised_central` (Colella, SIAM J. Sci. Stat. Comput. 6 (1985)
/// 104). The arguments are the four differences, from low to high.
[[nodiscard]] CAPILLON_INLINE double fourth_order_slope(double far_left, double left, double right,
                                                        double far_right) {
  const double beside = monotonised_central(far_left, left) + monotonised_central(right, far_right);
  const double twice_if_monotone = std::abs(std::copysign(1.0, left) + std::copysign(1.0, right));
  const double bound = twice_if_monotone * detail::smaller(std::abs(left), std::abs(right));
  return std::copysign(detail::smaller(std::abs(2 * (left + right) / 3 - beside / 6), bound),
                       left + right);
}

namespace detail {

/// The difference across the face that lies `k` cells above the low face of a cell.
template <int Dim>
CAPILLON_INLINE double difference(const View<const double, Dim>& q, const Site<Dim>& i, int axis,
                                  int k) {
  return q[i.shifted(axis, k)] - q[i.shifted(axis, k - 1)];
}

template <int Dim>
CAPILLON_INLINE double eno_slope(const View<const double, Dim>& q, const Site<Dim>& i, int axis) {
  return eno_choice(difference(q, i, axis, 0), difference(q, i, axis, 1));
}

template <int Dim>
CAPILLON_INLINE double fourth_order_slope_at(const View<const double, Dim>& q, const Site<Dim>& i,
                                             int axis) {
  return fourth_order_slope(difference(q, i, axis, -1), difference(q, i, axis, 0),
                            difference(q, i, axis, 1), difference(q, i, axis, 2));
}

/// The state on the side that the velocity comes from, and the mean of both if it is zero.
CAPILLON_INLINE double upwind(double velocity, double low, double high) {
  const double sign = (velocity > 0 ? 1.0 : 0.0) - (velocity < 0 ? 1.0 : 0.0);
  return 0.5 * ((1 + sign) * low + (1 - sign) * high);
}

/// h u q_x in a cell, from ENO values of q on the faces, where u stands.
template <int Dim>
CAPILLON_INLINE double eno_convection(const View<const double, Dim>& q,
                                      const View<const double, Dim>& u, const Site<Dim>& i,
                                      int axis) {
  const auto on_face = [&](const Site<Dim>& j) {
    const Site<Dim> low = j.previous(axis);
    return upwind(u[j], q[low] + eno_slope(q, low, axis) / 2, q[j] - eno_slope(q, j, axis) / 2);
  };
  return (u[i] + u[i.next(axis)]) / 2 * (on_face(i.next(axis)) - on_face(i));
}

}  // namespace detail
}  // namespace capillon
