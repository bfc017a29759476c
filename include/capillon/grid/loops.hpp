// Loops over a layout: threads take tiles, and within a tile the rows are vectorised.
//
//   for_each_tile(layout, [&](const Tile<Dim>& tile) {
//     const auto p = pressure.view(tile), g = gradient.view(tile);
//     for_each_site(tile, tile.cells, [=](Site<Dim> i) { g[i] = p[i] - p[i.previous(0)]; });
//   });
//
// A kernel captures by value, does not throw, and reads nothing that it writes at another site.
#pragma once

#include <capillon/core/communicator.hpp>
#include <capillon/core/compiler.hpp>
#include <capillon/core/scalar.hpp>
#include <capillon/core/threads.hpp>
#include <capillon/grid/layout.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <span>
#include <type_traits>

// Clang reports a loop hint that it does not follow, as under sanitizers, as a warning.
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed"
#endif

namespace capillon {

template <int Dim, std::invocable<const Tile<Dim>&> Body>
void for_each_tile(const Layout<Dim>& layout, const Body& body) {
  const auto tiles = layout.tiles();
  detail::parallel_for(static_cast<int>(tiles.size()), layout.local_cell_count(),
                       [&](int k) { body(tiles[k]); });
}

/// The same for the boxes of ghosts that lie on no patch, each as the cells of a tile.
template <int Dim, std::invocable<const Tile<Dim>&> Body>
void for_each_gap(const Layout<Dim>& layout, const Body& body) {
  const auto& coarse_fine_ghosts = layout.internal().coarse_fine_ghosts;
  detail::parallel_for(static_cast<int>(coarse_fine_ghosts.size()), layout.local_cell_count() / 4,
                       [&](int k) {
                         const Patch<Dim>& patch = layout.patch(coarse_fine_ghosts[k].patch);
                         body(Tile<Dim>{coarse_fine_ghosts[k].patch, coarse_fine_ghosts[k].box,
                                        patch.cells, patch.indexing});
                       });
}

/// Combines the `Totals` that `body` returns for each of some tiles of a layout, on all ranks.
template <int Dim, std::invocable<const Tile<Dim>&> Body>
std::invoke_result_t<Body, const Tile<Dim>&> reduce_tiles(const Layout<Dim>& layout,
                                                          std::span<const Tile<Dim>> tiles,
                                                          const Body& body) {
  return layout.communicator().combine(detail::parallel_sum(static_cast<int>(tiles.size()),
                                                            layout.local_cell_count(),
                                                            [&](int k) { return body(tiles[k]); }));
}

/// The same for all of its tiles.
template <int Dim, std::invocable<const Tile<Dim>&> Body>
std::invoke_result_t<Body, const Tile<Dim>&> reduce_tiles(const Layout<Dim>& layout,
                                                          const Body& body) {
  return reduce_tiles(layout, layout.tiles(), body);
}

namespace detail {

/// A sum over a list that comes patch by patch, which the ranks do not change.
class PatchSum {
 public:
  void add(int patch, double term) {
    if (patch != patch_) {
      close_patch();
      patch_ = patch;
    }
    part_ += term;
  }

  [[nodiscard]] double total(const Communicator& ranks) {
    close_patch();
    return ranks.combine(tally_).sum[0];
  }

 private:
  void close_patch() { tally_.add(Totals<1>{{std::exchange(part_, 0)}}); }

  Tally<Totals<1>> tally_;
  double part_ = 0;
  int patch_ = 0;
};

// The kernel is copied so that the optimiser knows that no store can change its captures.
template <int Dim, class Kernel>
CAPILLON_FLATTEN void run_rows(const Indexing<Dim> indexing, const Box<Dim> box, const int chunk,
                               const Kernel kernel) {
  const int length = box.extent()[0];
  Strides<Dim> strides = indexing.strides;
  strides[0] = 1;
  for_each_row(box, [&](const Index<Dim>& first) {
    const Site<Dim> row{first, indexing.offset(first), strides};
    for (int done = 0; done < length; done += chunk) {
      const Site<Dim> start = row.shifted(0, done);
      const int count = std::min(chunk, length - done);
      CAPILLON_INDEPENDENT
      for (int lane = 0; lane < count; ++lane) {
        kernel(start.shifted(0, lane), lane);
      }
    }
  });
}

// The same on the whole stretch of memory from the first value of the box to its last.
template <int Dim, class Kernel>
CAPILLON_INLINE void walk_stretch(const Indexing<Dim> indexing, const Box<Dim> box,
                                  const std::ptrdiff_t chunk, const Kernel& kernel) {
  if (box.empty()) {
    return;
  }
  Strides<Dim> strides = indexing.strides;
  strides[0] = 1;
  const std::ptrdiff_t end = indexing.offset(box.high - Index<Dim>::filled(1)) + 1;
  for (std::ptrdiff_t start = indexing.offset(box.low); start < end; start += chunk) {
    const std::ptrdiff_t count = std::min(chunk, end - start);
    CAPILLON_INDEPENDENT
    for (std::ptrdiff_t lane = 0; lane < count; ++lane) {
      kernel(Offset<Dim>{start + lane, strides}, lane);
    }
  }
}

// NOLINTBEGIN(performance-unnecessary-value-param): the copy is meant, as in run_rows.
#ifdef CAPILLON_ALSO_AVX2
// It fuses no multiplications, so both copies give the same bits.
template <int Dim, class Kernel>
[[gnu::target("avx2")]] CAPILLON_FLATTEN void run_stretch_avx2(const Indexing<Dim> indexing,
                                                               const Box<Dim> box,
                                                               const std::ptrdiff_t chunk,
                                                               const Kernel kernel) {
  walk_stretch(indexing, box, chunk, kernel);
}
#endif

template <int Dim, class Kernel>
CAPILLON_FLATTEN void run_stretch_plain(const Indexing<Dim> indexing, const Box<Dim> box,
                                        const std::ptrdiff_t chunk, const Kernel kernel) {
  walk_stretch(indexing, box, chunk, kernel);
}

// Not flattened itself, as clang++ refuses that around a call to another target.
template <int Dim, class Kernel>
CAPILLON_INLINE void run_stretch(const Indexing<Dim>& indexing, const Box<Dim>& box,
                                 const std::ptrdiff_t chunk, const Kernel& kernel) {
#ifdef CAPILLON_ALSO_AVX2
  if (__builtin_cpu_supports("avx2")) {
    run_stretch_avx2(indexing, box, chunk, kernel);
    return;
  }
#endif
  run_stretch_plain(indexing, box, chunk, kernel);
}

// NOLINTEND(performance-unnecessary-value-param)

/// Calls `kernel(offset)` on a box, and on the ghosts and the padding between its rows: one long
/// loop, for kernels that need no index and can bear those. It saves the start of each row.
template <int Dim, std::invocable<Offset<Dim>> Kernel>
void for_each_offset(const Tile<Dim>& tile, const Box<Dim>& box, const Kernel& kernel) {
  run_stretch(tile.indexing, box, std::ptrdiff_t{1} << 62U,
              [kernel](const Offset<Dim>& at, std::ptrdiff_t) { kernel(at); });
}

/// Sums and maxima in many lanes at once, which vectorises without reordering any sum.
template <class Result, int Lanes>
class LaneTotals {
 public:
  /// `used` is the number of lanes that will be.
  explicit LaneTotals(int used) : used_(used) {  // NOLINT(*-member-init)
    for (auto& column : columns_) {
      std::fill_n(column.begin(), used, 0);
    }
  }

  CAPILLON_INLINE void add(const Result& terms, std::ptrdiff_t lane) {
    [&]<int... K>(std::integer_sequence<int, K...>) {
      ((columns_[K][lane] = K < sums ? columns_[K][lane] + terms.values[K]
                                     : larger(terms.values[K], columns_[K][lane])),
       ...);
    }(std::make_integer_sequence<int, count>{});
  }

  [[nodiscard]] CAPILLON_OUTLINE Totals<Result::sums, Result::maxima> totals() const {
    Totals<sums, Result::maxima> result;
    for (int lane = 0; lane < used_; ++lane) {
      for (int k = 0; k < sums; ++k) {
        result.sum[k] += static_cast<double>(columns_[k][lane]);
      }
      for (int k = sums; k < count; ++k) {
        result.max[k - sums] =
            std::max(result.max[k - sums], static_cast<double>(columns_[k][lane]));
      }
    }
    return result;
  }

 private:
  static constexpr int sums = Result::sums;
  static constexpr int count = sums + Result::maxima;

  alignas(64) std::array<std::array<typename Result::Value, Lanes>, count> columns_;
  int used_;
};

/// Reduces the `Terms` of such a kernel, which must be zero outside the box.
template <int Dim, std::invocable<Offset<Dim>> Kernel,
          class Result = std::invoke_result_t<Kernel, Offset<Dim>>>
Totals<Result::sums, Result::maxima> reduce_offsets(const Tile<Dim>& tile, const Box<Dim>& box,
                                                    const Kernel& kernel) {
  constexpr int lanes = 256;
  LaneTotals<Result, lanes> columns(lanes);
  run_stretch(tile.indexing, box, lanes,
              [kernel, &columns](const Offset<Dim>& at, std::ptrdiff_t lane) {
                columns.add(kernel(at), lane);
              });
  return columns.totals();
}

}  // namespace detail

template <int Dim, std::invocable<Site<Dim>> Kernel>
void for_each_site(const Tile<Dim>& tile, const Box<Dim>& box, const Kernel& kernel) {
  detail::run_rows(tile.indexing, box, std::max(box.extent()[0], 1),
                   [kernel](const Site<Dim>& site, int) { kernel(site); });
}

/// Calls `kernel(site)` on the faces normal to `axis`. The tiles of a patch together visit each
/// face of its cells once. That includes the faces at its high end, which `Field::box` leaves to
/// the next patch: on the coarse-fine boundary there is none.
template <int Dim, std::invocable<Site<Dim>> Kernel>
void for_each_face(const Tile<Dim>& tile, int axis, const Kernel& kernel) {
  for_each_site(tile, tile.share(tile.patch_cells.at(Location::face(axis))), kernel);
}

/// What a site adds to a reduction. Single precision is enough for the terms of a rough one.
template <int Sums, int Maxima = 0, std::floating_point T = double>
struct Terms {
  static constexpr int sums = Sums;
  static constexpr int maxima = Maxima;
  using Value = T;
  std::array<T, Sums + Maxima> values;  ///< the terms of the sums, then the magnitudes
};

/// Reduces the `Terms` that `kernel` returns.
template <int Dim, std::invocable<Site<Dim>> Kernel,
          class Result = std::invoke_result_t<Kernel, Site<Dim>>>
Totals<Result::sums, Result::maxima> reduce_sites(const Tile<Dim>& tile, const Box<Dim>& box,
                                                  const Kernel& kernel) {
  constexpr int lanes = 128;
  detail::LaneTotals<Result, lanes> columns(std::clamp(box.extent()[0], 0, lanes));
  detail::run_rows(tile.indexing, box, lanes, [kernel, &columns](const Site<Dim>& site, int lane) {
    columns.add(kernel(site), lane);
  });
  return columns.totals();
}

}  // namespace capillon
