// The curvature of a volume fraction in all of its cells: by heights where the columns close, and
// elsewhere from the neighbours that have heights and from a fit.
#pragma once

#include <capillon/tension/contact_lines.hpp>
#include <capillon/tension/heights.hpp>
#include <capillon/tension/heights/paraboloid_fit.hpp>
#include <capillon/tension/heights/solid_contacts.hpp>
#include <capillon/tension/heights/wall_curvature.hpp>
#include <capillon/tension/interface_weight.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace capillon::detail {

template <int Dim>
class HeightCurvature {
 public:
  /// `wide_layout` has as many ghosts as the columns reach. `facets` is null without solids.
  HeightCurvature(State<Dim>& state, const Layout<Dim>& wide_layout,
                  const WallFacets<Dim>* facets = nullptr)
      : state_(&state),
        facets_(facets),
        scratch_(state.workspace),
        wide_(scratch_.field<double>(wide_layout)),
        measured_(scratch_.field<float>(state.layout)) {
    widen_for_columns(state, wide_);
    if (facets != nullptr && state.wetting.varies_on_solids()) {
      follow_lines_on_solids(state, *facets);
    }
    if (state.wetting.varies()) {
      follow_contact_lines(state, wide_);
    }
  }

  /// Sets the curvature and the weights of the cells, and unless it is empty, the `fall` of
  /// interface_weight.hpp. That is taken at the same point as the curvature, so that the two can
  /// balance in every cell. A trace of one phase that has no heights loses its weight.
  void set(Field<double, Dim>& weight, Field<double, Dim>& fall) {
    State<Dim>& state = *state_;
    set_fraction_weights(state, state.fraction, weight);
    if (facets_ != nullptr) {
      measure_at_walls(*facets_, weight, fall);
    }
    const auto missed = reduce_tiles(
        state.layout, [&](const Tile<Dim>& tile) { return measure(tile, weight, fall); });
    if (missed.max[0] == 0) {
      return;
    }
    exchange_ghosts(measured_);
    exchange_ghosts(state.curvature);
    if (!fall.empty()) {
      exchange_ghosts(fall);
    }
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) { estimate(tile, weight, fall); });
  }

 private:
  static constexpr double tiny_area = 0.25;  // of a facet

  // How widely the columns of several axes are blended. A sharp switch makes the stiffness of the
  // interface unsymmetric, and a drop then gains a few percent of its energy in each period. A
  // blend has modes that take many viscous times to come to rest. So the switch is sharp where
  // viscosity outweighs that gain, by the Ohnesorge number of a cell.
  [[nodiscard]] double overlap_of_axes() const {
    const Problem<Dim>& problem = state_->problem;
    if (problem.surface_tension <= 0) {
      return 1;
    }
    const LinearMixture& mu = state_->viscosities.largest;
    const double ohnesorge =
        (mu.liquid + mu.gas) /
        std::sqrt((problem.liquid.density + problem.gas.density) * problem.surface_tension *
                  state_->geometry.spacing().maxCoeff());
    return bounded((0.03 - ohnesorge) / 0.02, 1e-3, 1.0);
  }

  [[nodiscard]] std::optional<InterfacePoint<Dim>> point(const WideFraction<Dim>& fraction,
                                                         const Site<Dim>& i) const {
    const Wetting<Dim>& walls = state_->wetting;
    const auto along_walls = [&](int layers) {
      return walls.beside(i.index, layers)
                 ? point_at_wall(fraction, i, walls, layers, youngs_gradient(fraction.f, i))
                 : std::nullopt;
    };
    if (walls.beside(i.index, 1)) {
      return along_walls(1);  // the mirror image would give it a right angle
    }
    const auto found = point_by_heights(fraction, i);
    return found ? found : along_walls(4);  // columns towards a wall do not close where it is wet
  }

  // On a radius of a few cells the stiffness is far from symmetric, and the shortest waves flutter.
  // A curvature that leads by a small part of a step damps them, and changes no steady shape.
  // A cell that the interface has just entered had none, and does not lead.
  [[nodiscard]] double extrapolated(double now, double before) const {
    const Geometry<Dim>& geometry = state_->geometry;
    const double cell_over_radius = smaller(std::abs(now), std::abs(before)) *
                                    geometry.spacing().maxCoeff() /
                                    (Dim == 3 || geometry.axisymmetric() ? 2 : 1);
    const double lead = overlap_ * bounded(cell_over_radius - 0.1, 0.0, 0.15);
    return now + lead * (now - before);
  }

  // The cells with a tiny facet, or none of their own, are left to `follow_at_wall`.
  CAPILLON_OUTLINE void measure_at_walls(const WallFacets<Dim>& facets,
                                         const Field<double, Dim>& weight,
                                         Field<double, Dim>& fall) {
    const WallCurvature<Dim> curvature(*state_, facets);
    for (int patch = 0; patch < state_->layout.patch_count(); ++patch) {
      const auto w = weight.view(patch);
      state_->solids.for_each_near(patch, weight.box(patch), [&](const Site<Dim>& i) {
        if (w[i] == 0 || !at_wall(patch, i.index) || facets.own(patch, i).area == 0 ||
            state_->solids.volume_on(patch)(i) <= small_volume) {
          return;
        }
        double& kappa = state_->curvature.view(patch)[i];
        kappa = extrapolated(curvature.in(patch, i), kappa);
        measured_.view(patch)[i] =
            static_cast<float>(positive_part(facets.own(patch, i).area - tiny_area) / 4);
        if (!fall.empty()) {
          fall.view(patch)[i] =
              small_cells_follow(*state_) || state_->solids.clearance.view(patch)[i] > 1
                  ? weight_at(i.index).dot(facets.own(patch, i).point) *
                        state_->geometry.spacing().maxCoeff()
                  : fall_at_wall(*state_, patch, i);
        }
      });
    }
  }

  [[nodiscard]] bool at_wall(int patch, const Index<Dim>& i) const {
    return state_->solids.any() &&
           state_->solids.clearance.view(patch)(i) <= WallCurvature<Dim>::layers;
  }

  // Returns 1 if it leaves a cell to `estimate`.
  Totals<0, 1> measure(const Tile<Dim>& tile, Field<double, Dim>& weight,
                       Field<double, Dim>& fall) {
    WideFraction<Dim> fraction(wide_, tile, state_->geometry);
    fraction.overlap = overlap_;
    const auto w = weight.view(tile);
    const auto kappa = state_->curvature.view(tile);
    for_each_site(tile, tile.cells,
                  [w, kappa](const Site<Dim>& i) { kappa[i] = w[i] > 0 ? kappa[i] : 0; });
    Totals<0, 1> missed;
    for_each_index(support(w, tile.cells), [&](const Index<Dim>& i) {
      if (w(i) == 0) {
        return;
      }
      const bool walled = at_wall(tile.patch, i);
      if (const auto found =
              walled ? std::nullopt : point(fraction, fraction.f.indexing().site(i))) {
        kappa(i) = extrapolated(found->curvature, kappa(i));
        measured_.view(tile)(i) = static_cast<float>(w(i));
        if (!fall.empty()) {
          fall.view(tile)(i) =
              state_->frame.work(state_->geometry.position(i), found->offset, found->spread);
        }
      } else if (walled || w(i) > nearly_pure) {
        missed.max[0] = 1;
      } else {
        w(i) = kappa(i) = 0;
      }
    });
    return missed;
  }

  // The share of the curvature by which a fit may be off: on a corner of a cube, and on long cells.
  // Elsewhere a cell needs the stiffness of its own facet.
  [[nodiscard]] double uncertainty_of_fit(double weight, const Vec<Dim>& change) const {
    const Vec<Dim>& h = state_->geometry.spacing();
    const double cornered =
        Dim == 3 ? smaller(5 * change.normalized().cwiseAbs().minCoeff(), 1.0) : 0;
    return 0.3 * cornered * positive_part(1 - weight / 0.08) +
           bounded(0.15 * (h.maxCoeff() / h.minCoeff() - 2), 0.0, 0.3);
  }

  // The mean of the heights around a cell counts as far as the fit allows, which is not at a tip.
  CAPILLON_OUTLINE void estimate(const Tile<Dim>& tile, const Field<double, Dim>& weight,
                                 Field<double, Dim>& fall) const {
    const WideFraction<Dim> fraction(wide_, tile, state_->geometry);
    const auto w = weight.view(tile);
    for_each_index(support(w, tile.cells), [&](const Index<Dim>& i) {
      if (w(i) == 0 || measured_.view(tile)(i) > 0) {
        return;
      }
      const Site<Dim> site = fraction.f.indexing().site(i);
      if (at_wall(tile.patch, i)) {
        follow_at_wall(tile, i, fall);
        return;
      }
      const auto around = mean_around(tile, i, fall);
      const auto fit = fitted_curvature(fraction.f, site, state_->geometry, state_->wetting);
      const double uncertainty =
          uncertainty_of_fit(w(i), youngs_gradient(fraction.f, site)) * std::abs(around.curvature);
      double& kappa = state_->curvature.view(tile)(i);
      kappa = extrapolated(fit ? bounded(around.curvature, *fit - uncertainty, *fit + uncertainty)
                               : around.curvature,
                           kappa);
      if (!fall.empty()) {
        fall.view(tile)(i) =
            around.weight > 0 ? around.fall
                              : fall_to_interface(fraction, site, fraction.f[site],
                                                  youngs_gradient(fraction.f, site), state_->frame);
      }
    });
  }

  // A facet that only clips a corner may stand well off the fit. Its own curvature would keep up a
  // current through that corner, so it fades into the mean around.
  void follow_at_wall(const Tile<Dim>& tile, const Index<Dim>& i, Field<double, Dim>& fall) const {
    const Site<Dim> site = tile.indexing.site(i);
    const auto around = mean_around(tile, i, fall);
    const double area = state_->solids.volume_on(tile.patch)(site) > small_volume
                            ? facets_->own(tile.patch, site).area
                            : 0;
    const double own = square(area / tiny_area);
    double& kappa = state_->curvature.view(tile)(i);
    kappa = around.curvature + own * (kappa - around.curvature);
    if (!fall.empty()) {
      double& drop = fall.view(tile)(i);
      drop = around.weight > 0 && small_cells_follow(*state_)
                 ? around.fall + own * (drop - around.fall)
                 : fall_at_wall(*state_, tile.patch, site);
    }
  }

  [[nodiscard]] Vec<Dim> weight_at(const Index<Dim>& cell) const {
    return state_->frame.weight_at(state_->geometry.position(cell));
  }

  struct Mean {
    double weight = 0;
    double curvature = 0;
    double fall = 0;
  };

  // Over the neighbours that have heights. Beyond a side stand their mirror images.
  [[nodiscard]] Mean mean_around(const Tile<Dim>& tile, const Index<Dim>& i,
                                 const Field<double, Dim>& fall) const {
    const Box<Dim> inside = state_->layout.within_domain(Box<Dim>::around(i, 1));
    Mean sum;
    for_each_index(Box<Dim>::around(i, 1), [&](const Index<Dim>& k) {
      const auto j = Index<Dim>::generate(
          [&](int d) { return std::clamp(k[d], inside.low[d], inside.high[d] - 1); });
      // Weights of 1-2-1 along each axis.
      const double w =
          static_cast<double>(measured_.view(tile)(j)) / std::exp2(to_vec(k - i).squaredNorm());
      if (w > 0 && (!state_->solids.any() || state_->solids.linked(tile.patch, i, j))) {
        const Vec<Dim> shift = to_vec(j - i).cwiseProduct(state_->geometry.spacing());
        sum.weight += w;
        sum.curvature += w * state_->curvature.view(tile)(j);
        sum.fall += fall.empty()
                        ? 0
                        : w * (fall.view(tile)(j) + (weight_at(i) + weight_at(j)).dot(shift) / 2);
      }
    });
    return sum.weight > 0 ? Mean{sum.weight, sum.curvature / sum.weight, sum.fall / sum.weight}
                          : sum;
  }

  State<Dim>* state_;
  const WallFacets<Dim>* facets_;
  double overlap_ = overlap_of_axes();
  Scratch scratch_;
  Field<double, Dim> wide_;
  Field<float, Dim> measured_;  // the weight of the cells that have heights
};

}  // namespace capillon::detail
