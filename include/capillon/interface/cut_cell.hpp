// The fluid of a cell that a solid cuts, as the part of the cell on one side of a plane. That has
// the normal which the open faces give, and the cell's true volume. Units are those of plane.hpp.
#pragma once

#include <capillon/interface/facets.hpp>
#include <capillon/model/state.hpp>
#include <capillon/shape/cell_quadrature.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <numeric>

namespace capillon::detail {

template <int Dim>
[[nodiscard]] double value_of(const Plane<Dim>& plane, const Vec<Dim>& x) {
  return plane.level + plane.gradient.dot(x);
}

/// The part of a facet on the positive side of a plane.
template <int Dim>
[[nodiscard]] Facet<Dim> part_within(Facet<Dim> facet, const Plane<Dim>& plane) {
  clip(facet, [&](const Vec<Dim>& x) { return -value_of(plane, x); });
  facet.size = 0;
  measure(facet);
  return facet;
}

template <int Dim>
[[nodiscard]] Facet<Dim> unit_facet(const Plane<Dim>& plane) {
  return make_facet<Dim>(plane, Vec<Dim>::Zero(), Vec<Dim>::Ones());
}

/// The area of the wall in a cell over the unit volume, as a vector into the fluid.
template <int Dim>
[[nodiscard]] Vec<Dim> wall_area(const State<Dim>& state, int patch, const Site<Dim>& i) {
  return state.solids.wall_area(patch, i, state.geometry.metric())
      .cwiseQuotient(state.geometry.spacing());
}

/// The fluid's side is the positive one. The faces of the cell must be stored.
template <int Dim>
[[nodiscard]] CAPILLON_OUTLINE Plane<Dim> wall_plane(const State<Dim>& state, int patch,
                                                     const Site<Dim>& i) {
  const double volume = state.solids.volume_on(patch)(i);
  if (volume == 1) {
    return {1, Vec<Dim>::Zero()};
  }
  const Vec<Dim> normal = state.solids.wall_area(patch, i);
  const double size = normal.template lpNorm<1>();
  return fit_plane<Dim>(volume, size > 1e-6 ? Vec<Dim>(normal / size) : Vec<Dim>::Unit(Dim - 1),
                        taper_at(state.geometry.metric(), i));
}

/// A box less what lies on the negative side of a wall, as simplices.
template <int Dim>
class CutCell {
 public:
  CAPILLON_OUTLINE CutCell(const Plane<Dim>& wall, double taper,
                           const Bounds<Dim>& box = {Vec<Dim>::Constant(-0.5),
                                                     Vec<Dim>::Constant(0.5)})
      : taper_(taper) {
    std::array<int, Dim> axes{};
    std::iota(axes.begin(), axes.end(), 0);
    for (bool more = true; more; more = std::next_permutation(axes.begin(), axes.end())) {
      Simplex whole{.volume = 1};
      whole.corners[0] = box.low;
      for (int k = 0; k < Dim; ++k) {
        whole.corners[k + 1] = whole.corners[k];
        whole.corners[k + 1][axes[k]] = box.high[axes[k]];
      }
      for_each_piece(whole, values_at(whole, wall), [&](const Simplex& piece) {
        volume_ += weighted(piece);
        pieces_[count_++] = piece;
      });
    }
  }

  /// The part of the fluid on the positive side of a plane, or `otherwise` if there is no fluid.
  [[nodiscard]] CAPILLON_OUTLINE double liquid_part(const Plane<Dim>& plane,
                                                    double otherwise = 0) const {
    double sum = 0;
    for (int k = 0; k < count_; ++k) {
      const Values values = values_at(pieces_[k], plane);
      if (taper_ == 0) {
        for_each_piece(Size{pieces_[k].volume}, values,
                       [&](const Size& piece) { sum += piece.volume; });
      } else {
        for_each_piece(pieces_[k], values, [&](const Simplex& piece) { sum += weighted(piece); });
      }
    }
    return volume_ > 0 ? smaller(sum / volume_, 1.0) : otherwise;
  }

  /// The plane with this gradient that leaves this part of the fluid liquid.
  [[nodiscard]] CAPILLON_OUTLINE Plane<Dim> fit(double fraction, const Vec<Dim>& gradient) const {
    double dry = infinity;
    double wet = -infinity;
    for (int k = 0; k < count_; ++k) {
      for (const double value : values_at(pieces_[k], {0, gradient})) {
        dry = smaller(dry, -value);
        wet = larger(wet, -value);
      }
    }
    if (fraction <= 0 || fraction >= 1) {
      return {fraction <= 0 ? dry : wet, gradient};
    }
    // The volume grows as a power of the level at either end, which this root all but undoes.
    const auto stretched = [](double f) { return std::sqrt(f) - std::sqrt(1 - f); };
    const double wanted = stretched(fraction);
    const auto excess = [&](double level) {
      const double miss = stretched(liquid_part({level, gradient})) - wanted;
      return std::abs(miss) < 1e-9 ? 0 : miss;
    };
    return {bracketed_root(excess, dry, -1 - wanted, wet, 1 - wanted), gradient};
  }

 private:
  using Values = std::array<double, Dim + 1>;

  struct Simplex {
    std::array<Vec<Dim>, Dim + 1> corners{};
    double volume = 0;
  };

  // A simplex whose corners are not needed.
  struct Size {
    double volume = 0;
  };

  static Values values_at(const Simplex& simplex, const Plane<Dim>& plane) {
    Values values{};
    std::ranges::transform(simplex.corners, values.begin(),
                           [&](const Vec<Dim>& x) { return value_of(plane, x); });
    return values;
  }

  [[nodiscard]] double weighted(const Simplex& simplex) const {
    double sum = 0;
    for (const Vec<Dim>& x : simplex.corners) {
      sum += x[0];
    }
    return simplex.volume * (1 + taper_ * sum / (Dim + 1));
  }

  // Calls the body for the simplices on the positive side. It splits an edge that changes sign.
  template <class Piece, std::invocable<const Piece&> Body>
    requires std::same_as<Piece, Simplex> || std::same_as<Piece, Size>
  // NOLINTNEXTLINE(misc-no-recursion): each call has one more corner on the plane.
  static void for_each_piece(const Piece& simplex, const Values& values, const Body& body) {
    const auto [least, most] = std::ranges::minmax_element(values);
    if (*most <= 0) {
      return;
    }
    if (*least >= 0) {
      body(simplex);
      return;
    }
    const std::array ends{least - values.begin(), most - values.begin()};
    const double share = *most / (*most - *least);
    for (const auto end : ends) {
      Piece part = simplex;
      Values rest = values;
      if constexpr (std::same_as<Piece, Simplex>) {
        part.corners[end] =
            share * simplex.corners[ends[0]] + (1 - share) * simplex.corners[ends[1]];
      }
      part.volume *= end == ends[0] ? share : 1 - share;
      rest[end] = 0;
      for_each_piece(part, rest, body);
    }
  }

  std::array<Simplex, Dim == 2 ? 4 : 18> pieces_;
  int count_ = 0;
  double taper_;
  double volume_ = 0;
};

/// Any cell that has fluid, with the operations of plane.hpp for its fluid alone.
template <int Dim>
class FluidCell {
 public:
  FluidCell(const State<Dim>& state, int patch, const Site<Dim>& i)
      : wall_(wall_plane(state, patch, i)), taper_(taper_at(state.geometry.metric(), i)) {}

  [[nodiscard]] double liquid_part(const Plane<Dim>& plane) const {
    return is_whole() ? detail::liquid_part(plane, taper_)
                      : CutCell<Dim>(wall_, taper_).liquid_part(plane);
  }

  [[nodiscard]] Plane<Dim> fit(double fraction, const Vec<Dim>& gradient) const {
    return is_whole() ? fit_plane<Dim>(fraction, gradient, taper_)
                      : CutCell<Dim>(wall_, taper_).fit(fraction, gradient);
  }

  /// As `liquid_part_of_slab`, with `otherwise` for a slab that the plane of the wall leaves no
  /// fluid.
  [[nodiscard]] double liquid_part_of_slab(const Plane<Dim>& plane, int axis, double swept,
                                           double otherwise) const {
    if (is_whole()) {
      return detail::liquid_part_of_slab(plane, taper_, axis, swept);
    }
    Bounds<Dim> slab{Vec<Dim>::Constant(-0.5), Vec<Dim>::Constant(0.5)};
    (swept > 0 ? slab.low : slab.high)[axis] +=
        std::copysign(1 - bounded(std::abs(swept), 1e-6, 1.0), swept);
    return CutCell<Dim>(wall_, taper_, slab).liquid_part(plane, otherwise);
  }

  /// The part of a plane within the fluid, in the units of the cell.
  [[nodiscard]] Facet<Dim> facet(const Plane<Dim>& plane) const {
    Facet<Dim> facet = make_facet<Dim>(plane, Vec<Dim>::Zero(), Vec<Dim>::Ones());
    if (!is_whole()) {
      const Vec<Dim> centroid = facet.centroid;
      clip(facet, [&](const Vec<Dim>& x) { return -value_of(wall_, x); });
      facet.size = 0;
      measure(facet);
      facet.centroid = facet.count > 0 ? facet.centroid : centroid;
    }
    return facet;
  }

 private:
  [[nodiscard]] bool is_whole() const { return wall_.gradient.isZero(0); }

  Plane<Dim> wall_;
  double taper_;
};

}  // namespace capillon::detail
