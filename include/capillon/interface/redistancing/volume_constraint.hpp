// Redistancing that keeps the volume of each cell (Sussman et al. 1999, section 3.5). After each
// step in pseudo-time, with f = H'(phi0) |grad phi0| and integrals over the cell,
//
//   phi -= f integral(H'(phi0) (phi - phi0)) / integral(H'(phi0) f).
#pragma once

#include <capillon/interface/redistancing/pseudo_time.hpp>
#include <capillon/stencil/heaviside.hpp>

namespace capillon::detail {

template <int Dim>
class ConstrainedRedistancing {
 public:
  template <class Options>
  ConstrainedRedistancing(const NarrowBand<Dim>& band, const Options& options)
      : step_(CosineKernel{}, checked_cells("redistancing.half_width", options.half_width) *
                                  band.spacing().maxCoeff()),
        time_(band),
        delta_(band.layout()),
        response_(band.layout()),
        integrand_(band.layout()) {}

  void apply(const NarrowBand<Dim>& band, double distance) {
    const SmoothedStep sign(CosineKernel{}, band.spacing().maxCoeff());
    time_.start(band, [&](int patch) {
      return [&sign, &step = step_, h = band.spacing(), phi = band.phi(patch),
              delta = delta_.view(patch), f = response_.view(patch),
              integrand = integrand_.view(patch)](const Site<Dim>& i) {
        delta[i] = step.delta(phi[i]) * step.epsilon();
        f[i] = delta[i] * central_change(phi, i).cwiseQuotient(h).norm();
        integrand[i] = delta[i] * f[i];
        return EikonalTerms{.speed = 2 * sign.heaviside(phi[i]) - 1};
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
  void constrain(const NarrowBand<Dim>& band) {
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
  void with_integral(const NarrowBand<Dim>& band, const UseOn& use_on) {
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
  PseudoTime<Dim, 2> time_;
  Field<double, Dim> delta_;      // H'(phi0)
  Field<double, Dim> response_;   // f over the integral of H' f
  Field<double, Dim> integrand_;  // zero outside the band
};

}  // namespace capillon::detail
