// Fills ghost values: from other patches and periodic images, then by a rule beyond each side.
#pragma once

#include <capillon/core/threads.hpp>
#include <capillon/grid/field.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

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

/// Fills one layer of ghosts; layer 0 is the side itself, where only staggered values stand.
template <class T, int Dim>
void continue_layer(Field<T, Dim>& field, int patch, int axis, End end, const GhostRule& rule,
                    int layer) {
  const int staggered = field.location().staggered(axis) ? 1 : 0;
  const int outward = end == End::low ? -1 : 1;
  const int last = end == End::low ? 0 : field.layout().domain().high[axis] - 1 + staggered;
  const int at = last + outward * layer;
  const View<T, Dim> values = field.view(patch);
  const Box<Dim> box = values.box() & values.box().slice(axis, at);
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

}  // namespace detail

/// Copies into each ghost that lies on another patch, or on a periodic image, the value there.
template <class T, int Dim>
CAPILLON_OUTLINE void exchange_ghosts(Field<T, Dim>& field) {
  const Layout<Dim>& layout = field.layout();
  const auto links = layout.links();
  const std::int64_t work = layout.patch_count() > 1 ? layout.domain().size() / 4 : 0;
  detail::parallel_for(static_cast<int>(links.size()), work, [&](int k) {
    const auto& [to, from, shift] = links[k];
    detail::copy_box(field.view(to), field.view(from),
                     field.view(to).box() & field.box(from).shifted(shift), Index<Dim>{} - shift);
  });
}

/// Exchanges ghosts, then applies the rules on the sides that are not periodic, corners included.
template <class T, int Dim>
CAPILLON_OUTLINE void fill_ghosts(Field<T, Dim>& field, const GhostRules<Dim>& rules) {
  exchange_ghosts(field);
  const Layout<Dim>& layout = field.layout();
  detail::parallel_for(layout.patch_count(), layout.domain().size() / 4, [&](int patch) {
    for (int axis = 0; axis < Dim; ++axis) {
      // Layer by layer at both ends, as a thin domain mirrors the ghosts of its other end.
      for (int layer = 0; layer <= layout.ghosts() && !layout.periodic()[axis]; ++layer) {
        for (const End end : both_ends) {
          detail::continue_layer(field, patch, axis, end, rules(axis, end), layer);
        }
      }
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

}  // namespace capillon
