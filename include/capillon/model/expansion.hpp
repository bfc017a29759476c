// The rates of a change of phase on the finest level. The divergence of the velocity follows the
// rate that is wanted through the flow's own acceleration, and so needs no projection of its own.
// The mass that evaporates follows in step with it.
#pragma once

#include <capillon/model/archive.hpp>

#include <algorithm>

namespace capillon::detail {

/// Empty without a change of phase, and on the other levels.
template <int Dim>
struct Expansion {
  /// Both are in a unit of time, over the unit volume.
  struct Rates {
    Field<double, Dim> mass;    ///< that evaporates, in the cells of the interface
    Field<double, Dim> volume;  ///< that this adds, in the gas beside them
  };

  Rates now;              ///< those that go with the state's velocity
  Rates wanted;           ///< those that the interface asks for
  double time_to_go = 1;  ///< until the former are the latter

  Expansion() = default;
  CAPILLON_COLD explicit Expansion(const Layout<Dim>& layout)
      : now{Field<double, Dim>(layout), Field<double, Dim>(layout)},
        wanted{Field<double, Dim>(layout), Field<double, Dim>(layout)} {}

  [[nodiscard]] bool any() const { return !now.mass.empty(); }

  /// Goes on for a time at a constant pace.
  CAPILLON_OUTLINE void approach(double dt) {
    const double share = dt / time_to_go;
    for (const auto part : {&Rates::mass, &Rates::volume}) {
      double* rate = (now.*part).data();
      std::transform(rate, rate + now.mass.layout().storage(), (wanted.*part).data(), rate,
                     [share](double from, double to) {
                       // What the interface has left behind ends, and does not only decay.
                       const double next = from + share * (to - from);
                       return std::abs(next) > 1e-100 ? next : 0;
                     });
    }
    time_to_go -= dt;
  }

  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    archive("evaporation", now.mass);
    archive("expansion", now.volume);
    archive("wanted_evaporation", wanted.mass);
    archive("wanted_expansion", wanted.volume);
    archive("time_to_wanted", time_to_go);
  }
};

}  // namespace capillon::detail
