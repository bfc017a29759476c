// phi_t + u . grad phi = 0 in one stage, from values traced to the faces at the half time (Sussman
// et al., J. Comput. Phys. 148 (1999) 81).
#pragma once

#include <capillon/interface/runge_kutta.hpp>
#include <capillon/stencil/tracing.hpp>

#include <utility>

namespace capillon::detail {

template <int Dim>
class TracedAdvection {
 public:
  template <class Options>
  TracedAdvection(const NarrowBand<Dim>& band, const Options& /*options*/)
      : stepper_(band.layout()),
        slope_(make_cell_vector(band.layout())),
        transverse_(make_cell_vector(band.layout())) {}

  void apply(const NarrowBand<Dim>& band, double dt) {
    const auto tracing = [&](int patch) {
      return Tracing<Dim>{band.phi(patch), views(std::as_const(slope_), patch),
                          views(std::as_const(transverse_), patch),
                          views(std::as_const(band.state().velocity), patch),
                          courant_factors<Dim>(band.spacing(), dt)};
    };
    fill(band, slope_, [&](int patch) {
      return [phi = band.phi(patch)](const Site<Dim>& i, int d) {
        return fourth_order_slope_at(phi, i, d);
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
        StepPart{});
    for (int d = 0; d < Dim; ++d) {
      band.clear(slope_[d]);
      band.clear(transverse_[d]);
    }
  }

 private:
  using Fields = CellVector<Dim>;

  template <class KernelOn>
  static void fill(const NarrowBand<Dim>& band, Fields& fields, const KernelOn& kernel_on) {
    band.for_each_site([&](int patch) {
      return [kernel = kernel_on(patch), out = views(fields, patch)](const Site<Dim>& i) {
        for_each_axis<Dim>([&](auto d) { out[d][i] = kernel(i, d); });
      };
    });
    for (auto& field : fields) {
      extend_into_coarse_fine_ghosts(field);
      band.fill_ghosts(field, mirror_rules<Dim>);
    }
  }

  RungeKutta<Dim> stepper_;
  Fields slope_;  // both are zero outside the band
  Fields transverse_;
};

}  // namespace capillon::detail
