// With a change of phase, what leaves through the open sides decides the mass that is left. The
// pressure solve gets that right only to its tolerance, so the rest is shared by the open faces.
#pragma once

#include <capillon/flow/faces.hpp>
#include <capillon/model/levels.hpp>

#include <concepts>

namespace capillon::detail {

/// Calls `body(axis, face, outward, open part)` for a tile's faces on the sides that let fluid
/// through. The open part is zero where the flow is given.
template <int Dim, std::invocable<int, Site<Dim>, double, double> Body>
void for_each_through_face(const State<Dim>& state, const Tile<Dim>& tile, const Body& body) {
  for (int k = 0; k < 2 * Dim; ++k) {
    const int axis = k / 2;
    const End end = both_ends[k % 2];
    const Side<Dim>& side = state.problem.boundary(axis, end);
    if (side.lets_fluid_through()) {
      for_each_index(on_side(state.layout, tile.cells, Location::cell(), axis, end),
                     [&](const Index<Dim>& i) {
                       const Site<Dim> face = tile.indexing.site(i.shifted(axis, k % 2));
                       const SideFace<Dim>* own = state.sides.face(tile.patch, axis, end, i);
                       const bool is_open = own != nullptr ? own->open : side.type == open;
                       body(axis, face, 2.0 * (k % 2) - 1,
                            is_open ? state.solids.opening_on(tile.patch, axis)(face) : 0);
                     });
    }
  }
}

/// Makes the net outflow that of the expansion, to rounding. It leaves the ghosts stale.
template <template <int> class AnyLevels, int Dim>
CAPILLON_OUTLINE void balance_outflow(const AnyLevels<Dim>& levels) {
  const State<Dim>& base = levels[0];
  const auto [outflow, area] =
      reduce_tiles(base.layout, [&](const Tile<Dim>& tile) {
        Totals<2> total;
        for_each_through_face(
            base, tile, [&](int axis, const Site<Dim>& i, double outward, double open_part) {
              total += Totals<2>{{outward * base.velocity[axis].view(tile)[i], open_part}}.weighted(
                  base.geometry.metric().face(axis, i) / base.geometry.spacing()[axis]);
            });
        return total;
      }).sum;
  const int finest = levels.size() - 1;
  const double lack =
      weight_of(levels, finest) * sum_of(levels[finest].expansion.now.volume) - outflow;
  for (int l = 0; l < levels.size() && area > 0; ++l) {
    for (const Tile<Dim>& tile : levels[l].layout.tiles()) {
      for_each_through_face(
          levels[l], tile,
          [&, speed = lack / area](int axis, const Site<Dim>& i, double outward, double open_part) {
            levels[l].velocity[axis].view(tile)[i] += outward * open_part * speed;
          });
    }
  }
}

}  // namespace capillon::detail
