// What the methods that move a volume fraction share: the liquid's part of the flow through each
// face, and the balance that keeps the volume exact. All work on the cells of a band.
#pragma once

#include <capillon/grid/passes.hpp>
#include <capillon/interface/band.hpp>
#include <capillon/interface/reconstruction.hpp>

namespace capillon::detail {

/// Rounding must not leave a cell that has filled or emptied mixed for good.
CAPILLON_INLINE double snapped(double f) {
  constexpr double rounding = 1e-13;
  if (f < rounding) {
    return 0;
  }
  return f > 1 - rounding ? 1 : f;
}

/// Outside the band, the previous fraction and the face fractions always equal the fraction. This
/// makes them so everywhere, or only within a band, where `before` is the previous fraction.
template <int Dim>
void forget_fluxes(State<Dim>& state) {
  state.previous_fraction.assign(state.fraction);
  for (auto& faces : state.face_fraction) {
    faces.assign(state.fraction);
  }
}

template <int Dim>
void forget_fluxes(State<Dim>& state, const Band<Dim>& band, Field<double, Dim>& before) {
  band.for_each_site(
      [&](int patch) {
        return [f = state.fraction.view(patch), previous = before.view(patch),
                faces = views(state.face_fraction, patch)](const Site<Dim>& i) {
          previous[i] = f[i];
          for_each_axis<Dim>([&](auto d) { faces[d][i] = f[i]; });
        };
      },
      Reach::with_ghosts);
}

/// Those of the faces of tabulated sides through which fluid enters.
template <int Dim>
void set_entering_fractions(State<Dim>& state, int axis) {
  for (const SideSheet<Dim>& sheet : state.sides.sheets()) {
    const Box<Dim> cells = sheet.cells.box & state.fraction.box(sheet.patch).grown(1);
    for_each_index(sheet.axis == axis ? cells : Box<Dim>{}, [&](const Index<Dim>& i) {
      const Index<Dim> face = sheet.face_of(i);
      if (sheet.inward() * state.velocity[axis].view(sheet.patch)(face) > 0) {
        const double entering = sheet.at(i).entering;
        state.face_fraction[axis].view(sheet.patch)(face) =
            entering == SideFace<Dim>::as_inside ? state.fraction.view(sheet.patch)(i) : entering;
      }
    });
  }
}

/// One sweep's face fractions: each cell sets the faces through which it empties, from its plane.
/// `normal_on(patch)` gives a kernel from a mixed cell to the gradient of that plane.
template <int Dim, class NormalOn>
void sweep_planes(State<Dim>& state, const Band<Dim>& band, int axis, double dt,
                  const NormalOn& normal_on) {
  const auto metric = state.geometry.metric();
  const double courant = dt / state.geometry.spacing()[axis];
  const Boundary<Dim>& boundary = state.problem.boundary;
  // Beyond an open side stands the far field's phase.
  const int low = boundary(axis, End::low).type == open ? -1 : -2;
  const int high =
      state.layout.domain().high[axis] + (boundary(axis, End::high).type == open ? 0 : 1);
  const double far_field = fraction_in(state.problem.initial.fill);
  // The rows of ghosts too, or a face on the coarse-fine boundary would depend on its patches.
  const auto donors_of = [&](int patch) {
    const Box<Dim> cells = state.fraction.box(patch);
    Box<Dim> donors =
        state.layout.covers_domain() ? cells : state.layout.within_domain(cells.grown(1));
    donors.low[axis] = cells.low[axis] - 1;
    donors.high[axis] = cells.high[axis] + 1;
    return donors;
  };
  const auto kernel_on = [&](int patch) {
    return [=, normal = normal_on(patch), f = state.fraction.view(patch),
            u = state.velocity[axis].view(patch), crossing = state.face_fraction[axis].view(patch),
            donors = donors_of(patch)](const Site<Dim>& i) {
      const Site<Dim> next = i.next(axis);
      const int at = i.index[axis];
      const bool down = u[i] < 0 && at > donors.low[axis];
      const bool up = u[next] > 0 && at + 1 < donors.high[axis];
      if (!(down || up) || !donors.contains(i.index)) {
        return;
      }
      const double value = at == low || at == high ? far_field : f[i];
      const bool mixed = value > 0 && value < 1;
      const double taper = taper_at(metric, i);
      const Plane<Dim> plane = mixed ? fit_plane<Dim>(value, normal(i), taper) : Plane<Dim>{};
      for (const Site<Dim>& face : {i, next}) {
        if (face.offset == i.offset ? down : up) {
          const double swept = courant * u[face] * metric.face(axis, face) / metric.cell(i);
          crossing[face] = mixed ? liquid_part_of_slab(plane, taper, axis, swept) : value;
        }
      }
    };
  };
  band.for_each_site(kernel_on, Reach::with_ghosts);
  set_entering_fractions(state, axis);
}

/// The fluxes along one axis of a patch, as volumes over the unit volume.
template <int Dim>
class VolumeFluxes {
 public:
  VolumeFluxes(const State<Dim>& state, int patch, int axis, double dt)
      : crossing_(state.face_fraction[axis].view(patch)),
        u_(state.velocity[axis].view(patch)),
        metric_(state.geometry.metric()),
        courant_(dt / state.geometry.spacing()[axis]),
        far_field_(fraction_in(state.problem.initial.fill)),
        axis_(axis),
        first_(state.layout.periodic()[axis] ? -1 : 0),
        last_(state.layout.periodic()[axis] ? -1 : state.layout.domain().high[axis] - 1) {}

  /// The change of a cell's fraction, plus `base` times its dilatation.
  [[nodiscard]] CAPILLON_INLINE double gain(const Site<Dim>& i, double base) const {
    return (flux(i, base) - flux(i.next(axis_), base)) / metric_.cell(i);
  }

  [[nodiscard]] CAPILLON_INLINE double dilatation(const Site<Dim>& i) const {
    return (swept(i.next(axis_)) - swept(i)) / metric_.cell(i);
  }

  /// The liquid that comes in through a side beyond what the far-field phase would bring. The other
  /// phase is thus conserved, and the far field takes up any divergence of the velocity.
  [[nodiscard]] CAPILLON_INLINE double entered(const Site<Dim>& i) const {
    return (i.index[axis_] == first_ ? flux(i, far_field_) : 0) -
           (i.index[axis_] == last_ ? flux(i.next(axis_), far_field_) : 0);
  }

 private:
  [[nodiscard]] CAPILLON_INLINE double swept(const Site<Dim>& face) const {
    return courant_ * u_[face] * metric_.face(axis_, face);
  }
  [[nodiscard]] CAPILLON_INLINE double flux(const Site<Dim>& face, double base) const {
    return (crossing_[face] - base) * swept(face);
  }

  View<const double, Dim> crossing_;
  View<const double, Dim> u_;
  Metric<double, Dim> metric_;
  double courant_;
  double far_field_;
  int axis_;
  int first_;
  int last_;
};

/// Moves the fraction by one axis's fluxes, and lets `tidy` have each result. A cell dilates with
/// the phase that filled most of it `before`. Returns what has entered through the sides.
template <int Dim, class Tidy>
double apply_volume_fluxes(State<Dim>& state, const Band<Dim>& band, int axis, double dt,
                           const Field<double, Dim>& before, Tidy tidy) {
  const auto entered = band.reduce([&](int patch) {
    return [tidy, fluxes = VolumeFluxes(state, patch, axis, dt), f = state.fraction.view(patch),
            previous = before.view(patch)](const Site<Dim>& i) {
      f[i] = tidy(f[i] + fluxes.gain(i, majority(previous[i])));
      return Totals<1>{{fluxes.entered(i)}};
    };
  });
  return entered.sum[0];
}

/// After the sweeps. All the volume that a change of phase adds is gas, so this takes back what the
/// cells that dilate with the liquid have made of it. Returns what it adds to `entered`.
template <int Dim>
CAPILLON_OUTLINE double expand_as_gas(State<Dim>& state, const Band<Dim>& band, double dt) {
  const Field<double, Dim>& rate = state.expansion.now.volume;
  band.for_each_site([&](int patch) {
    return [dt, metric = state.geometry.metric(), f = state.fraction.view(patch),
            previous = state.previous_fraction.view(patch), s = rate.view(patch),
            fluid = state.solids.volume_on(patch)](const Site<Dim>& i) {
      f[i] = snapped(f[i] - majority(previous[i]) * dt * s[i] /
                                (metric.cell(i) * larger(fluid(i), 1e-10)));
    };
  });
  return -fraction_in(state.problem.initial.fill) * dt * sum_of(rate);
}

/// A kernel from a cell to the liquid that it has gained, and to its f (1 - f), both by volume.
/// `Sums` is `Totals<2>` or `Terms<2>`.
template <class Sums, int Dim>
auto volume_balance_on(const State<Dim>& state, const Field<double, Dim>& before, int patch) {
  return
      [metric = state.geometry.metric(), f = state.fraction.view(patch),
       previous = before.view(patch), fluid = state.solids.volume_on(patch)](const Site<Dim>& i) {
        const double volume = metric.cell(i) * fluid(i);
        return Sums{{volume * (f[i] - previous[i]), volume * f[i] * (1 - f[i])}};
      };
}

/// A kernel that adds the multiple of f (1 - f) which brings that gain to `entered`.
template <int Dim>
auto restoring_on(State<Dim>& state, const Totals<2>& balance, double entered, int patch) {
  const auto [gain, room] = balance.sum;
  return
      [factor = room == 0 ? 0 : bounded(entered - gain, -room, room) / room,
       f = state.fraction.view(patch)](const Site<Dim>& i) { f[i] += factor * f[i] * (1 - f[i]); };
}

/// A step creates volume in proportion to the divergence that the pressure solve has left. This
/// takes it back from the mixed cells, in proportion to f (1 - f), which keeps f within [0, 1].
template <int Dim>
void restore_volume(State<Dim>& state, const Band<Dim>& band, const Field<double, Dim>& before,
                    double entered) {
  const auto balance =
      band.reduce([&](int patch) { return volume_balance_on<Totals<2>>(state, before, patch); });
  band.for_each_site([&](int patch) { return restoring_on(state, balance, entered, patch); });
}

template <int Dim>
void fill_fraction_ghosts(State<Dim>& state, const Band<Dim>& band) {
  band.fill_ghosts(state.fraction, fraction_rules(state.problem.boundary));
}

}  // namespace capillon::detail
