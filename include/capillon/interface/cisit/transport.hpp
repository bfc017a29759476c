// The transport of CISIT (Tsui, Liu and Lin, Numer. Heat Transfer B 71 (2017) 173, Eq. 4). Liquid
// crosses each face through the part of it that the contour leaves wet. Where the contour leaves a
// cell within the step, the cell is over- or under-filled, or over- or under-depleted. It is then
// made full or empty, and the difference goes to the cells downstream.
//
// The wetted areas are central, so under Euler's method, as printed, ripples grow on the contour.
// They are therefore taken from a prediction of the middle of the step.
#pragma once

#include <capillon/interface/cisit/contour.hpp>
#include <capillon/interface/redistribution.hpp>
#include <capillon/interface/volume_fluxes.hpp>

#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

namespace capillon::detail {

/// The corrections as a rule for `SurplusRedistribution`. The paper leaves the shares open. Here
/// they go by the flow out of each face times what the cell beyond can take or give, with a
/// hundredth for the faces upstream, which serve when no other can.
template <int Dim>
struct Downstream {
  enum class Kind : std::uint8_t { overshoots, leftovers };
  static constexpr double pure = 1;  // the values of `status`, which is zero outside the band
  static constexpr double cut = 2;

  Kind kind;
  View<const double, Dim> f;  ///< as the pass found it
  View<const double, Dim> status;
  std::array<View<const double, Dim>, Dim> u;
  Vec<Dim> inverse_spacing;

  [[nodiscard]] double surplus(const Site<Dim>& i, double value) const {
    const double wanted =
        kind == Kind::leftovers && status[i] != cut ? majority(value) : bounded(value, 0.0, 1.0);
    return std::abs(value - wanted) > 1e-13 ? value - wanted : 0;
  }

  [[nodiscard]] double weight(const Passage<Dim>& way, double amount) const {
    const Site<Dim> to = way.to();
    if (status[to] < (kind == Kind::leftovers ? cut : pure)) {
      return 0;
    }
    double all = 1e-100;
    for_each_axis<Dim>([&](auto d) {
      all += inverse_spacing[d] * (std::abs(u[d][way.from]) + std::abs(u[d][way.from.next(d)]));
    });
    const double out =
        positive_part(way.side * u[way.axis][way.face()] * inverse_spacing[way.axis]);
    return (out / all + 0.01) * (positive_part(amount > 0 ? 1 - f[to] : f[to]) + 1e-6);
  }
};

template <int Dim>
class ContourTransport {
 public:
  /// Steps are divided so that the sum of the CFL numbers of the axes stays within `courant`.
  ContourTransport(State<Dim>& state, double courant)
      : courant_(courant),
        band_(state),
        redistribution_(state.layout),
        nodes_(state.layout, Location::node()),
        before_(state.layout),
        frozen_(state.layout),
        status_(state.layout),
        unresolved_(state.layout) {
    require(courant >= 0.01 && courant <= 1,
            "interface.courant must be between 0.01 and 1, but is {}", courant);
    reset(state);
  }

  void reset(State<Dim>& state) {
    forget_fluxes(state);
    band_.cover_all();
    set_nodes(state);
    follow(state);
  }

  void advance(State<Dim>& state, double dt) {
    const int parts = substeps(dt * crossing_rates(state, band_)[Dim], courant_);
    for (int part = 0; part < parts; ++part) {
      copy_in_band(band_, state.fraction, before_);
      set_face_fractions(state);
      apply_fluxes(state, dt / parts / 2);
      fill_fraction_ghosts(state, band_);
      set_nodes(state);
      set_face_fractions(state);
      copy_in_band(band_, before_, state.fraction);
      const double entered = apply_fluxes(state, dt / parts);
      correct(state, Kind::overshoots);
      fill_fraction_ghosts(state, band_);
      set_nodes(state);
      correct(state, Kind::leftovers);
      correct(state, Kind::overshoots);
      remove_traces(state, entered);
      set_nodes(state);
      follow(state);
      set_nodes(state);  // A cell at the edge of the old band has nodes beyond it.
    }
  }

 private:
  using Kind = typename Downstream<Dim>::Kind;

  // An unresolved amount this small is not worth following, and goes to the interface at large.
  static constexpr double trace = 1e-4;

  void follow(State<Dim>& state) {
    forget_fluxes(state, band_, before_);
    band_.update([&](int patch) { return fraction_varies(state, patch); });
  }

  // Outside the band the nodes stay right, as all the cells around them are alike.
  void set_nodes(const State<Dim>& state) {
    band_.for_each_site(
        [&](int patch) {
          return [f = state.fraction.view(patch), nodes = nodes_.view(patch)](const Site<Dim>& i) {
            nodes[i] = node_mean(f, i);
          };
        },
        Reach::with_ghosts);
    exchange_ghosts(nodes_);
  }

  [[nodiscard]] auto contour_on(int patch) const {
    return [nodes = nodes_.view(patch)](const Site<Dim>& i) {
      return CellContour<Dim>(i, [&](const Site<Dim>& node) { return nodes[node]; });
    };
  }

  // What the contour does not enclose, as of a drop as small as a cell, has no wetted area to leave
  // by, and would stay behind. It moves by upwinding. The margin keeps a resolved interface out of
  // it.
  void find_unresolved(const State<Dim>& state) {
    band_.for_each_site([&](int patch) {
      return [contour = contour_on(patch), f = state.fraction.view(patch),
              unresolved = unresolved_.view(patch)](const Site<Dim>& i) {
        const CellContour<Dim> cell = contour(i);
        const double enclosed = cell.cut() ? plane_fraction<Dim>(cell.mean, cell.change)
                                           : static_cast<double>(cell.mean > 0);
        const double margin = cell.cut() ? 0.25 : 0;
        unresolved[i] = f[i] - bounded(f[i], enclosed - margin, enclosed + margin);
      };
    });
    exchange_ghosts(unresolved_);
  }

  void set_face_fractions(State<Dim>& state) {
    find_unresolved(state);
    for (int d = 0; d < Dim; ++d) {
      band_.for_each_site([&](int patch) { return face_kernel(state, patch, d); },
                          Reach::with_ghosts);
      exchange_ghosts(state.face_fraction[d]);
    }
    band_.clear(unresolved_);
  }

  // Each cell sets its low face. Those of the cells outside the band keep their phase.
  [[nodiscard]] auto face_kernel(State<Dim>& state, int patch, int axis) const {
    return [axis, wraps = state.layout.periodic()[axis],
            low = entering_fraction(state.problem, axis, End::low),
            high = entering_fraction(state.problem, axis, End::high),
            last = state.layout.domain().high[axis], metric = state.geometry.metric(),
            faces = state.fraction.box(patch).at(Location::face(axis)), nodes = nodes_.view(patch),
            unresolved = unresolved_.view(patch), u = state.velocity[axis].view(patch),
            crossing = state.face_fraction[axis].view(patch)](const Site<Dim>& i) {
      if (!faces.contains(i.index)) {
        return;
      }
      if (!wraps && i.index[axis] == (u[i] > 0 ? 0 : last)) {
        crossing[i] = u[i] > 0 ? low : high;
        return;
      }
      const int a = (axis + 1) % Dim;
      const auto at = [&](const Site<Dim>& node) { return nodes[node] - dividing_fraction; };
      double wetted = 0;
      if constexpr (Dim == 2) {
        wetted = wetted_length(at(i), at(i.next(a)), axis == 0 ? 0 : taper_at(metric, i));
      } else {
        const int b = (axis + 2) % Dim;
        wetted = wetted_area({at(i), at(i.next(a)), at(i.next(a).next(b)), at(i.next(b))});
      }
      crossing[i] = bounded(wetted + unresolved[u[i] > 0 ? i.previous(axis) : i], 0.0, 1.0);
    };
  }

  double apply_fluxes(State<Dim>& state, double dt) const {
    double entered = 0;
    for (int d = 0; d < Dim; ++d) {
      entered += apply_volume_fluxes(state, band_, d, dt, before_, [](double f) { return f; });
    }
    return entered;
  }

  void correct(State<Dim>& state, Kind kind) {
    const auto rule_on = [&](int patch) {
      return Downstream<Dim>{kind, frozen_.view(patch), status_.view(patch),
                             views(std::as_const(state.velocity), patch),
                             state.geometry.spacing().cwiseInverse()};
    };
    band_.for_each_site([&](int patch) {
      return [contour = contour_on(patch), status = status_.view(patch)](const Site<Dim>& i) {
        status[i] = contour(i).cut() ? Downstream<Dim>::cut : Downstream<Dim>::pure;
      };
    });
    exchange_ghosts(status_);
    for (int passes = kind == Kind::leftovers ? 1 : 6; passes > 0; --passes) {
      copy_in_band(band_, state.fraction, frozen_);
      exchange_ghosts(frozen_);
      passes = redistribution_.pass(state, band_, rule_on) ? passes : 0;
    }
    band_.clear(status_);
  }

  void remove_traces(State<Dim>& state, double entered) const {
    band_.for_each_site([&](int patch) {
      return [contour = contour_on(patch), f = state.fraction.view(patch)](const Site<Dim>& i) {
        const double phase = majority(f[i]);
        f[i] = std::abs(f[i] - phase) < trace && !contour(i).cut() ? phase : snapped(f[i]);
      };
    });
    restore_volume(state, band_, before_, entered);
    fill_fraction_ghosts(state, band_);
  }

  double courant_;
  Band<Dim> band_;
  SurplusRedistribution<Dim> redistribution_;
  Field<double, Dim> nodes_;
  Field<double, Dim> before_;
  Field<double, Dim> frozen_;
  Field<double, Dim> status_;  // both are zero outside the band
  Field<double, Dim> unresolved_;
};

}  // namespace capillon::detail
