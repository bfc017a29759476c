// One sweep of a value that the fluid carries. The fluid's volume V in a cell changes with each
// sweep, and returns to its own after the last (Easter, Mon. Weather Rev. 121 (1993) 297):
//
//   V' = V + F_low - F_high,      V' c' = V c + F_low c_low - F_high c_high.
//
// So the amount is conserved, and each new value is a mean of old ones. A face's value is that of
// the third-order upwind scheme of Leonard (Comput. Methods Appl. Mech. Eng. 19 (1979) 59), with
// the volumes as the widths of the cells, and limited so that it makes no new extremum.
//
// Values are scaled to [0, 1], and only their change is kept, so single precision is enough.
#pragma once

#include <capillon/grid/workspace.hpp>

#include <cmath>
#include <concepts>

namespace capillon::detail {

/// Drops what would become subnormal in a product, and then slow.
[[nodiscard]] CAPILLON_INLINE float flushed(float x) {
  constexpr float floor = 1e-10F;
  return (x + floor) - floor;
}

/// On one level, and on scratch memory.
template <int Dim>
struct SweptValue {
  Field<float, Dim> value;   ///< with two layers of ghosts,
  Field<float, Dim> volume;  ///< and likewise
  Field<float, Dim> change;  ///< of the value, over the sweeps so far
  Field<float, Dim> flux;    ///< the volume that crosses each face of the sweep,
  Field<float, Dim> passed;  ///< and its value

  SweptValue(const Layout<Dim>& layout, Scratch& scratch)
      : value(scratch.field<float>(layout)),
        volume(scratch.field<float>(layout)),
        change(scratch.field<float>(layout)),
        flux(scratch.field<float>(layout)),
        passed(scratch.field<float>(layout)) {}

  /// Sets what crosses a tile's share of the faces of some cells. `flux_at` is a kernel.
  template <std::invocable<Site<Dim>> FluxAt>
  void find_fluxes(const Tile<Dim>& tile, const Box<Dim>& cells, int axis, const FluxAt& flux_at) {
    const Box<Dim> faces =
        tile.share(tile.patch_cells.at(Location::face(axis))) & cells.at(Location::face(axis));
    for_each_site(tile, faces, [flux_at, to = flux.view(tile)](const Site<Dim>& i) {
      to[i] = flushed(static_cast<float>(flux_at(i)));
    });
    find_values(tile, faces, axis);
  }

  CAPILLON_OUTLINE void move(const Tile<Dim>& tile, const Box<Dim>& cells, int axis) {
    for_each_site(tile, tile.cells & cells,
                  [axis, c = value.view(tile), v = volume.view(tile), sum = change.view(tile),
                   f = flux.view(tile), face = passed.view(tile)](const Site<Dim>& i) {
                    const Site<Dim> j = i.next(axis);
                    const float after = v[i] + f[i] - f[j];
                    const float in = positive_part(f[i]) + positive_part(-f[j]);
                    // A small cut cell may pass on more than it holds.
                    const float least = in + 1e-3F * (in + v[i] - after) + 1e-30F;
                    const float gain = f[i] * (face[i] - c[i]) - f[j] * (face[j] - c[i]);
                    const float step = flushed(gain / larger(after, least));
                    c[i] += step;
                    sum[i] += step;
                    v[i] = after;
                  });
  }

 private:
  // Where the fluid ends, the slope on the other side goes on, as far as the range allows.
  CAPILLON_OUTLINE void find_values(const Tile<Dim>& tile, const Box<Dim>& faces, int axis) {
    for_each_site(
        tile, faces,
        [axis, c = value.view(tile), v = volume.view(tile), f = flux.view(tile),
         face = passed.view(tile)](const Site<Dim>& i) {
          const auto step = [](float x) { return 0.5F + std::copysign(0.5F, x); };
          const auto blend = [](float share, float a, float b) { return share * a + (1 - share) * b; };
          const float up = step(f[i]);
          const auto from_donor = [&](const View<float, Dim>& q, int by) {
            return blend(up, q[i.shifted(axis, by - 1)], q[i.shifted(axis, -by)]);
          };
          const float donor = from_donor(c, 0);
          const float ahead = from_donor(c, 1) - donor;
          const float behind = donor - from_donor(c, -1);
          const float own = positive_part(from_donor(v, 0)) + 1e-30F;
          const float next = positive_part(from_donor(v, 1));
          const float last = positive_part(from_donor(v, -1));
          const float has_next = step(next - 1e-4F * own);
          const float has_last = step(last - 1e-4F * own);
          const float to_next = has_next * ahead * (own / (own + next));
          const float from_last = has_last * behind * (own / (own + last));
          const float forward = blend(has_next, to_next, from_last);
          const float backward = blend(has_last, from_last, to_next);
          const float rises = step(forward);
          const float stays = positive_part(own - std::abs(f[i])) / own;
          const float slope = std::abs(blend((1 + stays) / 3, forward, backward));
          const float room_ahead = blend(has_next, std::abs(ahead), std::abs(rises - donor));
          const float room_behind = blend(has_last, std::abs(behind), std::abs(1 - rises - donor));
          face[i] = donor + (rises + step(backward) - 1) *
                                smaller(stays * smaller(slope, room_behind), room_ahead);
        });
  }
};

}  // namespace capillon::detail
