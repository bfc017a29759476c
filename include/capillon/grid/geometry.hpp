// Where the cells lie in space. Axisymmetry enters every equation through `Metric` alone.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/core/vector.hpp>
#include <capillon/grid/box.hpp>
#include <capillon/grid/view.hpp>

#include <cmath>
#include <cstdint>
#include <numbers>

namespace capillon {

/// With `axisymmetric`, x is the radius, y runs along the axis, and the low side of x is the axis.
enum class Coordinates : std::uint8_t { cartesian, axisymmetric };

/// A rectangle or a cuboid, and the number of cells along each of its axes.
template <int Dim>
  requires Dimension<Dim>
struct Domain {
  CheckedVec<Dim> size{};
  Index<Dim> cells{};
  CheckedVec<Dim> origin{};
  Coordinates coordinates = Coordinates::cartesian;
};

/// The factor on volumes and areas: the radius in units of the x spacing if axisymmetric, else 1.
template <class T, int Dim>
class Metric {
 public:
  explicit Metric(Coordinates coordinates)
      : slope_(coordinates == Coordinates::axisymmetric ? 1 : 0) {}

  /// At the centre of a cell, and on its faces other than those normal to x.
  [[nodiscard]] CAPILLON_INLINE T cell(const Site<Dim>& site) const { return at(site, T{0.5}); }

  /// On the low face of a cell.
  [[nodiscard]] CAPILLON_INLINE T face(int axis, const Site<Dim>& site) const {
    return at(site, axis == 0 ? T{0} : T{0.5});
  }

  /// The growth of the factor from one cell to the next along x: 1 if axisymmetric, else 0.
  [[nodiscard]] CAPILLON_INLINE T slope() const { return Dim == 2 ? slope_ : T{0}; }

 private:
  [[nodiscard]] CAPILLON_INLINE T at(const Site<Dim>& site, T shift) const {
    if constexpr (Dim == 2) {
      return (1 - slope_) + slope_ * (static_cast<T>(site.index[0]) + shift);
    } else {
      return 1;
    }
  }

  T slope_;
};

/// A checked domain.
template <int Dim>
  requires Dimension<Dim>
class Geometry {
 public:
  /// Keeps every index, count and offset far from overflow.
  static constexpr int most_cells_an_axis = 1 << 20;

  CAPILLON_COLD explicit Geometry(const Domain<Dim>& domain) : domain_(domain) {
    detail::require_finite<Dim>("domain.origin", domain.origin);
    for (int d = 0; d < Dim; ++d) {
      detail::require(std::isfinite(domain.size[d]) && domain.size[d] > 0,
                      "domain.size must be positive and finite along every axis, but is {}",
                      detail::to_text<Dim>(domain.size));
      detail::require(domain.cells[d] >= 1 && domain.cells[d] <= most_cells_an_axis,
                      "domain.cells must be between 1 and {} along every axis, but is {}",
                      most_cells_an_axis, detail::to_text<Dim>(domain.cells));
      spacing_[d] = domain.size[d] / domain.cells[d];
    }
    if (axisymmetric()) {
      detail::require(Dim == 2, "an axisymmetric domain has 2 dimensions, but domain.size has {}",
                      Dim);
      detail::require(domain.origin[0] == 0,
                      "an axisymmetric domain starts at the axis, x = 0, but domain.origin is {}",
                      detail::to_text<Dim>(domain.origin));
    }
  }

  [[nodiscard]] const Domain<Dim>& domain() const { return domain_; }
  [[nodiscard]] Box<Dim> cells() const { return {{}, domain_.cells}; }
  [[nodiscard]] const Vec<Dim>& spacing() const { return spacing_; }
  [[nodiscard]] bool axisymmetric() const {
    return domain_.coordinates == Coordinates::axisymmetric;
  }

  template <std::floating_point T = double>
  [[nodiscard]] Metric<T, Dim> metric() const {
    return Metric<T, Dim>(domain_.coordinates);
  }

  /// The volume of a cell is this times its metric factor: an area in planar 2D.
  [[nodiscard]] double unit_volume() const {
    return spacing_.prod() * (axisymmetric() ? 2 * std::numbers::pi * spacing_[0] : 1);
  }

  [[nodiscard]] Vec<Dim> position(const Index<Dim>& index,
                                  Location location = Location::cell()) const {
    Vec<Dim> point;
    for_each_axis<Dim>([&](int d) {
      point[d] = domain_.origin[d] + spacing_[d] * (index[d] + (location.staggered(d) ? 0 : 0.5));
    });
    return point;
  }

 private:
  Domain<Dim> domain_;
  Vec<Dim> spacing_;
};

}  // namespace capillon
