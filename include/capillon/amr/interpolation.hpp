// Conservative interpolation from a coarse patch to a fine one, for cells and for faces.
//
// Each coarse value is the mean of a polynomial, and each fine value the mean of that polynomial
// over a part. Along the axis to which faces are normal, values are point values instead.
#pragma once

#include <capillon/grid/box_set.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/stencil/slopes.hpp>

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

namespace capillon {

enum class Interpolation : std::uint8_t {
  constant,  ///< first order
  limited,   ///< second order, and within the range of the neighbours
  smooth,    ///< unlimited and quadratic, and so linear in the data
};

namespace detail {

/// What interpolation needs to know of two levels.
template <int Dim>
struct Refinement {
  int ratio = 2;
  Index<Dim> coarse_cells{};
  Periodicity<Dim> periodic{};
  Coordinates coordinates = Coordinates::cartesian;
};

/// `Normal` is the axis of the faces, or -1 for cells. No value beyond the domain is read.
template <class T, int Dim, int Normal, Interpolation Kind>
class Interpolator {
 public:
  /// The coarse view holds index i - shift where the fine one means i.
  Interpolator(const Refinement<Dim>& levels, const View<const T, Dim>& coarse,
               const Index<Dim>& shift)
      : levels_(levels), coarse_(coarse), shift_(shift) {}

  CAPILLON_FLATTEN void fill(const View<T, Dim>& fine, const Box<Dim>& box) const {
    const int ratio = levels_.ratio;
    const Box<Dim> parents = box.coarsened(ratio);
    if (ratio == 2 && parents.refined(2) == box) {
      // Whole families of a known size unroll.
      for_each_index(parents, [&](const Index<Dim>& parent) {
        fill_family(fine, parent, 2, Box<Dim>{{}, Index<Dim>::filled(2)});
      });
      return;
    }
    for_each_index(parents, [&](const Index<Dim>& parent) {
      const Box<Dim> family = Box<Dim>::around(parent, 0).refined(ratio);
      fill_family(fine, parent, ratio, (family & box).shifted(Index<Dim>{} - family.low));
    });
  }

 private:
  static constexpr bool has_twist(int axis) {
    return Kind == Interpolation::smooth && Normal < 0 && (Dim == 3 || axis == 0);
  }

  struct Profile {
    T middle = 0;
    std::array<T, Dim> slope{};
    std::array<T, Dim> bend{};   // half the second difference
    std::array<T, Dim> twist{};  // the mixed difference with the next axis, of cells alone

    [[nodiscard]] T at(const Index<Dim>& child, T step) const {
      T sum = middle;
      for_each_axis<Dim>([&](auto d) {
        if constexpr (d != Normal && Kind != Interpolation::constant) {
          const auto offset = [&](int axis) {
            return (static_cast<T>(child[axis]) + T{0.5}) * step - T{0.5};
          };
          const T x = offset(d);
          if constexpr (has_twist(d)) {
            sum += twist[d] * x * offset((d + 1) % Dim);
          }
          sum += x * (Kind == Interpolation::smooth ? slope[d] + x * bend[d] : slope[d]);
        }
      });
      return sum;
    }
  };

  // `children` count from the first of the family.
  CAPILLON_INLINE void fill_family(const View<T, Dim>& fine, const Index<Dim>& parent, int ratio,
                                   const Box<Dim>& children) const {
    const T step = 1 / static_cast<T>(ratio);
    const Site<Dim> site = coarse_.indexing().site(parent - shift_);
    const Strides<Dim>& strides = fine.indexing().strides;
    T* first = &fine(Box<Dim>::around(parent, 0).refined(ratio).low + children.low);
    const Profile low = profile(site);
    Profile high = low;
    T bend = 0;
    if constexpr (Normal >= 0) {
      if (children.high[Normal] > 1) {
        high = profile(site.next(Normal));
        bend = Kind == Interpolation::smooth ? bend_between(site) : 0;
      }
    }
    for_each_index(children, [&](const Index<Dim>& k) {
      T value = low.at(k, step);
      if constexpr (Normal >= 0) {
        const T t = static_cast<T>(k[Normal]) * step;
        value = k[Normal] == 0 ? value : value + t * (high.at(k, step) - value - (1 - t) * bend);
      }
      std::ptrdiff_t offset = 0;
      for_each_axis<Dim>(
          [&](auto d) { offset += (k[d] - children.low[d]) * (d == 0 ? 1 : strides[d]); });
      first[offset] = value;
    });
  }

  [[nodiscard]] bool has(const Site<Dim>& i, int axis, int by) const {
    const int at = i.index[axis] + by;
    return levels_.periodic[axis] ||
           (at >= 0 && at < levels_.coarse_cells[axis] + (axis == Normal ? 1 : 0));
  }

  [[nodiscard]] Profile profile(const Site<Dim>& i) const {
    Profile result{coarse_[i]};
    if constexpr (Kind != Interpolation::constant) {
      const T ratio = static_cast<T>(levels_.ratio);
      const T variance = (1 - 1 / (ratio * ratio)) / 12;  // of the children's offsets
      T rise = 0;
      T fall = 0;
      T reach = 0;
      for_each_axis<Dim>([&](auto d) {
        if constexpr (d != Normal) {
          const bool below = has(i, d, -1);
          const bool above = has(i, d, 1);
          const T left = below ? coarse_[i] - coarse_[i.previous(d)] : 0;
          const T right = above ? coarse_[i.next(d)] - coarse_[i] : 0;
          if constexpr (Kind == Interpolation::smooth) {
            result.slope[d] = below && above ? (left + right) / 2 : left + right;
            result.bend[d] = below && above ? (right - left) / 2 : 0;
            result.middle -= variance * result.bend[d];
            if constexpr (has_twist(d)) {
              result.twist[d] = mixed_difference(i, d, (d + 1) % Dim);
            }
          } else {
            result.slope[d] = static_cast<T>(
                monotonised_central(static_cast<double>(left), static_cast<double>(right)));
            rise = larger(rise, larger(right, -left));
            fall = larger(fall, larger(left, -right));
            reach += std::abs(result.slope[d]) * (1 - 1 / ratio) / 2;
          }
        }
      });
      if (const T room = smaller(rise, fall); reach > room) {
        for_each_axis<Dim>([&](auto d) { result.slope[d] *= room / reach; });
      }
      // The outer children of a ring weigh more.
      if (Dim == 2 && Normal != 0 && levels_.coordinates == Coordinates::axisymmetric) {
        result.middle -= result.slope[0] * variance / (static_cast<T>(i.index[0]) + T{0.5});
      }
    }
    return result;
  }

  // One-sided at a side of the domain.
  [[nodiscard]] T mixed_difference(const Site<Dim>& i, int a, int b) const {
    const auto reach = [&](int axis, int by) { return has(i, axis, by) ? by : 0; };
    const auto across = [&](int by) {
      return coarse_[i.shifted(a, by).shifted(b, reach(b, 1))] -
             coarse_[i.shifted(a, by).shifted(b, reach(b, -1))];
    };
    const int area = (reach(a, 1) - reach(a, -1)) * (reach(b, 1) - reach(b, -1));
    return (across(reach(a, 1)) - across(reach(a, -1))) / static_cast<T>(std::max(area, 1));
  }

  // Half the second difference between a face and the next.
  [[nodiscard]] T bend_between(const Site<Dim>& i) const {
    const auto second = [&](const Site<Dim>& j) {
      return coarse_[j.next(Normal)] - 2 * coarse_[j] + coarse_[j.previous(Normal)];
    };
    const bool below = has(i, Normal, -1);
    const bool above = has(i, Normal, 2);
    const T sum = (below ? second(i) : 0) + (above ? second(i.next(Normal)) : 0);
    return sum / (below && above ? 4 : 2);
  }

  Refinement<Dim> levels_;
  View<const T, Dim> coarse_;
  Index<Dim> shift_;
};

/// Calls `body(normal)` with the axis of the faces, or -1 for cells, as a compile-time constant.
template <int Dim, class Body>
void with_normal(Location location, const Body& body) {
  if (location == Location::cell()) {
    body(std::integral_constant<int, -1>{});
  }
  for_each_axis<Dim>([&](auto d) {
    if (location == Location::face(d)) {
      body(d);
    }
  });
}

}  // namespace detail
}  // namespace capillon
