// Schemes for phi_t + u . grad phi = 0, with the velocity of the middle of the step. Each divides
// a step as its own stability asks.
#pragma once

#include <capillon/interface/runge_kutta.hpp>
#include <capillon/model/one_of.hpp>
#include <capillon/stencil/one_sided.hpp>
#include <capillon/stencil/tracing.hpp>

#include <array>
#include <concepts>
#include <utility>

namespace capillon {

namespace detail {

template <class P>
concept AdvectionPart = kind_of<P>() == PartKind::advection;

template <class P, int Dim>
concept AdvectionPolicy =
    AdvectionPart<P> &&
    requires(NarrowBand<Dim>& band, typename P::template Scheme<Dim>& scheme, double dt) {
      { P::ghost_cells } -> std::convertible_to<int>;
      requires std::constructible_from<typename P::template Scheme<Dim>, decltype(band),
                                       const typename P::Options&>;
      scheme.apply(band, dt);
    };

/// The method of lines. `Stencil::change(phi, u, i, axis)` is h u phi_x along one axis.
template <class Stencil, int Dim>
class LinesAdvection {
 public:
  LinesAdvection(const NarrowBand<Dim>& band, const typename Stencil::Options& /*options*/)
      : stepper_(band.layout()) {}

  void apply(const NarrowBand<Dim>& band, double dt) {
    const int parts = substeps(dt * crossing_rates(band.state(), band)[Dim], Stencil::summed_cfl);
    for (int part = 0; part < parts; ++part) {
      stepper_.step(
          band, Stencil::time_order,
          [&](int patch) {
            return
                [courant = courant_factors<Dim>(band.spacing(), dt / parts), phi = band.phi(patch),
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

}  // namespace detail

/// Second-order ENO values on the faces (Sussman, Smereka and Osher 1994), with Heun's method. The
/// state on the high side of a face comes from the cell there.
struct Eno2 {
  struct Options {};
  static constexpr int ghost_cells = 2;
  static constexpr detail::PartKind part_kind = detail::PartKind::advection;

  template <int Dim>
  using Scheme = detail::LinesAdvection<Eno2, Dim>;

 private:
  template <class, int>
  friend class detail::LinesAdvection;

  static constexpr int time_order = 2;
  static constexpr double summed_cfl = 0.5;  ///< the most for the sum over the axes

  template <int Dim>
  [[nodiscard]] CAPILLON_INLINE static double change(const View<const double, Dim>& q,
                                                     const View<const double, Dim>& u,
                                                     const Site<Dim>& i, int axis) {
    return detail::eno_convection(q, u, i, axis);
  }
};

/// Fifth-order WENO derivatives with the third-order Runge-Kutta method.
struct Weno5 {
  struct Options {};
  static constexpr int ghost_cells = 3;
  static constexpr detail::PartKind part_kind = detail::PartKind::advection;

  template <int Dim>
  using Scheme = detail::LinesAdvection<Weno5, Dim>;

 private:
  template <class, int>
  friend class detail::LinesAdvection;

  static constexpr int time_order = 3;
  static constexpr double summed_cfl = 1;

  template <int Dim>
  [[nodiscard]] CAPILLON_INLINE static double change(const View<const double, Dim>& q,
                                                     const View<const double, Dim>& u,
                                                     const Site<Dim>& i, int axis) {
    const double speed = (u[i] + u[i.next(axis)]) / 2;
    const auto from_upwind = [&](int k) {
      const double low = detail::difference(q, i, axis, k - 2);
      const double high = detail::difference(q, i, axis, 3 - k);
      return speed > 0 ? low : high;
    };
    return speed * weno5_derivative(from_upwind(0), from_upwind(1), from_upwind(2), from_upwind(3),
                                    from_upwind(4));
  }
};

/// The unsplit predictor of stencil/tracing.hpp, with fourth-order limited slopes, in one stage.
struct GodunovPredictor {
  struct Options {};
  static constexpr int ghost_cells = 2;
  static constexpr detail::PartKind part_kind = detail::PartKind::advection;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class GodunovPredictor::Scheme {
 public:
  Scheme(const detail::NarrowBand<Dim>& band, const Options& /*options*/)
      : stepper_(band.layout()),
        slope_(detail::make_cell_vector(band.layout())),
        transverse_(detail::make_cell_vector(band.layout())) {}

  void apply(const detail::NarrowBand<Dim>& band, double dt) {
    const auto tracing = [&](int patch) {
      return detail::Tracing<Dim>{band.phi(patch), views(std::as_const(slope_), patch),
                                  views(std::as_const(transverse_), patch),
                                  views(std::as_const(band.state().velocity), patch),
                                  detail::courant_factors<Dim>(band.spacing(), dt)};
    };
    fill(band, slope_, [&](int patch) {
      return [phi = band.phi(patch)](const Site<Dim>& i, int d) {
        return detail::fourth_order_slope_at(phi, i, d);
      };
    });
    fill(band, transverse_, [&](int patch) {
      return [t = tracing(patch)](const Site<Dim>& i, int d) { return t.transverse_term(i, d); };
    });
    stepper_.step(
        band, 1,
        [&](int patch) {
          return [t = tracing(patch), metric = band.state().geometry.metric()](const Site<Dim>& i) {
            return -t.outflow(i, metric,
                              [&](const Site<Dim>& face, int d) { return t.upwinded(face, d); });
          };
        },
        detail::StepPart{});
    for (int d = 0; d < Dim; ++d) {
      band.clear(slope_[d]);
      band.clear(transverse_[d]);
    }
  }

 private:
  using Fields = detail::CellVector<Dim>;

  template <class KernelOn>
  static void fill(const detail::NarrowBand<Dim>& band, Fields& fields, const KernelOn& kernel_on) {
    band.for_each_site([&](int patch) {
      return [kernel = kernel_on(patch), out = views(fields, patch)](const Site<Dim>& i) {
        for_each_axis<Dim>([&](auto d) { out[d][i] = kernel(i, d); });
      };
    });
    for (auto& field : fields) {
      detail::extend_into_gaps(field);
      band.fill_ghosts(field, mirror_rules<Dim>);
    }
  }

  detail::RungeKutta<Dim> stepper_;
  Fields slope_;  // both are zero outside the band
  Fields transverse_;
};

}  // namespace capillon
