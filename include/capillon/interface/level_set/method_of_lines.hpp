// phi_t = -u . grad phi by the method of lines: upwind differences in space, and a Runge-Kutta
// method in time. A stencil's `change(phi, u, i, axis)` is h u phi_x along one axis.
#pragma once

#include <capillon/interface/runge_kutta.hpp>
#include <capillon/model/one_of.hpp>
#include <capillon/stencil/one_sided.hpp>
#include <capillon/stencil/tracing.hpp>

#include <utility>

namespace capillon::detail {

struct Eno2Stencil {
  static constexpr int ghost_cells = 2;
  static constexpr int time_order = 2;
  static constexpr double summed_cfl = 0.5;  ///< the most for the sum over the axes

  template <int Dim>
  [[nodiscard]] CAPILLON_INLINE static double change(const View<const double, Dim>& q,
                                                     const View<const double, Dim>& u,
                                                     const Site<Dim>& i, int axis) {
    return eno_convection(q, u, i, axis);
  }
};

struct Weno5Stencil {
  static constexpr int ghost_cells = 3;
  static constexpr int time_order = 3;
  static constexpr double summed_cfl = 1;

  template <int Dim>
  [[nodiscard]] CAPILLON_INLINE static double change(const View<const double, Dim>& q,
                                                     const View<const double, Dim>& u,
                                                     const Site<Dim>& i, int axis) {
    const double speed = (u[i] + u[i.next(axis)]) / 2;
    const auto from_upwind = [&](int k) {
      const double low = difference(q, i, axis, k - 2);
      const double high = difference(q, i, axis, 3 - k);
      return speed > 0 ? low : high;
    };
    return speed * weno5_derivative(from_upwind(0), from_upwind(1), from_upwind(2), from_upwind(3),
                                    from_upwind(4));
  }
};

template <class Stencil>
struct MethodOfLines {
  struct Options {};
  static constexpr int ghost_cells = Stencil::ghost_cells;
  static constexpr PartKind part_kind = PartKind::advection;

  template <int Dim>
  class Scheme {
   public:
    Scheme(const NarrowBand<Dim>& band, const Options& /*options*/) : stepper_(band.layout()) {}

    void apply(const NarrowBand<Dim>& band, double dt) {
      const int parts = substeps(dt * crossing_rates(band.state(), band)[Dim], Stencil::summed_cfl);
      for (int part = 0; part < parts; ++part) {
        stepper_.step(
            band, Stencil::time_order,
            [&](int patch) {
              return [courant = courant_factors<Dim>(band.spacing(), dt / parts),
                      phi = band.phi(patch),
                      u = views(std::as_const(band.state().velocity), patch)](const Site<Dim>& i) {
                double sum = 0;
                for_each_axis<Dim>(
                    [&](auto d) { sum -= courant[d] * Stencil::change(phi, u[d], i, d); });
                return sum;
              };
            },
            StepPart{static_cast<double>(part) / parts, (part + 1.0) / parts});
      }
    }

   private:
    RungeKutta<Dim> stepper_;
  };
};

}  // namespace capillon::detail
