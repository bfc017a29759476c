// The force of the fluids on one side of a level: pressure, viscous stress, and the pull of the
// interface where that meets the side.
#pragma once

#include <capillon/flow/staggered/stress_viscosities.hpp>
#include <capillon/tension/surface_force.hpp>

#include <cmath>
#include <utility>

namespace capillon::detail {

template <int Dim>
class SideForce {
 public:
  SideForce(const State<Dim>& state, int axis, End end)
      : state_(&state),
        axis_(axis),
        end_(end),
        inward_(end == End::low ? 1 : -1),
        scratch_(state.workspace),
        viscosities_(state, scratch_) {}

  /// On the part that no solid covers, over the unit volume.
  [[nodiscard]] Totals<Dim> on(const Tile<Dim>& tile) const {
    Totals<Dim> total;
    for_each_index(on_side(state_->layout, tile.cells, Location::cell(), axis_, end_),
                   [&](const Index<Dim>& cell) {
                     const Site<Dim> i = tile.indexing.site(cell);
                     const double opening =
                         state_->solids.opening_on(tile.patch, axis_)(face_of(i));
                     if (opening == 0) {
                       return;
                     }
                     Vec<Dim> traction = pull(tile, i);
                     traction[axis_] += inward_ * (normal_stress(tile, i) - pressure(tile, i));
                     for (int t = 0; t < Dim; ++t) {
                       traction[t] += t == axis_ ? 0 : shear_stress(tile, i, t);
                       total.sum[t] += opening * traction[t] *
                                       state_->geometry.metric().face(axis_, face_of(i)) /
                                       state_->geometry.spacing()[axis_];
                     }
                   });
    return total;
  }

 private:
  [[nodiscard]] Site<Dim> face_of(const Site<Dim>& i) const {
    return end_ == End::low ? i : i.next(axis_);
  }
  [[nodiscard]] bool is_open(const Tile<Dim>& tile, const Site<Dim>& i) const {
    const SideFace<Dim>* face = state_->sides.face(tile.patch, axis_, end_, i.index);
    return face != nullptr ? face->open : state_->problem.boundary(axis_, end_).type == open;
  }

  // By a straight line within one phase, and else by the weight of the last half cell.
  [[nodiscard]] double pressure(const Tile<Dim>& tile, const Site<Dim>& i) const {
    const auto p = state_->pressure.view(tile);
    const auto f = state_->fraction.view(tile);
    const Site<Dim> j = i.shifted(axis_, inward_);
    if (tile.patch_cells.contains(j.index) && f[i] == f[j] && f[i] == majority(f[i])) {
      return 1.5 * p[i] - 0.5 * p[j];
    }
    return p[i] - inward_ * state_->geometry.spacing()[axis_] / 2 * state_->density()(f[i]) *
                      state_->frame.weight_at(state_->geometry.position(i.index))[axis_];
  }

  // 2 mu du_n / dn, which by continuity is zero on a wall without slip.
  [[nodiscard]] double normal_stress(const Tile<Dim>& tile, const Site<Dim>& i) const {
    const auto& u = state_->velocity;
    const auto metric = state_->geometry.metric();
    double divergence = 0;
    for (int t = 0; t < Dim; ++t) {
      const auto on_side = [&, v = u[t].view(tile)](const Site<Dim>& j) {
        return metric.face(t, j) * (v[j] + v[j.shifted(axis_, -inward_)]) / 2;
      };
      divergence +=
          t == axis_ ? 0 : (on_side(i.next(t)) - on_side(i)) / state_->geometry.spacing()[t];
    }
    return -2 * static_cast<double>(viscosities_.cell.view(tile)[i]) * divergence /
           square(metric.cell(i));
  }

  // The mean over the cell's two edges. One in a corner has no viscosity of its own.
  [[nodiscard]] double shear_stress(const Tile<Dim>& tile, const Site<Dim>& i, int t) const {
    const Vec<Dim>& h = state_->geometry.spacing();
    const auto mu = viscosities_.edge[axis_ + t - 1].view(tile);
    const auto along = state_->velocity[t].view(tile);
    const auto normal = state_->velocity[axis_].view(tile);
    const bool tabulated = state_->sides.tabulated(axis_, end_);
    const auto in_corner = [&](const Site<Dim>& j) {
      return !state_->layout.periodic()[t] && j.index[t] % state_->layout.domain().high[t] == 0;
    };
    double sum = 0;
    for (const int high : {0, 1}) {
      const Site<Dim> j = i.shifted(t, high);
      const Site<Dim> edge = face_of(in_corner(j) ? i.shifted(t, 1 - high) : j);
      const double metric = state_->geometry.metric().face(std::min(axis_, t), edge);
      const double viscosity = tabulated ? static_cast<double>(mu[edge.shifted(axis_, -inward_)])
                                         : static_cast<double>(mu[edge]) / 2;
      const bool frictionless = is_open(tile, i) && !state_->sides.ducts();
      const double turn =
          frictionless ? 0 : inward_ * (normal[edge] - normal[edge.previous(t)]) / h[t];
      sum += metric > 0 ? viscosity / metric *
                              ((along[j] - along[j.shifted(axis_, -inward_)]) / h[axis_] + turn)
                        : 0;
    }
    return sum / 2;
  }

  // sigma (sin(theta) into the domain, and cos(theta) towards the liquid) on each length of the
  // line, which is the gradient of f along the side.
  [[nodiscard]] Vec<Dim> pull(const Tile<Dim>& tile, const Site<Dim>& i) const {
    Vec<Dim> gradient =
        central_change(state_->fraction.view(tile), i).cwiseQuotient(state_->geometry.spacing());
    gradient[axis_] = 0;
    if (gradient.isZero(0) || !state_->problem.has_tension()) {
      return Vec<Dim>::Zero();
    }
    const double cosine = state_->wetting.cosine({i.index, axis_, end_});
    const double sigma = state_->problem.tension_varies()
                             ? local_tension(*state_, state_->geometry.position(i.index))
                             : state_->problem.surface_tension;
    return sigma * (cosine * gradient + inward_ * std::sqrt(1 - cosine * cosine) * gradient.norm() *
                                            Vec<Dim>::Unit(axis_));
  }

  const State<Dim>* state_;
  int axis_;
  End end_;
  int inward_;
  Scratch scratch_;
  StressViscosities<Dim> viscosities_;
};

}  // namespace capillon::detail
