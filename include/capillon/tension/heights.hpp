// Curvature from the heights of the interface in three or seven neighbouring columns (Cummins,
// Francois and Kothe, Comput. Struct. 83 (2005) 425), each as long as it needs to be to run from
// one pure phase to the other (Popinet, J. Comput. Phys. 228 (2009) 5838).
#pragma once

#include <capillon/grid/geometry.hpp>
#include <capillon/interface/reconstruction.hpp>
#include <capillon/model/state.hpp>
#include <capillon/tension/heights/differences.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <optional>

namespace capillon::detail {

/// The cells that a column may reach to either side. It needs more if cells are long, and along a
/// wall with a contact angle, where it may meet the interface at a slant. A pinned line may
/// take any angle.
template <int Dim>
int column_reach(const Vec<Dim>& spacing, const Wetting<Dim>& walls = {}) {
  const double aspect = spacing.maxCoeff() / spacing.minCoeff();
  const int cells = walls.varies_on_sides() ? 20 : (walls.any() ? 12 : 7);
  return static_cast<int>(std::min(cells * aspect + 0.5, Dim == 2 ? 32.0 : 16.0));
}

/// A fraction with as many ghosts as its columns reach.
template <int Dim>
struct WideFraction {
  View<const double, Dim> f;
  const Geometry<Dim>* geometry;
  int reach;
  /// The axes within this of the largest n_d^2 are blended.
  double overlap = 1;

  WideFraction(const Field<double, Dim>& wide, const Tile<Dim>& tile, const Geometry<Dim>& grid)
      : f(wide.view(tile)), geometry(&grid), reach(wide.layout().ghosts()) {}
};

/// Fills a field with as many ghosts as the columns reach. A cell that has no fluid, or is cut and
/// mixed, gets a value that ends them.
template <int Dim>
void widen_for_columns(const State<Dim>& state, Field<double, Dim>& wide) {
  state.widen_fraction(wide);
  for (int patch = 0; patch < std::ssize(state.solids.parts); ++patch) {
    const auto f = wide.view(patch);
    const auto volume = state.solids.volume_on(patch);
    state.solids.for_each_near(patch, wide.box(patch), [&](const Site<Dim>& i) {
      if (double& value = f(i.index);
          volume(i) == 0 || (volume(i) < 1 && value * (1 - value) > nearly_pure)) {
        value = 4;
      }
    });
  }
  if (state.solids.any()) {
    fill_ghosts(wide, fraction_rules(state.problem.boundary));
  }
}

/// What the columns tell of the interface near a cell.
template <int Dim>
struct InterfacePoint {
  Vec<Dim> offset = Vec<Dim>::Zero();  ///< from the cell's centre
  double curvature = 0;
  Vec<Dim> spread = offset.cwiseAbs2();  ///< the offset's mean square, within its columns
};

template <int Dim>
class Columns {
 public:
  /// `up` is +1 if the liquid lies towards the high end of the axis, and -1 if towards the low.
  Columns(const WideFraction<Dim>& fraction, int axis, int up)
      : f_(fraction.f),
        geometry_(fraction.geometry),
        reach_(fraction.reach),
        axis_(axis),
        up_(up) {}

  /// From the cell's own column, and so without a curvature.
  [[nodiscard]] std::optional<InterfacePoint<Dim>> position(const Site<Dim>& i) const {
    const auto z = height(i);
    return z ? std::optional(at_height(*z, 0)) : std::nullopt;
  }

  /// `walls` is null unless the columns run along one.
  [[nodiscard]] std::optional<InterfacePoint<Dim>> point(const Site<Dim>& i,
                                                         const Wetting<Dim>* walls) const {
    const Vec<Dim>& h = geometry_->spacing();
    const int a = (axis_ + 1) % Dim;
    const int b = (axis_ + 2) % Dim;
    constexpr int rows = Dim == 3 ? 3 : 1;
    std::array<Heights, rows> z{};
    const auto measure = [&](int j, int k) {
      if (walls != nullptr && (beyond(*walls, i, a, j) || beyond(*walls, i, b, k))) {
        return true;
      }
      const auto found = height(i.shifted(a, j).shifted(b, k));
      z[rows / 2 + k][1 + j] = found.value_or(0);
      return found.has_value();
    };
    for (int k = -(rows / 2); k <= rows / 2; ++k) {
      for (int j = -1; j <= 1; ++j) {
        if ((j * k == 0 || walls != nullptr) && !measure(j, k)) {
          return std::nullopt;
        }
      }
    }
    if (walls != nullptr) {
      const auto along_a = [&](int j, int k) -> double& { return z[(rows / 2 + k) % rows][1 + j]; };
      meet_wall(*walls, i, a, b, along_a);
      if constexpr (Dim == 3) {
        meet_wall(*walls, i, b, a, [&](int k, int j) -> double& { return along_a(j, k); });
      }
    }
    double kappa = 0;
    if constexpr (Dim == 2) {
      const double r = (i.index[0] + 0.5) * h[0];
      if (!geometry_->axisymmetric()) {
        kappa = planar_curvature(z[0], h[a]);
      } else {
        kappa =
            axis_ == 0 ? radial_curvature(z[0], h[a], r, h[0] / 2) : axial_curvature(z[0], h[a], r);
      }
    } else {
      const int turn = contour_diagonal(z);
      if (walls == nullptr && !(measure(1, turn) && measure(-1, -turn))) {
        return std::nullopt;
      }
      kappa = surface_curvature(z, h[a], h[b]);
    }
    return at_height(z[rows / 2][1], -up_ * kappa);
  }

 private:
  // A height is a mean over the column's width. That of a ring lies further out than its middle,
  // which adds twice as much again to the mean of r^2.
  [[nodiscard]] InterfacePoint<Dim> at_height(double z, double curvature) const {
    Vec<Dim> spread = geometry_->spacing().cwiseAbs2() / 12;
    spread[0] *= geometry_->axisymmetric() ? 3 : 1;
    spread[axis_] = z * z;
    return {z * Vec<Dim>::Unit(axis_), curvature, spread};
  }

  [[nodiscard]] static bool beyond(const Wetting<Dim>& walls, const Site<Dim>& i, int axis,
                                   int side) {
    return side != 0 && walls.beside(i.index, axis, side < 0 ? End::low : End::high);
  }

  // Sets the heights beyond a wall, so that the interface meets it at its angle (Afkhami and
  // Bussmann, Int. J. Numer. Meth. Fluids 57 (2008) 453; 61 (2009) 827). `z(j, k)` is the height j
  // columns along `normal` and k along `along`.
  template <std::invocable<int, int> HeightAt>
  void meet_wall(const Wetting<Dim>& walls, const Site<Dim>& i, int normal, int along,
                 const HeightAt& z) const {
    const Vec<Dim>& h = geometry_->spacing();
    for (const int side : {-1, 1}) {
      if (!beyond(walls, i, normal, side)) {
        continue;
      }
      const WallCell<Dim> at{i.index, normal, side < 0 ? End::low : End::high};
      const auto step = [&](int k) {
        return -up_ * h[normal] * walls.cotangent(at.shifted(along, k), axis_, up_);
      };
      if constexpr (Dim == 2) {
        z(side, 0) = z(0, 0) + step(0);
      } else {
        // The slope of the contact line is extrapolated to the wall, but in a corner.
        const bool corner = beyond(walls, i, along, -1) || beyond(walls, i, along, 1);
        const auto slope_in = [&](int j) { return (z(j, 1) - z(j, -1)) / (2 * h[along]); };
        const double slope = corner ? 0
                                    : slope_in(0) + (beyond(walls, i, normal, -side)
                                                         ? 0
                                                         : (slope_in(0) - slope_in(-side)) / 2);
        const double bend = corner ? 0 : (z(0, 1) - 2 * z(0, 0) + z(0, -1)) / h[along];
        for (int k = -1; k <= 1; ++k) {
          z(side, k) = z(0, k) + step(k) * std::sqrt(1 + square(slope + k * bend));
        }
      }
    }
  }

  // The steps from `start` in `direction` to the first cell that is pure `target`, unless the
  // column first falls back into the other phase.
  [[nodiscard]] std::optional<int> walk(const Site<Dim>& start, int direction,
                                        double target) const {
    bool left_other_phase = false;
    for (int steps = 0; steps <= reach_; ++steps) {
      const double gap = std::abs(f_[start.shifted(axis_, direction * steps)] - target);
      if (gap <= nearly_pure) {
        return steps;
      }
      if (gap < 1 - nearly_pure) {
        left_other_phase = true;
      } else if (left_other_phase || gap > 2) {
        break;
      }
    }
    return std::nullopt;
  }

  // Where the column meets the interface, from the centre of `i`.
  [[nodiscard]] std::optional<double> height(const Site<Dim>& i) const {
    const double low_phase = up_ > 0 ? 0 : 1;
    const auto below = walk(i, -1, low_phase);
    const auto above = walk(i, 1, 1 - low_phase);
    if (!below || !above) {
      return std::nullopt;
    }
    const double h = geometry_->spacing()[axis_];
    const bool radial = axis_ == 0 && geometry_->axisymmetric();
    double sum = 0;
    for (int k = -*below; k <= *above; ++k) {
      sum +=
          std::abs(f_[i.shifted(axis_, k)] - (1 - low_phase)) * (radial ? i.index[0] + k + 0.5 : 1);
    }
    if (!radial) {
      return h * (sum - *below - 0.5);
    }
    // The low phase fills a ring, from the column's inner radius out to the interface.
    const double inner = i.index[0] - *below;
    if (inner < 0) {
      return std::nullopt;
    }
    return h * (std::sqrt(inner * inner + 2 * sum) - (i.index[0] + 0.5));
  }

  View<const double, Dim> f_;
  const Geometry<Dim>* geometry_;
  int reach_;
  int axis_;
  int up_;
};

/// The mean of `measure(columns)` over the most nearly normal axes whose columns close. `change` is
/// that of the fraction from cell to cell.
template <int Dim, std::invocable<Columns<Dim>> Measure>
CAPILLON_INLINE std::optional<InterfacePoint<Dim>> blend_columns(const WideFraction<Dim>& fraction,
                                                                 const Vec<Dim>& change,
                                                                 const Measure& measure) {
  constexpr double steepest = 0.2;  // for n_d^2: a slope of 2
  const Vec<Dim> squares =
      change.cwiseQuotient(fraction.geometry->spacing()).normalized().cwiseAbs2();
  Vec<Dim> untried = squares;
  while (untried.maxCoeff() > steepest) {
    const double least = larger(untried.maxCoeff() - fraction.overlap, steepest);
    InterfacePoint<Dim> sum;
    double weights = 0;
    for (int d = 0; d < Dim; ++d) {
      if (untried[d] <= least) {
        continue;
      }
      untried[d] = 0;
      if (const auto found = measure(Columns<Dim>(fraction, d, change[d] > 0 ? 1 : -1))) {
        sum.offset += (squares[d] - least) * found->offset;
        sum.spread += (squares[d] - least) * found->spread;
        sum.curvature += (squares[d] - least) * found->curvature;
        weights += squares[d] - least;
      }
    }
    if (weights > 0) {
      return InterfacePoint<Dim>{sum.offset / weights, sum.curvature / weights,
                                 sum.spread / weights};
    }
  }
  return std::nullopt;
}

template <int Dim>
std::optional<InterfacePoint<Dim>> point_by_heights(const WideFraction<Dim>& fraction,
                                                    const Site<Dim>& i) {
  return blend_columns(fraction, youngs_gradient(fraction.f, i),
                       [&](const Columns<Dim>& columns) { return columns.point(i, nullptr); });
}

/// The same from the columns that run along the walls within so many layers of a cell. `change`
/// points towards the liquid.
template <int Dim>
CAPILLON_COLD std::optional<InterfacePoint<Dim>> point_at_wall(const WideFraction<Dim>& fraction,
                                                               const Site<Dim>& i,
                                                               const Wetting<Dim>& walls,
                                                               int layers, Vec<Dim> change) {
  for (int d = 0; d < Dim; ++d) {
    change[d] = walls.beside(i.index, d, layers) ? 0 : change[d];
  }
  return blend_columns(fraction, change,
                       [&](const Columns<Dim>& columns) { return columns.point(i, &walls); });
}

}  // namespace capillon::detail
