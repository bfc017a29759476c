// Views of other libraries' arrays. The view's (i, j) is the array's own (i, j), in any storage
// order: the first index runs along x.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/grid/view.hpp>

#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

namespace capillon {
namespace detail {

template <class Derived>
void as_dense(const Eigen::DenseBase<Derived>&);

template <class X>
concept EigenDense = requires(X& x) { detail::as_dense(x); };

template <class X>
concept EigenStored =
    (static_cast<unsigned>(std::remove_cvref_t<X>::Flags) & Eigen::DirectAccessBit) != 0;

/// A `Ref` to constants holds a copy of whatever it cannot point at.
template <class Plain, int Options, class Stride>
std::true_type may_own(const Eigen::Ref<const Plain, Options, Stride>*);
template <class Derived>
std::true_type may_own(const Eigen::PlainObjectBase<Derived>*);
std::false_type may_own(const void*);

/// The type of the values, const if they may not be written.
template <class X>
struct EigenValue {
  using Type = const double;  // Without storage, any type serves until the call is refused.
};

template <EigenStored X>
struct EigenValue<X> {
  using Type = std::remove_pointer_t<decltype(std::declval<X&>().data())>;
};

/// Known by its members, so that this needs no C++23, and takes the reference implementation too.
template <class X>
concept Mdspan = requires(const X& x) {
  typename X::element_type;
  x.data_handle();
  x.mapping().extents();
  x.accessor();
};

template <std::integral Count>
int checked_extent(Count count) {
  require(std::in_range<int>(count), "an extent of {} is too large for a view", count);
  return static_cast<int>(count);
}

}  // namespace detail

/// Of an Eigen array, matrix, map, reference, block or transpose. The row's index runs along x.
template <detail::EigenDense X>
[[nodiscard]] View<typename detail::EigenValue<std::remove_reference_t<X>>::Type, 2> view_of(
    X&& array) {  // NOLINT(*-missing-std-forward): only whether it is a temporary matters
  static_assert(
      std::is_lvalue_reference_v<X> || !decltype(detail::may_own(&array))::value,
      "view_of: this temporary owns its values, so the view would dangle. Give it a name");
  static_assert(detail::EigenStored<X>,
                "view_of: this expression has no storage. Assign it to an array first");
  if constexpr (detail::EigenStored<X>) {
    const Index<2> extent{detail::checked_extent(array.rows()),
                          detail::checked_extent(array.cols())};
    return {array.data(), Indexing<2>{{{}, extent}, {array.rowStride(), array.colStride()}}};
  } else {
    return {};
  }
}

/// Of a `std::mdspan` of rank 2 or 3, in any strided layout.
template <detail::Mdspan X>
  requires Dimension<static_cast<int>(X::rank())>
[[nodiscard]] View<typename X::element_type, static_cast<int>(X::rank())> view_of(const X& array) {
  using T = typename X::element_type;
  constexpr int rank = static_cast<int>(X::rank());
  static_assert(
      std::same_as<typename X::data_handle_type, T*> && std::same_as<typename X::reference, T&>,
      "view_of: the accessor of this mdspan does not give plain memory");
  static_assert(X::is_always_strided(), "view_of: the layout of this mdspan has no strides");
  Indexing<rank> indexing;
  for (int d = 0; d < rank; ++d) {
    indexing.box.high[d] = detail::checked_extent(array.extent(d));
    indexing.strides[d] = static_cast<std::ptrdiff_t>(array.stride(d));
  }
  if (indexing.box.empty()) {
    return {array.data_handle(), indexing};
  }
  // A layout need not start at the handle.
  if constexpr (rank == 2) {
    return {array.data_handle() + array.mapping()(0, 0), indexing};
  } else {
    return {array.data_handle() + array.mapping()(0, 0, 0), indexing};
  }
}

}  // namespace capillon
