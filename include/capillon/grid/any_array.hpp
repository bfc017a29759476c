// The arguments of the operators on a user's arrays: a view or a field, of floats or of doubles.
// Which one is known at run time only, so an operator is compiled once for all of them.
#pragma once

#include <capillon/grid/field.hpp>

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>

namespace capillon {
namespace detail {

enum class Access : std::uint8_t { read, write };

/// Refers to its values, and does not keep them alive.
template <Access Mode, int Dim>
class AnyArray {
  template <class T>
  using Qualified = std::conditional_t<Mode == Access::read, const T, T>;
  using Doubles = View<Qualified<double>, Dim>;
  using Floats = View<Qualified<float>, Dim>;

 public:
  AnyArray() = default;

  /// A view, or whatever converts to one.
  template <class Array>
    requires std::convertible_to<Array, Doubles> || std::convertible_to<Array, Floats>
  AnyArray(Array&& array) {
    using Target = std::conditional_t<std::convertible_to<Array, Doubles>, Doubles, Floats>;
    const Target view = std::forward<Array>(array);
    point_at(view.data());
    indexing_ = view.indexing();
  }

  /// The arguments of a view, in braces.
  template <class Values, class Extent = Index<Dim>>
    requires std::constructible_from<Doubles, Values, const Extent&> ||
             std::constructible_from<Floats, Values, const Extent&>
  AnyArray(Values&& values, const Extent& extent)
      : AnyArray(std::conditional_t<std::constructible_from<Doubles, Values, const Extent&>,
                                    Doubles, Floats>(std::forward<Values>(values), extent)) {}

  /// The same where those are in braces themselves.
  AnyArray(std::span<Qualified<double>> values, const Index<Dim>& extent)
      : AnyArray(Doubles(values, extent)) {}
  AnyArray(std::span<Qualified<double>> values, const Box<Dim>& box)
      : AnyArray(Doubles(values, box)) {}
  AnyArray(Qualified<double>* data, const Indexing<Dim>& indexing)
      : AnyArray(Doubles(data, indexing)) {}

  AnyArray(Qualified<Field<double, Dim>>& field) { refer_to(field); }
  AnyArray(Qualified<Field<float, Dim>>& field) { refer_to(field); }

  /// What may be written may be read.
  template <Access Other>
    requires(Mode == Access::read && Other == Access::write)
  AnyArray(const AnyArray<Other, Dim>& other)
      : doubles_(other.doubles_),
        floats_(other.floats_),
        indexing_(other.indexing_),
        layout_(other.layout_),
        location_(other.location_) {}

  [[nodiscard]] bool missing() const { return doubles_ == nullptr && floats_ == nullptr; }
  [[nodiscard]] bool holds_floats() const { return floats_ != nullptr; }
  [[nodiscard]] bool is_field() const { return layout_ != Layout<Dim>{}; }

  /// Those of a field.
  [[nodiscard]] const Layout<Dim>& layout() const { return layout_; }
  [[nodiscard]] Location location() const { return location_; }

  /// A field in the cells has the ghosts beyond the domain too.
  [[nodiscard]] const Box<Dim>& box() const { return indexing_.box; }

  /// Calls `body(view, part)` for parts that together make up `within`, which lies in `box()`.
  template <class Body>
  void for_each_part(const Box<Dim>& within, const Body& body) const {
    const auto visit = [&](std::ptrdiff_t start, const Indexing<Dim>& indexing, Box<Dim> part) {
      part = part & within;
      if (holds_floats()) {
        body(Floats(floats_ + start, indexing), part);
      } else {
        body(Doubles(doubles_ + start, indexing), part);
      }
    };
    if (!is_field()) {
      visit(0, indexing_, within);
      return;
    }
    for (const Patch<Dim>& patch : layout_.patches()) {
      Box<Dim> part = patch.cells;
      for (int d = 0; d < Dim; ++d) {
        const int count = layout_.domain().high[d];
        const bool wraps = location_.staggered(d) && layout_.periodic()[d];
        if (wraps && patch.cells.low[d] == 0) {
          // The last face is the first. Its copy among the ghosts may be stale.
          const Index<Dim> period = Index<Dim>{}.shifted(d, count);
          visit(patch.start, {patch.indexing.box.shifted(period), patch.indexing.strides},
                patch.cells.slice(d, count));
        }
        part.low[d] = part.low[d] == 0 ? box().low[d] : part.low[d];
        part.high[d] = part.high[d] == count && !wraps ? box().high[d] : part.high[d];
      }
      visit(patch.start, patch.indexing, part);
    }
  }

 private:
  template <Access, int>
  friend class AnyArray;

  void point_at(Qualified<double>* data) { doubles_ = data; }
  void point_at(Qualified<float>* data) { floats_ = data; }

  template <class AnyField>
  void refer_to(AnyField& field) {
    point_at(field.data());
    layout_ = field.layout();
    location_ = field.location();
    if (is_field()) {
      indexing_.box = location_ == Location::cell() ? layout_.domain().grown(layout_.ghosts())
                                                    : layout_.domain().at(location_);
    }
  }

  Qualified<double>* doubles_ = nullptr;
  Qualified<float>* floats_ = nullptr;
  Indexing<Dim> indexing_;  // of a field, the box alone
  Layout<Dim> layout_;
  Location location_;
};

}  // namespace detail

/// An array that an operator reads. As a parameter it stays out of deduction, and so converts.
template <int Dim>
using InputArray = std::type_identity_t<detail::AnyArray<detail::Access::read, Dim>>;

/// One that it writes, and may read too.
template <int Dim>
using OutputArray = std::type_identity_t<detail::AnyArray<detail::Access::write, Dim>>;

/// For each axis, an array on the faces normal to it.
template <int Dim>
  requires Dimension<Dim>
class FaceArrays {
 public:
  FaceArrays(const InputArray<Dim>& x, const InputArray<Dim>& y)
    requires(Dim == 2)
      : arrays_{x, y} {}

  FaceArrays(const InputArray<Dim>& x, const InputArray<Dim>& y, const InputArray<Dim>& z)
    requires(Dim == 3)
      : arrays_{x, y, z} {}

  /// A `FaceField`, or an array of views.
  template <class Array>
    requires std::convertible_to<const Array&, InputArray<Dim>>
  FaceArrays(const std::array<Array, static_cast<std::size_t>(Dim)>& arrays) {
    for (int d = 0; d < Dim; ++d) {
      arrays_[d] = arrays[d];
    }
  }

  [[nodiscard]] const std::array<InputArray<Dim>, Dim>& internal() const { return arrays_; }

 private:
  std::array<InputArray<Dim>, Dim> arrays_;
};

}  // namespace capillon
