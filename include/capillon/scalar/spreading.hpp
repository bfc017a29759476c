// Shares out what some cells hold among the cells around them, and conserves the sum.
#pragma once

#include <capillon/grid/passes.hpp>
#include <capillon/model/state.hpp>

#include <concepts>

namespace capillon::detail {

/// Calls `body(site)` for the values of a box that are not zero.
template <class T, int Dim, std::invocable<Site<Dim>> Body>
void for_each_nonzero(const View<T, Dim>& values, const Box<Dim>& box, const Body& body) {
  const Box<Dim> found = support(values, box);
  for_each_row(found, [&](const Index<Dim>& first) {
    const Site<Dim> row = values.indexing().site(first);
    const T* line = &values[row];
    for (int x = 0; x < found.extent()[0]; ++x) {
      if (line[x] != 0) {
        body(row.shifted(0, x));
      }
    }
  });
}

/// Each cell within `reach`, of 1 or 2, takes a part in proportion to its weight, and less the
/// further it is. Beyond a side stand mirror images, and nothing passes a solid. What finds no
/// weight is dropped. It adds to `result`, and `amount` is lost.
template <int Dim>
CAPILLON_OUTLINE void spread(const State<Dim>& state, Field<double, Dim>& amount,
                             Field<double, Dim>& weight, int reach, Field<double, Dim>& result) {
  fill_ghosts(weight, mirror_rules<Dim>);
  const auto for_each_taker = [&](int patch, const Site<Dim>& i, const Box<Dim>& among,
                                  const auto& body) {
    const auto w = weight.view(patch);
    const bool hindered = state.solids.any() && state.solids.clearance.view(patch)[i] <= reach;
    for_each_index(Box<Dim>::around(i.index, reach) & among, [&](const Index<Dim>& j) {
      if (w(j) > 0 && (!hindered || state.solids.linked(patch, i.index, j))) {
        body(j, w(j) / square(1 + to_vec(j - i.index).squaredNorm()));
      }
    });
  };
  for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
    const auto share = amount.view(tile);
    for_each_nonzero(share, tile.cells, [&](const Site<Dim>& i) {
      double sum = 0;
      for_each_taker(tile.patch, i, share.box(), [&](const Index<Dim>&, double w) { sum += w; });
      share[i] = sum > 0 ? share[i] / sum : 0;
    });
  });
  fill_ghosts(amount, mirror_rules<Dim>);
  for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
    const auto share = amount.view(tile);
    for_each_nonzero(
        share, tile.cells.grown(reach), [&, to = result.view(tile)](const Site<Dim>& i) {
          for_each_taker(tile.patch, i, tile.cells,
                         [&](const Index<Dim>& j, double w) { to(j) += share[i] * w; });
        });
  });
}

}  // namespace capillon::detail
