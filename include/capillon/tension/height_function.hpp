// The default surface tension: the force -sigma kappa grad f, on the faces and with the differences
// of the pressure gradient, so that a constant curvature is balanced exactly (Francois et al.,
// J. Comput. Phys. 213 (2006) 141). Curvature comes from heights; where no columns close, from the
// neighbours that have them; and failing those, from a fit.
#pragma once

#include <capillon/model/policies.hpp>
#include <capillon/tension/heights.hpp>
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
      : wide_(state.layout.with_ghosts(detail::column_reach)) {}

  void add_force(State<Dim>& state) const {
    Scratch scratch(state.workspace);
    Work work{scratch.field<double>(wide_), scratch.field<double>(state.layout),
              scratch.field<std::uint8_t>(state.layout)};
    work.fraction.assign(state.fraction);
    fill_ghosts(work.fraction, fraction_rules(state.problem.boundary));
    state.curvature.fill(0);
    set_weights(state, work.weight);
    if (use_heights(state, work) > 0) {
      fill_ghosts(state.curvature, mirror_rules<Dim>);
      fill_ghosts(work.closed, mirror_rules<Dim>);
      use_fallbacks(state, work);
    }
    fill_ghosts(state.curvature, mirror_rules<Dim>);
    for (int d = 0; d < Dim; ++d) {
      add_to_faces(state, work.weight, d);
    }
  }

 private:
  struct Work {
    Field<double, Dim> fraction;      // with ghosts enough for the columns
    Field<double, Dim> weight;        // of a cell's curvature; zero away from the interface
    Field<std::uint8_t, Dim> closed;  // 1 where the curvature is from heights
  };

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
    fill_ghosts(weight, mirror_rules<Dim>);
  }

  // Returns the number of cells on the interface that are left without a curvature.
  static double use_heights(State<Dim>& state, Work& work) {
    const auto missing = reduce_tiles(state.layout, [&](const Tile<Dim>& tile) {
      const View<const double, Dim> f = work.fraction.view(tile);
      const auto weight = work.weight.view(tile);
      Totals<1> total;
      for_each_index(tile.cells, [&](const Index<Dim>& i) {
        if (weight(i) == 0) {
          return;
        }
        const auto kappa = detail::height_curvature(f, f.indexing().site(i), state.geometry);
        state.curvature.view(tile)(i) = kappa.value_or(0);
        work.closed.view(tile)(i) = kappa ? 1 : 0;
        total.sum[0] += kappa ? 0 : 1;
      });
      return total;
    });
    return missing.sum[0];
  }

  static void use_fallbacks(State<Dim>& state, const Work& work) {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      const auto f = work.fraction.view(tile);
      const auto weight = work.weight.view(tile);
      const auto closed = work.closed.view(tile);
      const auto kappa = state.curvature.view(tile);
      for_each_index(tile.cells, [&](const Index<Dim>& i) {
        if (weight(i) == 0 || closed(i) != 0) {
          return;
        }
        double sum = 0;
        double weights = 0;
        for_each_index(Box<Dim>::around(i, 1), [&](const Index<Dim>& j) {
          if (closed(j) != 0) {
            sum += weight(j) * kappa(j);
            weights += weight(j);
          }
        });
        if (weights > detail::nearly_pure * weight(i)) {
          kappa(i) = sum / weights;
        } else if (weight(i) > detail::nearly_pure) {
          kappa(i) = detail::fitted_curvature(f, f.indexing().site(i), state.geometry);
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
};

}  // namespace capillon
