// The curvature of a user's level set or volume fraction.
#pragma once

#include <capillon/interface/array_operators.hpp>
#include <capillon/tension/curvature.hpp>
#include <capillon/tension/height_function.hpp>

#include <algorithm>
#include <type_traits>

namespace capillon {

/// In every cell. It is positive where a region of negative phi is convex.
template <class Method = PlainCurvature, int Dim>
  requires CurvaturePolicy<Method, Dim>
void curvature_of_level_set(const Domain<Dim>& domain, const InputArray<Dim>& level_set,
                            const OutputArray<Dim>& curvature,
                            const std::type_identity_t<ArrayOptions<Dim, Method>>& options = {}) {
  const detail::ArrayState<Dim> arrays("the level set", level_set, domain, options.sides,
                                       Method::ghost_cells);
  arrays.check_output("the curvature", curvature);
  arrays.load(arrays.state().level_set);
  typename Method::template Scheme<Dim>(arrays.state(), options.method)
      .apply(arrays.state(), detail::infinity);
  arrays.store(arrays.state().curvature, curvature);
}

/// By height functions, in the cells that hold the interface, and zero in the others. It is
/// positive where a region of f = 0 is convex.
template <int Dim>
void curvature_of_fraction(const Domain<Dim>& domain, const InputArray<Dim>& fraction,
                           const OutputArray<Dim>& curvature,
                           const std::type_identity_t<PerSide<Beyond, Dim>>& sides = {}) {
  // The user's own ghosts are as many as on square cells.
  const bool given = std::ranges::any_of(sides.sides, [](const auto& ends) {
    return ends[0] == Beyond::ghosts || ends[1] == Beyond::ghosts;
  });
  const int reach =
      detail::column_reach<Dim>(given ? Vec<Dim>::Ones() : Geometry<Dim>(domain).spacing());
  const detail::ArrayState<Dim> arrays("the fraction", fraction, domain, sides, reach);
  arrays.load_fraction();
  arrays.check_output("the curvature", curvature);
  State<Dim>& state = arrays.state();
  Field<double, Dim> weight(state.layout);
  Field<double, Dim> no_fall;
  detail::HeightCurvature<Dim>(state, state.layout.with_ghosts(reach)).set(weight, no_fall);
  arrays.store(state.curvature, curvature);
}

}  // namespace capillon
