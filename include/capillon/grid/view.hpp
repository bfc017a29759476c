// Non-owning windows on strided arrays. Debug builds check every access.
#pragma once

#include <capillon/core/compiler.hpp>
#include <capillon/core/error.hpp>
#include <capillon/grid/box.hpp>

#include <array>
#include <cstddef>
#include <span>
#include <type_traits>

namespace capillon {

/// The distance in memory, in values, between neighbours along each axis.
template <int Dim>
using Strides = std::array<std::ptrdiff_t, Dim>;

/// Which index runs fastest in memory.
enum class StorageOrder : std::uint8_t {
  column_major,  ///< the first, x, as in Fortran and Eigen
  row_major,     ///< the last, as in C and NumPy
};

namespace detail {

/// An offset in memory, which can step to its neighbours.
template <int Dim>
struct Offset {
  std::ptrdiff_t offset = 0;
  Strides<Dim> strides{};

  [[nodiscard]] CAPILLON_INLINE constexpr Offset shifted(int axis, int by) const {
    // Arithmetic, where a subscript would put the strides in memory, and a select would make the
    // vectoriser gather.
    std::ptrdiff_t stride = 0;
    for_each_axis<Dim>([&](auto d) { stride += static_cast<int>(d == axis) * strides[d]; });
    return {offset + by * stride, strides};
  }
  [[nodiscard]] CAPILLON_INLINE constexpr Offset next(int axis) const { return shifted(axis, 1); }
  [[nodiscard]] CAPILLON_INLINE constexpr Offset previous(int axis) const {
    return shifted(axis, -1);
  }
};

}  // namespace detail

/// An index together with its offset in memory. All fields of one layout are padded alike, so a
/// kernel computes the offset once and uses it for all of them.
template <int Dim>
struct Site {
  Index<Dim> index{};
  std::ptrdiff_t offset = 0;
  Strides<Dim> strides{};

  [[nodiscard]] CAPILLON_INLINE constexpr Site shifted(int axis, int by) const {
    return {index.shifted(axis, by), detail::Offset<Dim>{offset, strides}.shifted(axis, by).offset,
            strides};
  }
  /// `index[axis]`, in the form that vectorises for an axis known only at run time.
  [[nodiscard]] CAPILLON_INLINE constexpr int along(int axis) const {
    int sum = 0;
    for_each_axis<Dim>([&](auto d) { sum += static_cast<int>(d == axis) * index[d]; });
    return sum;
  }
  [[nodiscard]] CAPILLON_INLINE constexpr Site next(int axis) const { return shifted(axis, 1); }
  [[nodiscard]] CAPILLON_INLINE constexpr Site previous(int axis) const {
    return shifted(axis, -1);
  }
};

/// How the indices of a box map to memory.
template <int Dim>
struct Indexing {
  Box<Dim> box{};
  Strides<Dim> strides{};

  /// Storage without gaps.
  [[nodiscard]] static constexpr Indexing contiguous(
      const Box<Dim>& box, StorageOrder order = StorageOrder::column_major) {
    Strides<Dim> strides{};
    std::ptrdiff_t stride = 1;
    for (int k = 0; k < Dim; ++k) {
      const int d = order == StorageOrder::column_major ? k : Dim - 1 - k;
      strides[d] = stride;
      stride *= box.extent()[d];
    }
    return {box, strides};
  }

  [[nodiscard]] CAPILLON_INLINE constexpr std::ptrdiff_t offset(const Index<Dim>& index) const {
    std::ptrdiff_t sum = 0;
    for_each_axis<Dim>([&](int d) { sum += (index[d] - box.low[d]) * strides[d]; });
    return sum;
  }

  [[nodiscard]] CAPILLON_INLINE constexpr Site<Dim> site(const Index<Dim>& index) const {
    return {index, offset(index), strides};
  }
};

namespace detail {

/// Not a built-in array, whose length is known and can be checked.
template <class P, class T>
concept PointerTo =
    std::is_pointer_v<P> && requires(P pointer) { std::span<T>(pointer, std::size_t{}); };

}  // namespace detail

/// A window on an array. Use `const T` for one that is only read.
template <class T, int Dim>
  requires std::is_arithmetic_v<T> && Dimension<Dim>
class View {
 public:
  View() = default;

  /// `data` points at the value of `indexing.box.low`.
  View(T* data, const Indexing<Dim>& indexing) : data_(data), indexing_(indexing) {}

  /// A view of contiguous values.
  View(std::span<T> values, const Box<Dim>& box, StorageOrder order = StorageOrder::column_major)
      : View(values.data(), Indexing<Dim>::contiguous(box, order)) {
    detail::require(static_cast<std::int64_t>(values.size()) == box.size(),
                    "a view of extent {} needs {} values, but the array has {}",
                    detail::to_text<Dim>(box.extent()), box.size(), values.size());
  }

  /// The same, with indices that start at zero.
  View(std::span<T> values, const Index<Dim>& extent,
       StorageOrder order = StorageOrder::column_major)
      : View(values, Box<Dim>{{}, extent}, order) {}

  /// The same two from a pointer. Braces are an extent, unless they make an `Indexing`.
  template <detail::PointerTo<T> Pointer, class Extent = Index<Dim>>
    requires std::same_as<Extent, Index<Dim>> || std::same_as<Extent, Box<Dim>>
  View(const Pointer& data, const Extent& extent, StorageOrder order = StorageOrder::column_major)
      : View(data, Indexing<Dim>::contiguous(box_of(extent), order)) {
    for (int d = 0; d < Dim; ++d) {
      detail::require(box().extent()[d] >= 0, "the extent of a view is {} along {}",
                      box().extent()[d], detail::axis_names[d]);
    }
    detail::require(data != nullptr || box().empty(), "a view of {} values has a null pointer",
                    box().size());
  }

  template <class Mutable>
    requires std::is_same_v<const Mutable, T>
  View(const View<Mutable, Dim>& other) : View(other.data(), other.indexing()) {}

  CAPILLON_INLINE T& operator()(const Index<Dim>& index) const {
    assert(indexing_.box.contains(index));
    return data_[indexing_.offset(index)];
  }

  template <std::integral... Entry>
    requires(sizeof...(Entry) == Dim)
  CAPILLON_INLINE T& operator()(Entry... entries) const {
    return (*this)(Index<Dim>(entries...));
  }

  /// The value at a site of the same patch and layout.
  CAPILLON_INLINE T& operator[](const Site<Dim>& site) const {
    assert(indexing_.box.contains(site.index) && indexing_.offset(site.index) == site.offset);
    return data_[site.offset];
  }

  CAPILLON_INLINE T& operator[](const detail::Offset<Dim>& at) const {
    assert(at.offset >= 0 &&
           at.offset < indexing_.strides[Dim - 1] * indexing_.box.extent()[Dim - 1]);
    return data_[at.offset];
  }

  /// A part of the same values, at the same indices.
  [[nodiscard]] View window(const Box<Dim>& part) const {
    detail::require(!part.empty() && (part & box()) == part,
                    "the window from {} up to {} is empty, or leaves a view of {} up to {}",
                    detail::to_text<Dim>(part.low), detail::to_text<Dim>(part.high),
                    detail::to_text<Dim>(box().low), detail::to_text<Dim>(box().high));
    return {data_ + indexing_.offset(part.low), Indexing<Dim>{part, indexing_.strides}};
  }

  /// The same values, with indices that start at `low`: at -2 for two layers of ghosts.
  [[nodiscard]] View starting_at(const Index<Dim>& low) const {
    return {data_, Indexing<Dim>{box().shifted(low - box().low), indexing_.strides}};
  }

  [[nodiscard]] T* data() const { return data_; }
  [[nodiscard]] const Box<Dim>& box() const { return indexing_.box; }
  [[nodiscard]] const Indexing<Dim>& indexing() const { return indexing_; }

 private:
  static Box<Dim> box_of(const Box<Dim>& box) { return box; }
  static Box<Dim> box_of(const Index<Dim>& extent) { return {{}, extent}; }

  T* data_ = nullptr;
  Indexing<Dim> indexing_;
};

}  // namespace capillon
