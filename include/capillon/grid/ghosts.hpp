// Fills ghost values: from other patches and periodic images, then by a rule beyond each side.
#pragma once

#include <capillon/core/threads.hpp>
#include <capillon/grid/field.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace capillon {

/// Something that is given for each end of each axis.
template <class T, int Dim>
struct PerSide {
  std::array<std::array<T, 2>, Dim> sides{};

  [[nodiscard]] static constexpr PerSide all(const T& value) {
    PerSide result;
    result.sides.fill({value, value});
    return result;
  }

  constexpr T& operator()(int axis, End end) { return sides[axis][end == End::low ? 0 : 1]; }
  constexpr const T& operator()(int axis, End end) const {
    return sides[axis][end == End::low ? 0 : 1];
  }
};

/// How a field goes on beyond a side of the domain.
enum class Continuation : std::uint8_t {
  untouched,  ///< the ghosts are left as they are
  even,       ///< the mirror image
  odd,        ///< the mirror image, turned over about `value`, which the side itself takes
  nearest,    ///< the last value inside
  constant,   ///< `value`
};

struct GhostRule {
  Continuation continuation = Continuation::untouched;
  double value = 0;
};

template <int Dim>
using GhostRules = PerSide<GhostRule, Dim>;

namespace detail {

/// Sets to[i] = base + factor * from[i + shift] over a box, which is often one value wide.
template <class T, int Dim>
CAPILLON_OUTLINE void copy_box(const View<T, Dim>& to, const View<T, Dim>& from,
                               const Box<Dim>& box, const Index<Dim>& shift, T base = 0,
                               T factor = 1) {
  if (box.empty()) {
    return;
  }

  const Index<Dim> extent = box.extent();
  const int inner = extent[0] < 4 ? 1 : 0;
  const std::ptrdiff_t to_step = to.indexing().strides[1];
  const std::ptrdiff_t from_step = from.indexing().strides[1];
  for_each_index(box.slice(inner, box.low[inner]), [&](const Index<Dim>& first) {
    T* target = &to(first);
    const T* source = &from(first + shift);
    if (inner == 0) {
      for (int i = 0; i < extent[0]; ++i) {
        target[i] = static_cast<T>(base + factor * source[i]);
      }
    } else {
      for (int j = 0; j < extent[1]; ++j) {
        target[j * to_step] = static_cast<T>(base + factor * source[j * from_step]);
      }
    }
  });
}

template <class T, int Dim>
void copy_link(T* data, const Link<Dim>& link, Location location) {
  const auto extent = Index<Dim>::generate(
      [&](int d) { return link.extent[d] + (location.staggered(d) ? link.extra[d] : 0); });
  copy_rows(data + link.to, link.to_strides, data + link.from, link.from_strides, extent);
}

/// Fills one layer of ghosts within a box; layer 0 is the side itself, where only staggered values
/// stand.
template <class T, int Dim>
void continue_layer(Field<T, Dim>& field, const Piece<Dim>& within, int axis, End end,
                    const GhostRule& rule, int layer) {
  const int staggered = field.location().staggered(axis) ? 1 : 0;
  const int outward = end == End::low ? -1 : 1;
  const int last = end == End::low ? 0 : field.layout().domain().high[axis] - 1 + staggered;
  const int at = last + outward * layer;
  const View<T, Dim> values = field.view(within.patch);
  const Box<Dim> box = within.box & within.box.slice(axis, at);
  const auto copy = [&](int from, double base, double factor) {
    copy_box(values, values, box, Index<Dim>{}.shifted(axis, from - at), static_cast<T>(base),
             static_cast<T>(factor));
  };
  const auto set = [&] {
    for_each_index(box, [&](const Index<Dim>& i) { values(i) = static_cast<T>(rule.value); });
  };
  const int mirror = last - outward * (layer - 1 + staggered);
  if (layer == 0) {
    if (staggered == 1 && rule.continuation == Continuation::odd) {
      set();
    }
    return;
  }
  switch (rule.continuation) {
    case Continuation::even:
      return copy(mirror, 0, 1);
    case Continuation::odd:
      return copy(mirror, 2 * rule.value, -1);
    case Continuation::nearest:
      return copy(last, 0, 1);
    case Continuation::constant:
      return set();
    case Continuation::untouched:
      return;
  }
}

template <class T, int Dim>
void continue_axis(Field<T, Dim>& field, const Piece<Dim>& within, int axis,
                   const GhostRules<Dim>& rules) {
  const Layout<Dim>& layout = field.layout();
  if (layout.periodic()[axis] ||
      (within.box.low[axis] > 0 && within.box.high[axis] <= layout.domain().high[axis])) {
    return;
  }
  // Layer by layer at both ends, as a thin domain mirrors the ghosts of its other end.
  for (int layer = 0; layer <= layout.ghosts(); ++layer) {
    for (const End end : both_ends) {
      if (rules(axis, end).continuation != Continuation::untouched) {
        continue_layer(field, within, axis, end, rules(axis, end), layer);
      }
    }
  }
}

/// The copies within this rank are made while the messages travel.
template <class T, int Dim>
CAPILLON_OUTLINE void exchange_halo(Field<T, Dim>& field, Halo halo) {
  const Layout<Dim>& layout = field.layout();
  const HaloPlan<Dim>& plan =
      halo == Halo::whole ? layout.internal().whole : layout.internal().star;
  if (plan.empty()) {
    return;
  }
  Seen<const Field<T, Dim>, Dim> others(plan.windows, field);
  others.start_fetch();
  const std::span links(plan.links);
  constexpr std::size_t batch = 16;
  const std::int64_t work = layout.patch_count() > 1 ? layout.local_cell_count() / 4 : 0;
  parallel_for(static_cast<int>((links.size() + batch - 1) / batch), work, [&](int k) {
    for (const auto& link : links.subspan(k * batch, std::min(batch, links.size() - k * batch))) {
      copy_link(field.data(), link, field.location());
    }
  });
  others.finish_fetch();
  for (int k = 0; k < static_cast<int>(plan.remote.size()); ++k) {
    const auto& [to, shift] = plan.remote[k];
    const View<T, Dim> values = field.view(to.patch);
    copy_values(values, others.view(k), layout.owned(to.box, field.location()) & values.box(),
                shift);
  }
}

}  // namespace detail

/// Copies into each ghost that lies on another patch, or on a periodic image, the value there.
template <class T, int Dim>
void exchange_ghosts(Field<T, Dim>& field) {
  detail::exchange_halo(field, detail::Halo::whole);
}

/// The same for each component of a vector.
template <class T, int Dim, std::size_t Count>
void exchange_ghosts(std::array<Field<T, Dim>, Count>& fields) {
  for (Field<T, Dim>& component : fields) {
    exchange_ghosts(component);
  }
}

/// Exchanges ghosts, then applies the rules on the sides that are not periodic, corners included.
template <class T, int Dim>
CAPILLON_OUTLINE void fill_ghosts(Field<T, Dim>& field, const GhostRules<Dim>& rules) {
  exchange_ghosts(field);
  const Layout<Dim>& layout = field.layout();
  const auto tiles = layout.tiles();
  detail::parallel_for(static_cast<int>(tiles.size()), layout.local_cell_count() / 4, [&](int k) {
    for (int axis = 0; axis < Dim - 1; ++axis) {
      detail::continue_axis(field, {tiles[k].patch, tiles[k].share(tiles[k].indexing.box)}, axis,
                            rules);
    }
  });
  detail::parallel_for(layout.patch_count(), layout.local_cell_count() / 4, [&](int patch) {
    detail::continue_axis(field, {patch, layout.patch(patch).indexing.box}, Dim - 1, rules);
  });
}

namespace detail {

/// Gives each coarse-fine ghost that shares a face with a cell of its patch the value of that cell.
template <class T, int Dim>
CAPILLON_OUTLINE void extend_into_coarse_fine_ghosts(Field<T, Dim>& field) {
  for_each_gap(field.layout(), [&](const Tile<Dim>& ghost_box) {
    for (int d = 0; d < Dim; ++d) {
      const Box<Dim> layer = ghost_box.cells & ghost_box.patch_cells.grown(d, 1);
      copy_box(field.view(ghost_box), field.view(ghost_box), layer,
               Index<Dim>{}.shifted(d, layer.low[d] < ghost_box.patch_cells.low[d] ? 1 : -1));
    }
  });
}

/// The part of `box` that lies on one side of the domain. The box holds values at `location`; if
/// those are not staggered along `axis`, the result is the layer next to the side.
template <int Dim>
[[nodiscard]] CAPILLON_OUTLINE Box<Dim> on_side(const Layout<Dim>& layout, const Box<Dim>& box,
                                                Location location, int axis, End end) {
  const int last = layout.domain().at(location).high[axis] - 1;
  return box & box.slice(axis, end == End::low ? 0 : last);
}

}  // namespace detail

CAPILLON_PRECOMPILED(GRID)

}  // namespace capillon
