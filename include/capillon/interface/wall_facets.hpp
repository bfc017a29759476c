// The facets of the interface near the solids. Differences of the fraction give no normal there, as
// it counts the fluid alone. So each normal is fitted to the centroids of the facets around it,
// which are then found again. A plane is a fixed point of that.
#pragma once

#include <capillon/core/least_squares.hpp>
#include <capillon/interface/cut_cell.hpp>

#include <array>
#include <cmath>
#include <concepts>
#include <optional>

namespace capillon::detail {

/// A cell with less fluid than this is small.
inline constexpr double small_volume = 0.3;

/// Whether capillarity outweighs gravity within a cell. The small cells then have no interface of
/// their own: they hold what their neighbours and the contact angle give them.
template <int Dim>
[[nodiscard]] bool small_cells_follow(const State<Dim>& state) {
  const Problem<Dim>& problem = state.problem;
  return state.largest_tension > std::abs(problem.liquid.density - problem.gas.density) *
                                     state.frame.largest_weight(problem.domain) *
                                     square(state.geometry.spacing().maxCoeff());
}

/// The most by which a fraction differs across the open faces of a cell.
template <int Dim>
[[nodiscard]] double open_jump(const State<Dim>& state, const Field<double, Dim>& fraction,
                               int patch, const Site<Dim>& i) {
  const auto f = fraction.view(patch);
  double jump = 0;
  for (int k = 0; k < 2 * Dim; ++k) {
    const bool passes = state.solids.opening_on(patch, k / 2)(i.shifted(k / 2, k % 2)) > 0;
    jump = larger(jump, passes ? std::abs(f[star(i, k)] - f[i]) : 0);
  }
  return jump;
}

/// Orthogonal unit vectors, of which the last is given.
template <int Dim>
class LocalAxes {
 public:
  explicit LocalAxes(const Vec<Dim>& normal) {
    axes_[Dim - 1] = normal;
    if constexpr (Dim == 2) {
      axes_[0] = {normal[1], -normal[0]};
    } else {
      int least = 0;
      normal.cwiseAbs().minCoeff(&least);
      axes_[0] = cross(normal, Vec<Dim>(Vec<Dim>::Unit(least))).normalized();
      axes_[1] = cross(normal, axes_[0]);
    }
  }

  [[nodiscard]] Vec<Dim> local(const Vec<Dim>& v) const {
    Vec<Dim> result;
    for (int d = 0; d < Dim; ++d) {
      result[d] = axes_[d].dot(v);
    }
    return result;
  }

  [[nodiscard]] Vec<Dim> global(const Vec<Dim>& v) const {
    Vec<Dim> result = Vec<Dim>::Zero();
    for (int d = 0; d < Dim; ++d) {
      result += v[d] * axes_[d];
    }
    return result;
  }

 private:
  std::array<Vec<Dim>, Dim> axes_;
};

/// It lives on scratch memory. Lengths are in units of the largest spacing.
template <int Dim>
class WallFacets {
 public:
  struct Piece {
    Vec<Dim> point;   ///< the centroid, from the centre of the cell that asks
    Vec<Dim> normal;  ///< of length one, towards the liquid
    double area;      ///< in the units of its own cell
  };

  /// Finds them up to this clearance.
  CAPILLON_OUTLINE WallFacets(const State<Dim>& state, int reach, Scratch& scratch)
      : state_(&state),
        scale_(state.geometry.spacing() / state.geometry.spacing().maxCoeff()),
        least_volume_(small_cells_follow(state) ? small_volume : 0) {
    std::ranges::generate(fields_, [&] { return state.solids.template lend<float>(scratch); });
    for_each_mixed(reach,
                   [&](int patch, const Site<Dim>& i) { place(patch, i, rough_normal(patch, i)); });
    exchange_ghosts(fields_);
    for (int pass = 0; pass < 3; ++pass) {
      for_each_mixed(
          1, [&](int patch, const Site<Dim>& i) { store(next, patch, i, fitted(patch, i)); });
      for_each_mixed(1,
                     [&](int patch, const Site<Dim>& i) { place(patch, i, load(next, patch, i)); });
      exchange_ghosts(fields_);
    }
  }

  /// The spacing in the unit of length.
  [[nodiscard]] const Vec<Dim>& scale() const { return scale_; }

  /// Whether a cell has an interface of its own, if it is mixed.
  [[nodiscard]] bool leads(int patch, const Site<Dim>& i) const {
    return state_->solids.volume_on(patch)(i) > least_volume_;
  }

  /// Its area is zero if the cell has none.
  [[nodiscard]] Piece own(int patch, const Site<Dim>& i) const {
    return {load(point, patch, i), load(normal, patch, i),
            static_cast<double>(fields_.back().view(patch)[i])};
  }

  /// Calls `body(piece)` for the facets within a reach that the fluid links to a cell. Beyond a
  /// side stand mirror images.
  template <std::invocable<const Piece&> Body>
  void for_each_around(int patch, const Site<Dim>& i, int reach, const Body& body) const {
    const Box<Dim> inside = state_->layout.within_domain(Box<Dim>::around(i.index, reach));
    const auto area = fields_.back().view(patch);
    for_each_index(Box<Dim>::around(i.index, reach), [&](const Index<Dim>& k) {
      const auto j = Index<Dim>::generate([&](int d) {
        const int folded =
            std::min(std::max(k[d], 2 * inside.low[d] - 1 - k[d]), 2 * inside.high[d] - 1 - k[d]);
        return std::clamp(folded, inside.low[d], inside.high[d] - 1);
      });
      if (area(j) > 0 && state_->solids.linked(patch, i.index, j)) {
        Piece piece = own(patch, area.indexing().site(j));
        for (int d = 0; d < Dim; ++d) {
          const double mirror = j[d] == k[d] ? 1 : -1;
          piece.point[d] = mirror * piece.point[d] + scale_[d] * (k[d] - i.index[d]);
          piece.normal[d] *= mirror;
        }
        body(piece);
      }
    });
  }

  /// The plane of a mixed cell, for its present fraction. One that had no facet takes the normal of
  /// those around it.
  [[nodiscard]] CAPILLON_OUTLINE Plane<Dim> plane(const FluidCell<Dim>& cell, int patch,
                                                  const Site<Dim>& i) const {
    Vec<Dim> sum = load(normal, patch, i);
    if (sum.isZero(0)) {
      for_each_around(patch, i, 1, [&](const Piece& piece) { sum += piece.area * piece.normal; });
    }
    return cell.fit(state_->fraction.view(patch)[i],
                    gradient_of(sum.norm() > 1e-9 ? sum : rough_normal(patch, i)));
  }

  /// From a normal to the gradient of a `Plane`.
  [[nodiscard]] Vec<Dim> gradient_of(const Vec<Dim>& direction) const {
    const Vec<Dim> gradient = direction.cwiseProduct(scale_);
    return gradient / gradient.template lpNorm<1>();
  }

 private:
  static constexpr double trace = 1e-10;

  // The first fields of three vectors. The last field is the area.
  enum Vector : std::uint8_t { point = 0, normal = Dim, next = 2 * Dim };

  [[nodiscard]] Vec<Dim> load(Vector first, int patch, const Site<Dim>& i) const {
    Vec<Dim> v;
    for (int d = 0; d < Dim; ++d) {
      v[d] = static_cast<double>(fields_[first + d].view(patch)[i]);
    }
    return v;
  }

  void store(Vector first, int patch, const Site<Dim>& i, const Vec<Dim>& v) {
    for (int d = 0; d < Dim; ++d) {
      fields_[first + d].view(patch)[i] = static_cast<float>(v[d]);
    }
  }

  // A nearly pure cell has a whole facet if its normal lies along an axis. That is true only if the
  // other phase is across the face, and else it is a wisp.
  [[nodiscard]] double trust(int patch, const Site<Dim>& i) const {
    const double f = state_->fraction.view(patch)[i];
    return smaller(
        50 * (f * (1 - f) + positive_part(open_jump(*state_, state_->fraction, patch, i) - 0.98)),
        1.0);
  }

  // An interface on a face counts for its full cell.
  template <std::invocable<int, Site<Dim>> Body>
  void for_each_mixed(int reach, const Body& body) const {
    const CutCells<Dim>& solids = state_->solids;
    for_each_tile(state_->layout, [&](const Tile<Dim>& tile) {
      solids.for_each_near(tile.patch, tile.cells,
                           [&, f = state_->fraction.view(tile),
                            clearance = solids.clearance.view(tile)](const Site<Dim>& i) {
                             if (clearance[i] <= reach && f[i] > trace && leads(tile.patch, i) &&
                                 (f[i] < 1 - trace || trust(tile.patch, i) > 0.999)) {
                               body(tile.patch, i);
                             }
                           });
    });
  }

  [[nodiscard]] Vec<Dim> rough_normal(int patch, const Site<Dim>& i) const {
    return interface_normal(state_->fraction.view(patch), i).cwiseQuotient(scale_).normalized();
  }

  CAPILLON_OUTLINE void place(int patch, const Site<Dim>& i, const Vec<Dim>& direction) {
    const FluidCell<Dim> cell(*state_, patch, i);
    const Facet<Dim> facet = cell.facet(
        cell.fit(smaller(state_->fraction.view(patch)[i], 1 - trace), gradient_of(direction)));
    store(point, patch, i, facet.centroid.cwiseProduct(scale_));
    store(normal, patch, i, direction);
    fields_.back().view(patch)[i] = static_cast<float>(
        trust(patch, i) * smaller(state_->solids.volume_on(patch)(i) / small_volume, 1.0) *
            facet.size +
        1e-12);
  }

  // A facet that faces the other way is another sheet.
  [[nodiscard]] CAPILLON_OUTLINE Vec<Dim> fitted(int patch, const Site<Dim>& i) const {
    const Piece centre = own(patch, i);
    const LocalAxes<Dim> axes(centre.normal);
    LeastSquares<Dim> fit;
    for_each_around(patch, i, 1, [&](const Piece& piece) {
      const Vec<Dim> x = axes.local(piece.point - centre.point);
      typename LeastSquares<Dim>::Row row{};
      std::copy_n(x.data(), Dim - 1, row.begin());
      row.back() = 1;
      fit.add(row, x[Dim - 1], piece.area * positive_part(piece.normal.dot(centre.normal)));
    });
    const auto slopes = fit.solve(1e-3);
    Vec<Dim> tilted = Vec<Dim>::Unit(Dim - 1);
    for (int d = 0; d < Dim - 1; ++d) {
      tilted[d] = -bounded(slopes[d], -1.0, 1.0);
    }
    return axes.global(tilted).normalized();
  }

  const State<Dim>* state_;
  Vec<Dim> scale_;
  double least_volume_;
  std::array<Field<float, Dim>, std::size_t{3} * Dim + 1> fields_;
};

/// None without solids.
template <int Dim>
[[nodiscard]] std::optional<WallFacets<Dim>> facets_at_walls(const State<Dim>& state, int reach,
                                                             Scratch& scratch) {
  return state.solids.any() ? std::make_optional<WallFacets<Dim>>(state, reach, scratch)
                            : std::nullopt;
}

/// The normal of an interface that meets a wall at an angle, in radians through the liquid, along
/// the line on which one of this normal would.
template <int Dim>
[[nodiscard]] Vec<Dim> normal_at_angle(const Vec<Dim>& normal, const Vec<Dim>& wall, double angle) {
  const Vec<Dim> along = normal - normal.dot(wall) * wall;
  return along.norm() > 1e-6
             ? Vec<Dim>(std::sin(angle) * along.normalized() - std::cos(angle) * wall)
             : normal;
}

/// That of a solid at a point, in radians. Far from the lines, a hysteresis gives its middle.
template <int Dim>
[[nodiscard]] double angle_at(const State<Dim>& state, const WallPoint<Dim>& wall) {
  const Side<Dim>& side = state.solids.surfaces->wall(wall);
  if (remembers_lines(side)) {
    if (const auto angle = state.wetting.contacts.on_solids.angle_near(wall, state.geometry)) {
      return *angle;
    }
  }
  const auto [receding, advancing] = static_angles(side, wall.position, state.time);
  return (receding + advancing) / 2 * degree;
}

}  // namespace capillon::detail
