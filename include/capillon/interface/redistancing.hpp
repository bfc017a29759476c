// Schemes that make a level set a distance by marching, from phi = phi0 at tau = 0,
//
//   phi_tau = S(phi0) (1 - |grad phi|).
//
// The distance spreads from the interface at unit speed. They differ in what holds the interface.
#pragma once

#include <capillon/interface/runge_kutta.hpp>
#include <capillon/model/one_of.hpp>
#include <capillon/stencil/heaviside.hpp>
#include <capillon/stencil/one_sided.hpp>

#include <cmath>
#include <concepts>

namespace capillon {

namespace detail {

template <class P>
concept RedistancingPart = kind_of<P>() == PartKind::redistancing;

/// `apply(band, distance)` makes phi a distance out to about that distance from the interface.
template <class P, int Dim>
concept RedistancingPolicy =
    RedistancingPart<P> &&
    requires(NarrowBand<Dim>& band, typename P::template Scheme<Dim>& scheme, double distance) {
      { P::ghost_cells } -> std::convertible_to<int>;
      requires std::constructible_from<typename P::template Scheme<Dim>, decltype(band),
                                       const typename P::Options&>;
      scheme.apply(band, distance);
    };

/// In each step, phi changes by step speed (1 - |grad phi|) + pull (target - phi).
struct EikonalTerms {
  double speed = 0;
  double pull = 0;
  double target = 0;
};

/// The pseudo-time steps that the schemes share. `Order` is that in space and in time: 1 for upwind
/// differences with Euler's method, and 2 for ENO with Heun's.
template <int Dim, int Order>
class PseudoTime {
 public:
  explicit PseudoTime(const NarrowBand<Dim>& band)
      : step_(band.spacing().minCoeff() / 2),
        stepper_(band.layout()),
        initial_(band.layout()),
        speed_(band.layout()),
        pull_(band.layout()),
        target_(band.layout()) {}

  [[nodiscard]] const Field<double, Dim>& initial() const { return initial_; }

  /// `terms_on(patch)` gives a kernel from a cell to its terms. It sees phi0 as the level set.
  template <class TermsOn>
  void start(const NarrowBand<Dim>& band, const TermsOn& terms_on) {
    band.for_each_site([&](int patch) {
      return [kernel = terms_on(patch), phi = band.phi(patch), initial = initial_.view(patch),
              speed = speed_.view(patch), pull = pull_.view(patch),
              target = target_.view(patch)](const Site<Dim>& i) {
        const EikonalTerms terms = kernel(i);
        initial[i] = phi[i];
        speed[i] = terms.speed;
        pull[i] = terms.pull;
        target[i] = terms.target;
      };
    });
  }

  [[nodiscard]] int steps_to(double distance) const { return substeps(distance, step_); }

  /// Takes `steps` of the equal steps that together reach `distance`.
  void march(const NarrowBand<Dim>& band, double distance, int steps) {
    const Vec<Dim> inverse = band.spacing().cwiseInverse();
    for (int k = 0; k < steps; ++k) {
      stepper_.step(band, Order, [&](int patch) {
        return [inverse, step = distance / steps_to(distance), phi = band.phi(patch),
                speed = speed_.view(patch), pull = pull_.view(patch),
                target = target_.view(patch)](const Site<Dim>& i) {
          const double sign = std::copysign(1.0, speed[i]);
          double sum = 0;
          for_each_axis<Dim>([&](auto d) {
            const auto at = [&](int face) { return inverse[d] * difference(phi, i, d, face); };
            if constexpr (Order == 1) {
              sum += godunov_square(sign, at(0), at(1));
            } else {
              sum += godunov_square(sign, eno2_derivative(at(-1), at(0), at(1)),
                                    eno2_derivative(at(2), at(1), at(0)));
            }
          });
          return step * speed[i] * (1 - std::sqrt(sum)) + pull[i] * (target[i] - phi[i]);
        };
      });
    }
  }

 private:
  double step_;
  RungeKutta<Dim> stepper_;
  Field<double, Dim> initial_;
  Field<double, Dim> speed_;
  Field<double, Dim> pull_;
  Field<double, Dim> target_;
};

inline double smoothed_sign(double phi, double h) {
  return phi / std::sqrt(phi * phi + h * h);
}

/// A scheme that is nothing but its terms, which `Policy::terms(phi0, site, spacing)` gives.
template <class Policy, int Dim, int Order>
class PlainRedistancing {
 public:
  PlainRedistancing(const NarrowBand<Dim>& band, const typename Policy::Options& /*options*/)
      : time_(band) {}

  void apply(const NarrowBand<Dim>& band, double distance) {
    time_.start(band, [&](int patch) {
      return [phi = band.phi(patch), h = band.spacing()](const Site<Dim>& i) {
        return Policy::terms(phi, i, h);
      };
    });
    time_.march(band, distance, time_.steps_to(distance));
  }

 private:
  PseudoTime<Dim, Order> time_;
};

}  // namespace detail

/// Sussman, Smereka and Osher (1994): first-order upwinding, with S = phi0 / sqrt(phi0^2 + h^2).
/// Nothing else holds the interface, so it drifts by O(h) and convex parts shrink.
struct FirstOrder {
  struct Options {};
  static constexpr int ghost_cells = 1;
  static constexpr detail::PartKind part_kind = detail::PartKind::redistancing;

  template <int Dim>
  using Scheme = detail::PlainRedistancing<FirstOrder, Dim, 1>;

 private:
  template <class, int, int>
  friend class detail::PlainRedistancing;

  template <int Dim>
  [[nodiscard]] static detail::EikonalTerms terms(const View<const double, Dim>& phi,
                                                  const Site<Dim>& i, const Vec<Dim>& h) {
    return {.speed = detail::smoothed_sign(phi[i], h.maxCoeff())};
  }
};

/// Russo and Smereka, J. Comput. Phys. 163 (2000) 51: a cell beside the interface takes nothing
/// from across it, and relaxes to phi0 / |grad phi0|. The others use ENO2.
struct SubcellFix {
  struct Options {};
  static constexpr int ghost_cells = 2;
  static constexpr detail::PartKind part_kind = detail::PartKind::redistancing;

  template <int Dim>
  using Scheme = detail::PlainRedistancing<SubcellFix, Dim, 2>;

 private:
  template <class, int, int>
  friend class detail::PlainRedistancing;

  template <int Dim>
  [[nodiscard]] static detail::EikonalTerms terms(const View<const double, Dim>& phi,
                                                  const Site<Dim>& i, const Vec<Dim>& h) {
    if (!detail::changes_sign(phi, i)) {
      return {.speed = phi[i] > 0 ? 1.0 : -1.0};
    }
    // The sign changes, so the gradient is not zero.
    return {.pull = 0.5, .target = phi[i] / detail::robust_gradient(phi, i, h).norm()};
  }
};

/// van der Pijl et al. (2008), Eqs. 37-39: by q = exp(-(phi0 / alpha)^2), phi stays as it was near
/// the interface. So small bubbles survive, but phi0 must nearly be a distance there already.
struct Anchored {
  struct Options {};
  static constexpr int ghost_cells = 2;
  static constexpr detail::PartKind part_kind = detail::PartKind::redistancing;

  template <int Dim>
  using Scheme = detail::PlainRedistancing<Anchored, Dim, 2>;

 private:
  template <class, int, int>
  friend class detail::PlainRedistancing;

  template <int Dim>
  [[nodiscard]] static detail::EikonalTerms terms(const View<const double, Dim>& phi,
                                                  const Site<Dim>& i, const Vec<Dim>& h) {
    const double q =
        std::exp(-detail::smaller(detail::square(phi[i]) / (2 * h.squaredNorm() / Dim), 50.0));
    return {.speed = std::copysign(1 - q, phi[i]), .pull = q, .target = phi[i]};
  }
};

/// Sussman et al. (1999), section 3.5: ENO2 with Heun's method, and after each step
/// phi += lambda H'(phi0) |grad phi0|, with the lambda that keeps the volume of each cell.
struct VolumeConstraint {
  struct Options {
    double half_width = 3;  ///< of H, in cells
  };
  static constexpr int ghost_cells = 2;
  static constexpr detail::PartKind part_kind = detail::PartKind::redistancing;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class VolumeConstraint::Scheme {
 public:
  Scheme(const detail::NarrowBand<Dim>& band, const Options& options)
      : step_(CosineKernel{}, detail::checked_cells("redistancing.half_width", options.half_width) *
                                  band.spacing().maxCoeff()),
        time_(band),
        delta_(band.layout()),
        response_(band.layout()),
        integrand_(band.layout()) {}

  void apply(const detail::NarrowBand<Dim>& band, double distance) {
    const SmoothedStep sign(CosineKernel{}, band.spacing().maxCoeff());
    time_.start(band, [&](int patch) {
      return [&sign, &step = step_, h = band.spacing(), phi = band.phi(patch),
              delta = delta_.view(patch), f = response_.view(patch),
              integrand = integrand_.view(patch)](const Site<Dim>& i) {
        delta[i] = step.delta(phi[i]) * step.epsilon();
        f[i] = delta[i] * detail::central_change(phi, i).cwiseQuotient(h).norm();
        integrand[i] = delta[i] * f[i];
        return detail::EikonalTerms{.speed = 2 * sign.heaviside(phi[i]) - 1};
      };
    });
    with_integral(band, [&](int patch) {
      return [f = response_.view(patch)](const Site<Dim>& i, double integral) {
        f[i] /= integral + 1e-30;
      };
    });
    for (int k = time_.steps_to(distance); k > 0; --k) {
      time_.march(band, distance, 1);
      constrain(band);
    }
    band.clear(integrand_);
  }

 private:
  void constrain(const detail::NarrowBand<Dim>& band) {
    band.for_each_site([&](int patch) {
      return [phi = band.phi(patch), initial = time_.initial().view(patch),
              delta = delta_.view(patch), integrand = integrand_.view(patch)](const Site<Dim>& i) {
        integrand[i] = delta[i] * (phi[i] - initial[i]);
      };
    });
    with_integral(band, [&](int patch) {
      return [phi = band.state().level_set.view(patch), f = response_.view(patch)](
                 const Site<Dim>& i, double integral) { phi[i] -= f[i] * integral; };
    });
    band.fill_level_set_ghosts();
  }

  // Integrates over each cell near the interface: the centre weighs 16/24 and each neighbour 1/24,
  // or 52/78 and 1/78 in 3D. The common factor cancels.
  template <class UseOn>
  void with_integral(const detail::NarrowBand<Dim>& band, const UseOn& use_on) {
    band.fill_ghosts(integrand_, mirror_rules<Dim>);
    band.for_each_site([&](int patch) {
      return [use = use_on(patch), delta = delta_.view(patch),
              g = integrand_.view(patch)](const Site<Dim>& i) {
        if (delta[i] > 0) {
          double sum = (Dim == 2 ? 15 : 51) * g[i];
          for_each_index(Box<Dim>::around(i.index, 1), [&](const Index<Dim>& j) { sum += g(j); });
          use(i, sum);
        }
      };
    });
  }

  SmoothedStep step_;
  detail::PseudoTime<Dim, 2> time_;
  Field<double, Dim> delta_;      // H'(phi0)
  Field<double, Dim> response_;   // f over the integral of H' f
  Field<double, Dim> integrand_;  // zero outside the band
};

}  // namespace capillon
