// Refinement where the interface is sharply curved.
#pragma once

#include <capillon/amr/tagging.hpp>
#include <capillon/tension/heights/paraboloid_fit.hpp>

#include <cmath>

namespace capillon {

namespace detail {

inline constexpr double usual_curvature_threshold = 0.1;

}  // namespace detail

/// The mixed cells in which the curvature times the spacing exceeds a threshold, and those of a
/// drop or a bubble too small to have one. Within two cells of a solid, none is tagged.
template <int Dim>
[[nodiscard]] Tagging<Dim> tag_curvature(double threshold = detail::usual_curvature_threshold) {
  detail::require_positive("the threshold of the curvature", threshold);
  return Tagging<Dim>([threshold](const TagInput<Dim>& input, Field<std::uint8_t, Dim>& marks) {
    const double limit = threshold / input.geometry.spacing().maxCoeff();
    for_each_tile(marks.layout(), [&](const Tile<Dim>& tile) {
      const auto f = input.fraction.view(tile);
      const auto clear_of_solids =
          [&, fluid = detail::fluid_on(input.fluid, tile.patch)](const Index<Dim>& i) {
            bool clear = true;
            for_each_index(
                Box<Dim>::around(i, input.fluid == nullptr ? 0 : 2),
                [&](const Index<Dim>& j) { clear = clear && fluid(tile.indexing.site(j)) == 1; });
            return clear;
          };
      for_each_index(tile.cells, [&](const Index<Dim>& i) {
        if (f(i) * (1 - f(i)) > detail::nearly_pure && clear_of_solids(i) &&
            std::abs(detail::fitted_curvature(f, tile.indexing.site(i), input.geometry)
                         .value_or(detail::infinity)) > limit) {
          marks.view(tile)(i) = 1;
        }
      });
    });
  });
}

}  // namespace capillon
