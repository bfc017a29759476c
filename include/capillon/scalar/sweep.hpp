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

#include <capillon/grid/geometry.hpp>
#include <capillon/grid/workspace.hpp>
#include <capillon/scalar/branchless.hpp>

#include <cmath>
#include <concepts>
#include <optional>

namespace capillon::detail {

/// Drops what would become subnormal in a product, and then slow.
[[nodiscard]] CAPILLON_INLINE float flushed(float x) {
  constexpr float floor = 1e-10F;
  return (x + floor) - floor;
}

/// On one level, and on scratch memory.
template <int Dim>
class SweptValue {
 public:
  Field<float, Dim> value;   ///< with two layers of ghosts,
  Field<float, Dim> volume;  ///< and likewise
  Field<float, Dim> change;  ///< of the value, over the sweeps so far
  Field<float, Dim> flux;    ///< the volume that crosses each face of the sweep,
  Field<float, Dim> passed;  ///< and its value

  /// If a cell without the fluid has a value that holds beyond its end: how far, in half cells.
  std::optional<float> beyond;

  SweptValue(const Layout<Dim>& layout, const Geometry<Dim>& geometry, Scratch& scratch)
      : value(scratch.field<float>(layout)),
        volume(scratch.field<float>(layout)),
        change(scratch.field<float>(layout)),
        flux(scratch.field<float>(layout)),
        passed(scratch.field<float>(layout)),
        metric_(geometry.template metric<float>()) {}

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
  // The mean of a parabola over the part of the donor that leaves. Where the fluid ends without a
  // value beyond, the slope on the other side goes on, as far as the range allows.
  CAPILLON_OUTLINE void find_values(const Tile<Dim>& tile, const Box<Dim>& faces, int axis) {
    for_each_site(
        tile, faces,
        [axis, known = beyond ? 1.0F : 0.0F, gap = beyond.value_or(0), metric = metric_,
         c = value.view(tile), v = volume.view(tile), f = flux.view(tile),
         face = passed.view(tile)](const Site<Dim>& i) {
          const auto step = [](float x) { return 0.5F + std::copysign(0.5F, x); };
          const auto blend = [](float share, float a, float b) {
            return share * a + (1 - share) * b;
          };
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
          const float no_next = step(1e-4F * own - next);
          const float no_last = step(1e-4F * own - last);
          const float to_next = ahead * (own / (own + next + no_next * gap * metric.cell(i)));
          const float from_last = behind * (own / (own + last + no_last * gap * metric.cell(i)));
          const float has_next = 1 - no_next * (1 - known);
          const float has_last = 1 - no_last * (1 - known);
          const float forward = blend(has_next, to_next, has_last * from_last);
          const float backward = blend(has_last, from_last, has_next * to_next);
          const float rises = step(forward);
          const float rest = positive_part(own - std::abs(f[i]));
          const float slope =
              std::abs(blend((rest + last) / (own + next + last), forward, backward));
          const float room_ahead = blend(has_next, std::abs(ahead), std::abs(rises - donor));
          const float room_behind = blend(has_last, std::abs(behind), std::abs(1 - rises - donor));
          face[i] = donor + (rises + step(backward) - 1) *
                                smaller(rest / own * smaller(slope, room_behind), room_ahead);
        });
  }

  Metric<float, Dim> metric_;
};

}  // namespace capillon::detail
