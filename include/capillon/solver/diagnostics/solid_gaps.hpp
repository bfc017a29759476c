// The gaps between a solid and what faces it, where they are thinner than a cell.
#pragma once

#include <capillon/model/state.hpp>
#include <capillon/model/wall_angles.hpp>
#include <capillon/solid/survey.hpp>

#include <cmath>
#include <optional>

namespace capillon::detail {

/// The fluid on the normal from a point of a solid to the next wall.
template <int Dim>
struct Gap {
  double cells = 0;  ///< its width, which is zero if the walls touch
  Vec<Dim> middle = Vec<Dim>::Zero();
  Vec<Dim> widening = Vec<Dim>::Zero();  ///< the sum of the walls' normals
  double width = 0;
  int solid = -1;  ///< the next wall, unless that is
  int side = -1;   ///< this side, as twice its axis and one more for the high end
};

/// On one level. It calls the user's functions.
template <int Dim>
class GapFinder {
 public:
  /// `solids` is the `solid_shape` of the state's problem.
  GapFinder(const State<Dim>& state, const Shape<Dim>& solids) : state_(&state), shape_(&solids) {}

  /// Nothing unless the walls face each other within 25 degrees, and stay apart. So a wedge is no
  /// gap, and nor is the cusp between two bodies that touch.
  [[nodiscard]] CAPILLON_COLD std::optional<Gap<Dim>> at(const WallPoint<Dim>& wall) const {
    const auto gap = across(wall);
    return gap && gap->cells > 0 && gap->widening.norm() < 0.44 && !closes(*gap) ? gap
                                                                                 : std::nullopt;
  }

 private:
  static constexpr double contact = 0.01;  // walls that are fewer cells apart touch

  // Follows a gap to its throat by Newton's method. The steps are short of the root, and are halved
  // until they make the gap narrower.
  [[nodiscard]] bool closes(Gap<Dim> gap) const {
    const double longest = 2 * state_->geometry.spacing().maxCoeff();
    double share = 1;
    for (int trial = 0; trial < 500 && gap.cells > 0 && share > 0.01; ++trial) {
      const double slope = gap.widening.norm();
      if (slope < 1e-3) {
        break;
      }
      const double step = share * smaller(0.9 * gap.width / slope, longest);
      const auto next = across(
          state_->solids.surfaces->nearest(wrapped(gap.middle - step / slope * gap.widening)));
      const bool narrower = next && next->width < gap.width - step * slope / 4;
      gap = narrower ? *next : gap;
      share = narrower ? 1 : share / 2;
    }
    return gap.cells == 0;
  }

  // Nothing outside the domain, or if there is a cell of fluid, or no wall beyond it.
  [[nodiscard]] std::optional<Gap<Dim>> across(const WallPoint<Dim>& wall) const {
    const double cell = wall.normal.cwiseProduct(state_->geometry.spacing()).norm();
    const auto point = [&](double cells) {
      return wrapped(wall.position + cells * cell * wall.normal);
    };
    const auto blocked = [&](double cells) {
      return side_before(point(cells)) >= 0 || shape_->distance(point(cells)) <= 0;
    };
    if (side_before(wall.position) >= 0) {
      return std::nullopt;
    }
    if (blocked(contact)) {
      return Gap<Dim>{};
    }
    constexpr double stride = (1 - 2 * contact) / 4;
    double inner = contact;
    for (int k = 1; !blocked(inner + stride); ++k) {
      if (k == 4) {
        return std::nullopt;
      }
      inner += stride;
    }
    double outer = inner + stride;
    while (outer - inner > 1e-6) {
      const double middle = (inner + outer) / 2;
      (blocked(middle) ? outer : inner) = middle;
    }

    Gap<Dim> gap{outer, point(outer / 2), wall.normal, outer * cell};
    gap.side = side_before(point(outer));
    if (gap.side < 0) {
      const WallPoint<Dim> other = state_->solids.surfaces->nearest(point(outer));
      gap.solid = other.solid;
      gap.widening += other.normal;
      return gap;
    }
    const int axis = gap.side / 2;
    gap.widening[axis] += 1 - 2 * (gap.side % 2);
    return part_on(state_->problem.boundary(axis, both_ends[gap.side % 2]), axis, point(inner),
                   state_->geometry.spacing())
                   .lets_fluid_through()
               ? std::nullopt
               : std::optional(gap);
  }

  [[nodiscard]] Vec<Dim> wrapped(Vec<Dim> x) const {
    const Domain<Dim>& domain = state_->problem.domain;
    for (int d = 0; d < Dim; ++d) {
      const double turns = std::floor((x[d] - domain.origin[d]) / domain.size[d]);
      x[d] -= state_->layout.periodic()[d] ? turns * domain.size[d] : 0;
    }
    return x;
  }

  // The side beyond which a point lies, or -1.
  [[nodiscard]] int side_before(const Vec<Dim>& x) const {
    const Domain<Dim>& domain = state_->problem.domain;
    for (int d = 0; d < Dim; ++d) {
      const double place = (x[d] - domain.origin[d]) / domain.size[d];
      if (!state_->layout.periodic()[d] && (place < 0 || place > 1)) {
        return 2 * d + (place > 1 ? 1 : 0);
      }
    }
    return -1;
  }

  const State<Dim>* state_;
  const Shape<Dim>* shape_;
};

}  // namespace capillon::detail
