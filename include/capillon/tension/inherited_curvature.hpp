// The curvature where an interface leaves a fine level. Beyond the outline the interface is made of
// the coarse planes, whose kinks would spoil the fine heights, so the coarse curvature is used.
#pragma once

#include <capillon/model/state.hpp>

#include <cmath>
#include <optional>

namespace capillon::detail {

/// The mean of the coarse curvature around a fine cell, by closeness and by f (1 - f).
template <int Dim>
std::optional<double> curvature_beneath(const State<Dim>& coarse, const Index<Dim>& cell,
                                        int ratio) {
  const Index<Dim> parent = Box<Dim>::around(cell, 0).coarsened(ratio).low;
  const int patch = coarse.layout.find(parent);
  const auto f = coarse.fraction.view(patch);
  double sum = 0;
  double weights = 0;
  for_each_index(
      coarse.layout.within_domain(Box<Dim>::around(parent, 1)), [&](const Index<Dim>& i) {
        double weight = f(i) * (1 - f(i));
        for_each_axis<Dim>(
            [&](auto d) { weight *= 1.5 - std::abs((cell[d] + 0.5) / ratio - (i[d] + 0.5)); });
        sum += weight * coarse.curvature.view(patch)(i);
        weights += weight;
      });
  return weights > 1e-9 ? std::optional(sum / weights) : std::nullopt;
}

/// Sets it in the cells of some weight that are within three cells of a gap.
template <int Dim>
void inherit_curvature(const State<Dim>& coarse, State<Dim>& fine,
                       const Field<double, Dim>& weight) {
  const int ratio = fine.layout.domain().high[0] / coarse.layout.domain().high[0];
  for_each_tile(fine.layout, [&](const Tile<Dim>& tile) {
    for_each_index(tile.cells, [&, w = weight.view(tile),
                                kappa = fine.curvature.view(tile)](const Index<Dim>& i) {
      if (w(i) > 0) {
        const Box<Dim> stencil = fine.layout.within_domain(Box<Dim>::around(i, 3));
        if (fine.layout.cells_within(stencil) < stencil.size()) {
          kappa(i) = curvature_beneath(coarse, i, ratio).value_or(kappa(i));
        }
      }
    });
  });
}

}  // namespace capillon::detail
