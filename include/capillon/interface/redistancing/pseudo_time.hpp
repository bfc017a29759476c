// Steps in pseudo-time of phi_tau = S(phi0) (1 - |grad phi|), with Godunov's upwind gradient, and
// the terms by which the schemes of redistancing.hpp hold the interface.
#pragma once

#include <capillon/interface/runge_kutta.hpp>
#include <capillon/model/one_of.hpp>
#include <capillon/stencil/one_sided.hpp>

#include <cmath>

namespace capillon::detail {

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

struct FirstOrderTerms {
  template <int Dim>
  [[nodiscard]] static EikonalTerms at(const View<const double, Dim>& phi, const Site<Dim>& i,
                                       const Vec<Dim>& h) {
    return {.speed = smoothed_sign(phi[i], h.maxCoeff())};
  }
};

struct SubcellFixTerms {
  template <int Dim>
  [[nodiscard]] static EikonalTerms at(const View<const double, Dim>& phi, const Site<Dim>& i,
                                       const Vec<Dim>& h) {
    if (!changes_sign(phi, i)) {
      return {.speed = phi[i] > 0 ? 1.0 : -1.0};
    }
    // The sign changes, so the gradient is not zero.
    return {.pull = 0.5, .target = phi[i] / robust_gradient(phi, i, h).norm()};
  }
};

struct AnchoredTerms {
  template <int Dim>
  [[nodiscard]] static EikonalTerms at(const View<const double, Dim>& phi, const Site<Dim>& i,
                                       const Vec<Dim>& h) {
    const double q = std::exp(-smaller(square(phi[i]) / (2 * h.squaredNorm() / Dim), 50.0));
    return {.speed = std::copysign(1 - q, phi[i]), .pull = q, .target = phi[i]};
  }
};

/// A policy that is nothing but its terms, which `CellTerms::at(phi0, site, spacing)` gives.
template <class CellTerms, int Order>
struct PseudoTimeRedistancing {
  struct Options {};
  static constexpr int ghost_cells = Order;
  static constexpr PartKind part_kind = PartKind::redistancing;

  template <int Dim>
  class Scheme {
   public:
    Scheme(const NarrowBand<Dim>& band, const Options& /*options*/) : time_(band) {}

    void apply(const NarrowBand<Dim>& band, double distance) {
      time_.start(band, [&](int patch) {
        return [phi = band.phi(patch), h = band.spacing()](const Site<Dim>& i) {
          return CellTerms::at(phi, i, h);
        };
      });
      time_.march(band, distance, time_.steps_to(distance));
    }

   private:
    PseudoTime<Dim, Order> time_;
  };
};

}  // namespace capillon::detail
