// Values at a point near a solid, by least squares over the cells and faces that hold fluid.
#pragma once

#include <capillon/core/least_squares.hpp>
#include <capillon/scalar/cell_parts.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace capillon::detail {

/// How far a point may lie within a solid, in cells of level 0, and still be on its surface.
inline constexpr double surface_tolerance = 0.05;

template <int Dim>
[[nodiscard]] double largest_spacing(const Domain<Dim>& domain) {
  return domain.size.cwiseQuotient(to_vec(domain.cells)).maxCoeff();
}

/// Throws `InputError` if the point lies within a solid.
template <int Dim>
CAPILLON_COLD void require_in_fluid(const Problem<Dim>& problem, const Vec<Dim>& point,
                                    std::string_view name = "the point") {
  const double h = largest_spacing(problem.domain);
  const WallPoint<Dim> wall = SolidSurfaces<Dim>(problem, h).nearest(point);
  require(wall.distance >= -surface_tolerance * h,
          "{} {} lies inside solid[{}]; it must be in the fluid, or on the surface", name,
          to_text<Dim>(point), wall.solid);
}

/// The value at the origin of a polynomial through scattered ones. Lengths are in cells.
template <int Dim>
class ScatteredFit {
 public:
  static constexpr double radius = 3;

  /// The weight falls with the distance.
  void add(const Vec<Dim>& x, double value, double share) {
    const double weight =
        share * square(square(positive_part(1 - x.squaredNorm() / square(radius))));
    fit_.add(row(x), value, weight);
    weights_ += weight;
    points_ += weight > 0 ? share : 0;
  }

  /// A value that the polynomial must take. It comes after the others.
  void pin(const Vec<Dim>& x, double value) { fit_.add(row(x), value, 1e6 * weights_); }

  /// It is linear unless there are points enough, and zero without any.
  [[nodiscard]] double value(bool may_bend) const {
    if (weights_ == 0) {
      return 0;
    }
    LeastSquares<terms> fit = fit_;
    for (int k = 1; k < terms; ++k) {
      if (k > Dim && !(may_bend && points_ >= 1.5 * terms)) {
        fit.drop(k);
      }
      Row unit{};  // What the points leave open stays flat.
      unit[k] = 1;
      fit.add(unit, 0, (k > Dim ? 1e-3 : 1e-6) * weights_);
    }
    return fit.solve(0)[0];
  }

 private:
  static constexpr int terms = (Dim + 1) * (Dim + 2) / 2;
  using Row = typename LeastSquares<terms>::Row;

  static Row row(const Vec<Dim>& x) {
    Row powers{1};
    int k = Dim + 1;
    for (int a = 0; a < Dim; ++a) {
      powers[1 + a] = x[a];
      for (int b = 0; b <= a; ++b) {
        powers[k++] = x[a] * x[b];
      }
    }
    return powers;
  }

  LeastSquares<terms> fit_;
  double weights_ = 0;
  double points_ = 0;
};

/// The cells of one level around a point that the fluid links to it. All ranks have the same.
template <int Dim>
class WallProbe {
 public:
  /// `carried` is the scalar that `value` is to give, if any.
  CAPILLON_OUTLINE WallProbe(const State<Dim>& state, const Vec<Dim>& point,
                             const Carried<Dim>* carried = nullptr)
      : state_(&state),
        carried_(carried),
        point_(point),
        wall_(state.solids.surfaces->nearest(point)),
        around_(Indexing<Dim>::contiguous(Box<Dim>::around(cell_at(state, point), reach))) {
    std::vector<Cell> found = own_cells();
    state.layout.communicator().gather(found);
    std::vector<Cell> all(static_cast<std::size_t>(around_.box.size()));
    for (const Cell& cell : found) {
      all[around_.offset(cell.index)] = cell;
    }
    keep_linked(all);
  }

  /// Whether plain interpolation would read a cell that a solid touches.
  [[nodiscard]] static bool is_needed(const State<Dim>& state, const Vec<Dim>& point) {
    const Index<Dim> cell = cell_at(state, point);
    const auto& clearance = state.solids.clearance;
    return state.layout.communicator().any(clearance.has(cell) && clearance.at(cell) <= 1);
  }

  [[nodiscard]] bool has_fluid() const { return !cells_.empty(); }

  /// A mean, mostly of the nearest cells.
  [[nodiscard]] double fraction() const {
    double sum = 0;
    double weights = 0;
    for (const Cell& cell : cells_) {
      const Vec<Dim> x = offset(cell.index);
      const double weight = cell.volume * ((1 - x.array().abs()).max(0).prod() +
                                           1e-9 * std::exp(-4 * x.squaredNorm()));
      sum += weight * cell.fraction;
      weights += weight;
    }
    return std::clamp(sum / weights, 0.0, 1.0);
  }

  /// It has a kink or a jump at the interface, so the cells of the point's own phase decide.
  [[nodiscard]] double pressure() const {
    const double f = fraction();
    ScatteredFit<Dim> fit;
    bool one_phase = true;
    for (const Cell& cell : cells_) {
      const double unlike = std::abs(cell.fraction - f);
      fit.add(offset(cell.index), cell.pressure, cell.volume * std::pow(1 - unlike, 8));
      one_phase = one_phase && unlike < 0.01;
    }
    return fit.value(one_phase);
  }

  /// In the point's own phase. It stays within the values around, unless the wall gives a flux.
  [[nodiscard]] double value() const {
    const Phase phase = fraction() >= 0.5 ? Phase::liquid : Phase::gas;
    ScatteredFit<Dim> fit;
    double low = infinity;
    double high = -infinity;
    const auto include = [&](double c) {
      low = std::min(low, c);
      high = std::max(high, c);
      return c;
    };
    for (const Cell& cell : cells_) {
      if (const double share = cell.volume * share_of(phase, cell.fraction); share > 0) {
        fit.add(offset(cell.index) + Vec<Dim>(cell.centroid[phase].data()),
                include(cell.value[phase]), share);
      }
    }
    const Side<Dim>& side = state_->solids.surfaces->wall(wall_);
    const Varying<Dim>* held = carried_->value_on(side);
    if (held != nullptr && carried_->conductivity[phase] > 0 && is_near_wall()) {
      fit.pin(to_wall(), include((*held)(wall_.position, state_->time)));
    }
    return carried_->flux_on(side) != nullptr ? fit.value(true)
                                              : bounded(fit.value(true), low, high);
  }

  /// The fluid's own, which is the wall's where the fluid sticks to that.
  [[nodiscard]] Vec<Dim> velocity() const {
    const SolidSurfaces<Dim>& surfaces = *state_->solids.surfaces;
    const bool sticks = is_near_wall() && surfaces.slip_length(wall_) == 0;
    Vec<Dim> u;
    for (int d = 0; d < Dim; ++d) {
      ScatteredFit<Dim> fit;
      for (const Cell& cell : cells_) {
        for (const int high : {0, 1}) {
          if (const double opening = cell.opening[high][d]; opening > 0) {
            fit.add(centroid(cell, d, high), cell.flow[high][d] / opening, opening / 2);
          }
        }
      }
      if (sticks) {
        fit.pin(to_wall(), surfaces.velocity(wall_, state_->time)[d]);
      }
      u[d] = fit.value(true);
    }
    return u;
  }

 private:
  static constexpr int reach = 3;

  using OnFaces = std::array<std::array<double, Dim>, 2>;  // by end and axis

  struct Cell {
    Index<Dim> index{};  // not wrapped around a periodic side
    double volume = 0;
    double fraction = 0;
    double pressure = 0;
    OnFaces opening{};
    OnFaces flow{};
    PerPhase<double> value{};
    PerPhase<std::array<double, Dim>> centroid{};
  };

  static Index<Dim> cell_at(const State<Dim>& state, const Vec<Dim>& point) {
    const Geometry<Dim>& geometry = state.geometry;
    const Vec<Dim> place = (point - geometry.domain().origin).cwiseQuotient(geometry.spacing());
    return Index<Dim>::generate([&](int d) {
      return std::clamp(static_cast<int>(place[d]), 0, geometry.cells().high[d] - 1);
    });
  }

  // In cells.
  [[nodiscard]] Vec<Dim> to_wall() const {
    return (wall_.position - point_).cwiseQuotient(state_->geometry.spacing());
  }

  [[nodiscard]] bool is_near_wall() const {
    return std::abs(wall_.distance) < 2 * state_->geometry.spacing().maxCoeff() &&
           to_wall().norm() < 2;
  }

  // From the point to the centre of a cell, in cells.
  [[nodiscard]] Vec<Dim> offset(const Index<Dim>& i) const {
    return (state_->geometry.position(i) - point_).cwiseQuotient(state_->geometry.spacing());
  }

  // The same to the open part of one of its faces, which lies towards the more open of the others.
  [[nodiscard]] Vec<Dim> centroid(const Cell& cell, int axis, int high) const {
    Vec<Dim> aside = Vec<Dim>(cell.opening[1].data()) - Vec<Dim>(cell.opening[0].data());
    aside[axis] = 0;
    return offset(cell.index) + (high - 0.5) * Vec<Dim>::Unit(axis) +
           (1 - cell.opening[high][axis]) / 2 * aside.normalized();
  }

  [[nodiscard]] std::vector<Cell> own_cells() const {
    const Layout<Dim>& layout = state_->layout;
    std::vector<Cell> found;
    for_each_index(around_.box, [&](const Index<Dim>& k) {
      const auto i = Index<Dim>::generate([&](int d) {
        const int count = layout.domain().high[d];
        return layout.periodic()[d] ? k[d] - floor_divide(k[d], count) * count : k[d];
      });
      for (int patch = 0; patch < layout.patch_count(); ++patch) {
        if (layout.patch(patch).cells.contains(i)) {
          found.push_back(read(patch, layout.patch(patch).indexing.site(i)));
          found.back().index = k;
        }
      }
    });
    return found;
  }

  [[nodiscard]] Cell read(int patch, const Site<Dim>& i) const {
    Cell cell{.volume = state_->solids.volume_on(patch)(i),
              .fraction = state_->fraction.view(patch)[i],
              .pressure = state_->pressure.view(patch)[i]};
    for (int k = 0; k < 2 * Dim; ++k) {
      const Site<Dim> face = i.shifted(k / 2, k % 2);
      cell.opening[k % 2][k / 2] = state_->solids.opening_on(patch, k / 2)(face);
      cell.flow[k % 2][k / 2] = state_->velocity[k / 2].view(patch)[face];
    }
    if (carried_ != nullptr && cell.volume > 0) {
      const CellParts<Dim> parts(*state_, patch, i);
      for (const Phase phase : both_phases) {
        cell.value[phase] = carried_->values[phase].view(patch)[i];
        std::copy_n(parts.centroid[phase].data(), Dim, cell.centroid[phase].begin());
      }
    }
    return cell;
  }

  // Spreads through open faces from the nearest cell with fluid on the point's side of the wall.
  void keep_linked(std::vector<Cell>& all) {
    const auto distance = [&](const Cell& cell) {
      return cell.volume > 0 ? (offset(cell.index) - 0.1 * wall_.normal).norm() : infinity;
    };
    const auto take = [&](Cell& cell) {
      if (cell.volume > 0) {
        cells_.push_back(std::exchange(cell, {}));
      }
    };
    if (Cell& first = *std::ranges::min_element(all, {}, distance); distance(first) < 2) {
      take(first);
    }
    for (std::size_t next = 0; next < cells_.size(); ++next) {
      for (int k = 0; k < 2 * Dim; ++k) {
        const Index<Dim> j = cells_[next].index.shifted(k / 2, 2 * (k % 2) - 1);
        if (cells_[next].opening[k % 2][k / 2] > 0 && around_.box.contains(j)) {
          take(all[around_.offset(j)]);
        }
      }
    }
  }

  const State<Dim>* state_;
  const Carried<Dim>* carried_;
  Vec<Dim> point_;
  WallPoint<Dim> wall_;
  Indexing<Dim> around_;
  std::vector<Cell> cells_;
};

}  // namespace capillon::detail
