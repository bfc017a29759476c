// The default interface method. The volume fraction moves by split geometric fluxes (Weymouth and
// Yue, J. Comput. Phys. 229 (2010) 2853). The sweep along each axis is
//
//   f += (a_low - c) U_low - (a_high - c) U_high,
//
// where U is the volume that crosses a face over the cell's, a is the liquid's part of it, and c is
// 1 in cells that were more than half full at the start of the step and 0 in the others. The level
// set is the signed distance to the same planes, and is evaluated whenever it is asked for.
#pragma once

#include <capillon/interface/band.hpp>
#include <capillon/interface/facet_distance.hpp>
#include <capillon/interface/reconstruction.hpp>
#include <capillon/model/policies.hpp>

#include <span>

namespace capillon {

struct Clsvof {
  struct Options {
    int band = 3;  ///< the cells on each side of the interface in which the level set is a distance
  };
  static constexpr int ghost_cells = 2;
  static constexpr double max_cfl = 0.5;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class Clsvof::Scheme {
 public:
  Scheme(State<Dim>& state, const Options& options)
      : band_(state.layout), distance_(state.layout, checked_band(options)) {
    reset(state);
  }

  void reset(State<Dim>& state) {
    band_.forget();
    state.previous_fraction.assign(state.fraction);
    for (auto& faces : state.face_fraction) {
      faces.assign(state.fraction);
    }
  }

  void advance(State<Dim>& state, double dt) {
    forget_last_step(state);
    band_.update(state);
    double entered = 0;
    for (int k = 0; k < Dim; ++k) {
      if (k > 0) {
        state.fill_fraction_ghosts();
      }
      find_face_fractions(state, state.sweep_axis(k), dt);
      entered += apply_fluxes(state, state.sweep_axis(k), dt);
    }
    restore_volume(state, entered);
    state.fill_fraction_ghosts();
  }

  void update_level_set(State<Dim>& state) const {
    distance_.compute(state.fraction, fraction_rules(state.problem.boundary), state.geometry,
                      state.workspace, state.level_set);
  }

 private:
  using Cells = std::span<const Index<Dim>>;

  static int checked_band(const Options& options) {
    detail::require(options.band >= 1 && options.band <= 32,
                    "interface.band must be between 1 and 32 cells, but is {}", options.band);
    return options.band;
  }

  // Outside the band, the previous fraction and the face fractions always equal the fraction.
  void forget_last_step(State<Dim>& state) const {
    band_.for_each_run([&](int patch, Cells cells) {
      const auto f = state.fraction.view(patch);
      const auto previous = state.previous_fraction.view(patch);
      const auto faces = views(state.face_fraction, patch);
      for (const Index<Dim>& cell : cells) {
        const Site<Dim> i = f.indexing().site(cell);
        previous[i] = f[i];
        for_each_axis<Dim>([&](auto d) { faces[d][i] = f[i]; });
      }
    });
  }

  // Each cell of the band sets the faces through which it empties.
  void find_face_fractions(State<Dim>& state, int axis, double dt) const {
    const auto metric = state.geometry.metric();
    const double courant = dt / state.geometry.spacing()[axis];
    const int length = state.layout.domain().high[axis];
    const Boundary<Dim>& boundary = state.problem.boundary;
    const double far_field = fraction_in(state.problem.initial.fill);
    band_.for_each_run([&](int patch, Cells cells) {
      const View<const double, Dim> f = state.fraction.view(patch);
      const auto u = state.velocity[axis].view(patch);
      const auto crossing = state.face_fraction[axis].view(patch);
      const Box<Dim> donors = state.fraction.box(patch).grown(axis, 1);
      for (const Index<Dim>& cell : cells) {
        const Site<Dim> i = f.indexing().site(cell);
        const Site<Dim> next = i.next(axis);
        if (!donors.contains(cell) || (u[i] >= 0 && u[next] <= 0)) {
          continue;
        }
        const bool outside = (cell[axis] < 0 && boundary(axis, End::low).type == open) ||
                             (cell[axis] == length && boundary(axis, End::high).type == open);
        const double value = outside ? far_field : f[i];
        const bool mixed = value > 0 && value < 1;
        const auto plane = mixed ? detail::reconstruct(f, i, metric) : detail::Plane<Dim>{};
        const auto leave_through = [&](const Site<Dim>& face) {
          const double swept = courant * u[face] * metric.face(axis, face) / metric.cell(i);
          crossing[face] =
              mixed ? detail::liquid_part_of_slab(plane, detail::taper_at(metric, i), axis, swept)
                    : value;
        };
        if (u[i] < 0 && cell[axis] > donors.low[axis]) {
          leave_through(i);
        }
        if (u[next] > 0 && cell[axis] + 1 < donors.high[axis]) {
          leave_through(next);
        }
      }
    });
  }

  // Returns the liquid that came in through the sides beyond what the far-field phase would bring.
  // The other phase is thus conserved, and the far field takes up any divergence of the velocity.
  double apply_fluxes(State<Dim>& state, int axis, double dt) const {
    const auto metric = state.geometry.metric();
    const double courant = dt / state.geometry.spacing()[axis];
    const int last = state.layout.domain().high[axis] - 1;
    const bool bounded = !state.layout.periodic()[axis];
    const double far_field = fraction_in(state.problem.initial.fill);
    const auto entered = band_.reduce([&](int patch, Cells cells) {
      const auto f = state.fraction.view(patch);
      const auto previous = state.previous_fraction.view(patch);
      const auto u = state.velocity[axis].view(patch);
      const auto crossing = state.face_fraction[axis].view(patch);
      const Box<Dim> owned = state.fraction.box(patch);
      Totals<1> total;
      for (const Index<Dim>& cell : cells) {
        if (!owned.contains(cell)) {
          continue;
        }
        const Site<Dim> i = f.indexing().site(cell);
        const auto flux = [&](const Site<Dim>& face, double base) {
          return (crossing[face] - base) * courant * u[face] * metric.face(axis, face);
        };
        const double c = majority(previous[i]);
        f[i] = snapped(f[i] + (flux(i, c) - flux(i.next(axis), c)) / metric.cell(i));
        total.sum[0] += bounded && cell[axis] == 0 ? flux(i, far_field) : 0;
        total.sum[0] -= bounded && cell[axis] == last ? flux(i.next(axis), far_field) : 0;
      }
      return total;
    });
    return entered.sum[0];
  }

  // Rounding must not leave a cell that has filled or emptied mixed for good.
  static double snapped(double f) {
    constexpr double rounding = 1e-13;
    if (f < rounding) {
      return 0;
    }
    return f > 1 - rounding ? 1 : f;
  }

  // The sweeps create volume in proportion to the divergence that the pressure solve has left. It
  // is taken back from the mixed cells, in proportion to f (1 - f), which keeps f within [0, 1].
  void restore_volume(State<Dim>& state, double entered) const {
    const auto metric = state.geometry.metric();
    const auto totals = band_.reduce([&](int patch, Cells cells) {
      const auto f = state.fraction.view(patch);
      const auto previous = state.previous_fraction.view(patch);
      const Box<Dim> owned = state.fraction.box(patch);
      Totals<2> total;
      for (const Index<Dim>& cell : cells) {
        const Site<Dim> i = f.indexing().site(cell);
        const double volume = owned.contains(cell) ? metric.cell(i) : 0;
        total.sum[0] += volume * (f[i] - previous[i]);
        total.sum[1] += volume * f[i] * (1 - f[i]);
      }
      return total;
    });
    const auto [gained, room] = totals.sum;
    if (room == 0) {
      return;
    }
    const double factor = detail::bounded(entered - gained, -room, room) / room;
    band_.for_each_run([&](int patch, Cells cells) {
      const auto f = state.fraction.view(patch);
      for (const Index<Dim>& cell : cells) {
        f(cell) += factor * f(cell) * (1 - f(cell));
      }
    });
  }

  detail::Band<Dim> band_;
  detail::FacetDistance<Dim> distance_;
};

}  // namespace capillon
