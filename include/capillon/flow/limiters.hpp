// The slope limiter of the momentum transport, as a policy.
#pragma once

#include <capillon/model/one_of.hpp>
#include <capillon/model/state.hpp>
#include <capillon/stencil/slopes.hpp>

#include <concepts>
#include <functional>
#include <memory>

namespace capillon {
namespace detail {

/// Spares the padding between the rows, which has no mass, a division by zero.
inline constexpr double least_mass = 1e-100;

/// One sweep of one component. Masses and fluxes are those of the cells.
template <int Dim>
struct MomentumSweep {
  const Field<double, Dim>& velocity;
  const Field<float, Dim>& change;  ///< of the velocity, by the sweeps so far
  const Field<double, Dim>& flux;
  const Field<double, Dim>& mass;
  /// By how much what leaves a volume towards the high end exceeds its mean. Towards the low end
  /// it falls short by as much.
  Field<float, Dim>& excess;
  int component;
  int axis;
  double ripple;
  const Field<double, Dim>& fraction;
  double atwood;  ///< the difference of the densities over their sum
};

/// A kernel from a face to the velocity after the sweeps so far.
template <int Dim>
auto swept_velocity(const MomentumSweep<Dim>& sweep, const Tile<Dim>& tile) {
  return [u = sweep.velocity.view(tile), change = sweep.change.view(tile)](const Offset<Dim>& i) {
    return u[i] + static_cast<double>(change[i]);
  };
}

template <int Dim>
using Limit = std::function<void(const MomentumSweep<Dim>&, const Tile<Dim>&)>;

template <double (*Slope)(double, double)>
struct StrictSlope {
  CAPILLON_INLINE double operator()(double left, double right, double /*ripple*/) const {
    return Slope(left, right);
  }
};

struct TolerantSlope {
  CAPILLON_INLINE double operator()(double left, double right, double ripple) const {
    return monotonised_central(left, right, ripple);
  }
};

template <class P, int Dim>
concept LimiterPolicy = requires(typename P::template Scheme<Dim>& scheme,
                                 const MomentumSweep<Dim>& sweep, const Tile<Dim>& tile) {
  requires std::constructible_from<typename P::template Scheme<Dim>, const State<Dim>&,
                                   const typename P::Options&>;
  scheme.apply(sweep, tile);
};

}  // namespace detail

/// `Slope{}(left, right, ripple)` gives the change across a cell from the differences on its two
/// sides. It need not limit a change as small as `ripple`.
template <std::invocable<double, double, double> Slope>
struct Limiter {
  struct Options {};

  template <int Dim>
  struct Scheme {
    Scheme(const State<Dim>& /*state*/, const Options& /*options*/) {}

    void apply(const detail::MomentumSweep<Dim>& sweep, const Tile<Dim>& tile) const {
      const int c = sweep.component;
      const int axis = sweep.axis;
      const int last = sweep.excess.layout().domain().high[axis];

      const auto excess = sweep.excess.view(tile);
      const Box<Dim> wanted = tile.share(sweep.excess.box(tile.patch).grown(axis, 1));
      Box<Dim> box = wanted;
      box.high[axis] = std::min(box.high[axis], last + 1);
      detail::for_each_offset(
          tile, box,
          [=, back = c == axis ? 0 : 1, atwood = sweep.atwood, f = sweep.fraction.view(tile),
           ripple = sweep.ripple, q = detail::swept_velocity(sweep, tile),
           m = sweep.flux.view(tile), mass = sweep.mass.view(tile)](const detail::Offset<Dim>& i) {
            const detail::Offset<Dim> j = i.next(axis);
            const double leaving = detail::positive_part(m[j] + m[j.previous(c)]) +
                                   detail::positive_part(-m[i] - m[i.previous(c)]);
            const double staying = detail::positive_part(
                1 - leaving / (mass[i] + mass[i.previous(c)] + detail::least_mass));
            // Across a jump of density the velocity jumps too, and its slope would feed energy to
            // the interface.
            const auto pair = [&](const detail::Offset<Dim>& k) {
              return f[k] + f[k.shifted(c, -back)];
            };
            const double jump = std::abs(pair(i.shifted(axis, back)) - pair(i.previous(axis)));
            const double trust = 1 - atwood * (1 - detail::positive_part(1 - jump));
            excess[i] = static_cast<float>(
                0.5 * staying * trust * Slope{}(q(i) - q(i.previous(axis)), q(j) - q(i), ripple));
          });
      for_each_index(wanted & wanted.slice(axis, last + 1),
                     [&](const Index<Dim>& i) { excess(i) = 0; });
    }
  };
};

using MonotonisedCentral = Limiter<detail::TolerantSlope>;
using VanLeer = Limiter<detail::StrictSlope<van_leer>>;
using Minmod = Limiter<detail::StrictSlope<minmod>>;
using Superbee = Limiter<detail::StrictSlope<superbee>>;
using AnyLimiter = OneOf<MonotonisedCentral, VanLeer, Minmod, Superbee>;

namespace detail {

template <class Policy, int Dim>
  requires LimiterPolicy<Policy, Dim>
Limit<Dim> make_limit(const State<Dim>& state, const typename Policy::Options& options) {
  return
      [scheme = std::make_shared<typename Policy::template Scheme<Dim>>(state, options)](
          const MomentumSweep<Dim>& sweep, const Tile<Dim>& tile) { scheme->apply(sweep, tile); };
}

}  // namespace detail
}  // namespace capillon
