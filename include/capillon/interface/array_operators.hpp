// Redistancing, and the maps between a level set and a volume fraction, on a user's arrays.
#pragma once

#include <capillon/interface/clsvof.hpp>
#include <capillon/interface/fast_marching.hpp>
#include <capillon/interface/level_set_fields.hpp>
#include <capillon/interface/redistancing.hpp>
#include <capillon/model/array_state.hpp>
#include <capillon/model/roles.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

namespace capillon {

template <int Dim, class Method>
struct RedistanceOptions {
  /// The result is a distance up to this far from the interface, and +-width beyond.
  double width = std::numeric_limits<double>::infinity();
  PerSide<Beyond, Dim> sides{};
  typename Method::Options method{};
};

/// For an operator that has no settings but those of its method.
template <int Dim, class Method>
struct ArrayOptions {
  PerSide<Beyond, Dim> sides{};
  typename Method::Options method{};
};

namespace detail {

/// Scales a level set so that its mean slope at the interface is one, and cuts it off beyond the
/// band's width where that does not touch the interface. Returns false if there is no interface.
template <int Dim>
bool normalise(const NarrowBand<Dim>& band) {
  const auto largest = band.reduce([&](int patch) {
    return [phi = band.phi(patch)](const Site<Dim>& i) {
      return Totals<0, 1>{{}, {changes_sign(phi, i) ? std::abs(phi[i]) : 0}};
    };
  });
  const auto divide = [&](double by, double most) {
    band.for_each_site([&](int patch) {
      return [=, phi = band.state().level_set.view(patch)](const Site<Dim>& i) {
        phi[i] = bounded(phi[i], -most * by, most * by) / by;
      };
    });
    band.fill_level_set_ghosts();
  };
  if (largest.max[0] == 0) {
    return false;
  }
  divide(largest.max[0], 1e6);  // Squares of the slopes then neither overflow nor vanish.
  const auto slopes = band.reduce([&](int patch) {
    return [phi = band.phi(patch), h = band.spacing()](const Site<Dim>& i) {
      return changes_sign(phi, i) ? Totals<2>{{1, robust_gradient(phi, i, h).norm()}} : Totals<2>{};
    };
  });
  divide(slopes.sum[1] / slopes.sum[0], band.width());
  return true;
}

}  // namespace detail

/// Replaces a level set of any scale by the signed distance to its zero contour. Without a contour,
/// every cell gets +-width, or the length of the domain's diagonal if that is less.
template <class Method = FastMarching, int Dim>
  requires detail::RedistancingPolicy<Method, Dim>
void redistance(const Domain<Dim>& domain, const OutputArray<Dim>& level_set,
                const std::type_identity_t<RedistanceOptions<Dim, Method>>& options = {}) {
  detail::require(options.width > 0, "width must be positive, but is {}", options.width);
  const detail::ArrayState<Dim> arrays("the level set", level_set, domain, options.sides,
                                       Method::ghost_cells);
  State<Dim>& state = arrays.state();
  arrays.load(state.level_set);
  const double h = state.geometry.spacing().maxCoeff();
  const double width = std::min(options.width, state.geometry.domain().size.norm());
  detail::NarrowBand<Dim> band(state, width + 16 * h);
  band.cover_all();
  const bool found = detail::normalise(band);
  if (found) {
    // The marching schemes start slowly, and smear their front over a few cells.
    typename Method::template Scheme<Dim>(band, options.method).apply(band, 1.25 * width + 8 * h);
  }
  for_each_value(state.level_set, [&](const Index<Dim>&, double& phi) {
    phi = found ? std::clamp(phi, -width, width) : (phi > 0 ? width : -width);
  });
  arrays.store(state.level_set, level_set);
}

/// The part of each cell in which the linearised level set is positive: van der Pijl's f(phi, grad
/// phi).
template <int Dim>
void fraction_from_level_set(const Domain<Dim>& domain, const InputArray<Dim>& level_set,
                             const OutputArray<Dim>& fraction,
                             const std::type_identity_t<PerSide<Beyond, Dim>>& sides = {}) {
  const detail::ArrayState<Dim> arrays("the level set", level_set, domain, sides, 1);
  arrays.check_output("the fraction", fraction);
  State<Dim>& state = arrays.state();
  arrays.load(state.level_set);
  detail::NarrowBand<Dim> band(state, detail::infinity);
  band.cover_all();
  detail::set_fraction_from_level_set(band, state.fraction);
  arrays.store(state.fraction, fraction);
}

/// The level set that an interface method finds for these fractions: a distance within its band.
template <class Method = Clsvof, int Dim>
  requires InterfacePolicy<Method, Dim>
void level_set_from_fraction(const Domain<Dim>& domain, const InputArray<Dim>& fraction,
                             const OutputArray<Dim>& level_set,
                             const std::type_identity_t<ArrayOptions<Dim, Method>>& options = {}) {
  const detail::ArrayState<Dim> arrays("the fraction", fraction, domain, options.sides,
                                       Method::ghost_cells);
  arrays.load_fraction();
  arrays.check_output("the level set", level_set);
  detail::make_interface<Method>(arrays.state(), options.method)->update_level_set(arrays.state());
  arrays.store(arrays.state().level_set, level_set);
}

CAPILLON_PRECOMPILED(REDISTANCE)

}  // namespace capillon
