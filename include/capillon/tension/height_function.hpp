// The default surface tension: the force -sigma kappa grad f, on the faces and with the differences
// of the pressure gradient, so that a constant curvature is balanced exactly (Francois et al.,
// J. Comput. Phys. 213 (2006) 141). Curvature comes from heights, and from a fit where no columns
// close.
#pragma once

#include <capillon/model/policies.hpp>
#include <capillon/tension/heights.hpp>
#include <capillon/tension/net_force.hpp>
#include <capillon/tension/paraboloid_fit.hpp>

#include <limits>

namespace capillon {

struct HeightFunction {
  struct Options {};
  static constexpr int ghost_cells = 1;
  static constexpr InterfaceData reads = InterfaceData::fraction;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class HeightFunction::Scheme {
 public:
  Scheme(State<Dim>& state, const Options& /*options*/)
      : wide_(state.layout.with_ghosts(detail::column_reach)), net_force_(state.layout) {}

  void add_force(State<Dim>& state) {
    Scratch scratch(state.workspace);
    auto wide = scratch.field<double>(wide_);
    auto weight = scratch.field<double>(state.layout);
    wide.assign(state.fraction);
    fill_ghosts(wide, fraction_rules(state.problem.boundary));
    set_weights(state, weight);
    set_curvature(state, wide, weight);
    fill_ghosts(weight, mirror_rules<Dim>);
    net_force_.apply(state, weight);
    fill_ghosts(state.curvature, mirror_rules<Dim>);
    for (int d = 0; d < Dim; ++d) {
      add_to_faces(state, weight, d);
    }
  }

 private:
  // The weight f (1 - f) lets a cell's say fade as the interface leaves it. A little more is kept
  // for pure cells that face the other phase, so that an interface on a face is no special case.
  static void set_weights(const State<Dim>& state, Field<double, Dim>& weight) {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.cells,
                    [f = state.fraction.view(tile), w = weight.view(tile)](const Site<Dim>& i) {
                      double jump = 0;
                      for_each_axis<Dim>([&](auto d) {
                        jump = detail::larger(jump, std::abs(f[i.next(d)] - f[i]));
                        jump = detail::larger(jump, std::abs(f[i.previous(d)] - f[i]));
                      });
                      w[i] = f[i] * (1 - f[i]) + detail::positive_part(jump - 0.999);
                    });
    });
  }

  // A trace of one phase that has no heights loses its weight.
  static void set_curvature(State<Dim>& state, const Field<double, Dim>& wide,
                            Field<double, Dim>& weights) {
    state.curvature.fill(0);
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      const auto f = wide.view(tile);
      const auto weight = weights.view(tile);
      const auto kappa = state.curvature.view(tile);
      for_each_index(tile.cells, [&](const Index<Dim>& i) {
        if (weight(i) == 0) {
          return;
        }
        const Site<Dim> site = f.indexing().site(i);
        if (const auto found = detail::height_curvature(f, site, state.geometry)) {
          kappa(i) = *found;
        } else if (weight(i) > detail::nearly_pure) {
          kappa(i) = detail::fitted_curvature(f, site, state.geometry);
        } else {
          weight(i) = 0;
        }
      });
    });
  }

  static void add_to_faces(State<Dim>& state, const Field<double, Dim>& weight, int axis) {
    const double scale = state.problem.surface_tension / state.geometry.spacing()[axis];
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, state.force[axis].box(tile),
          [=, f = state.fraction.view(tile), kappa = state.curvature.view(tile),
           w = weight.view(tile), force = state.force[axis].view(tile)](const Site<Dim>& i) {
            const Site<Dim> j = i.previous(axis);
            const double mean = (w[i] * kappa[i] + w[j] * kappa[j]) /
                                (w[i] + w[j] + std::numeric_limits<double>::min());
            force[i] -= scale * mean * (f[i] - f[j]);
          });
    });
  }

  Layout<Dim> wide_;
  detail::NetForceCorrection<Dim> net_force_;
};

}  // namespace capillon
