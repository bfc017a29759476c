// The patches of this rank: their padded storage, their tiles, and where their ghosts come from.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/grid/view.hpp>
#include <capillon/grid/windows.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace capillon {

/// A box of cells, with the place of its padded storage within each field of the layout.
template <int Dim>
struct Patch {
  Box<Dim> cells{};
  int number = 0;            ///< among the patches of all ranks
  Indexing<Dim> indexing{};  ///< over the cells and their ghosts
  std::ptrdiff_t start = 0;
};

/// A slab of one patch: the unit of work for a thread.
template <int Dim>
struct Tile {
  int patch = 0;
  Box<Dim> cells{};
  Box<Dim> patch_cells{};
  Indexing<Dim> indexing{};

  /// This tile's share of a box around its patch. The shares of all tiles cover the box once.
  [[nodiscard]] Box<Dim> share(Box<Dim> box) const {
    constexpr int last = Dim - 1;
    if (cells.low[last] > patch_cells.low[last]) {
      box.low[last] = std::max(box.low[last], cells.low[last]);
    }
    if (cells.high[last] < patch_cells.high[last]) {
      box.high[last] = std::min(box.high[last], cells.high[last]);
    }
    return box;
  }
};

namespace detail {

/// Which ghosts of a patch are meant.
enum class Halo : std::uint8_t {
  whole,
  star,  ///< those that share a face with a cell of the patch
};

/// A box of ghosts, and where in a field's storage they and their originals stand.
template <int Dim>
struct Link {
  std::ptrdiff_t to = 0;
  std::ptrdiff_t from = 0;
  std::array<std::ptrdiff_t, 2> to_strides{};  ///< along y and z
  std::array<std::ptrdiff_t, 2> from_strides{};
  Index<Dim> extent{};
  /// 1 where the box ends on the high side of the domain, so that staggered values go one further.
  Index<Dim> extra{};
};

/// Some of the cells of a patch, or of its ghosts.
template <int Dim>
struct Piece {
  int patch = 0;
  Box<Dim> box{};
};

/// Ghosts of a patch whose originals, at their index less `shift`, are on another rank.
template <int Dim>
struct RemoteLink {
  Piece<Dim> to;
  Index<Dim> shift;
};

/// How one halo is filled. Remote link k reads window k.
template <int Dim>
struct HaloPlan {
  std::vector<Link<Dim>> links;
  std::vector<RemoteLink<Dim>> remote;
  Windows<Dim> windows;

  [[nodiscard]] bool empty() const { return links.empty() && windows.route().empty(); }
};

/// Whether patches are neighbours, or storage alone for boxes that may overlap.
enum class Linking : std::uint8_t { linked, unlinked };

/// What the copies of a `Layout` share.
template <int Dim>
struct LayoutData {
  Partition<Dim> partition;
  int ghosts = 0;
  std::vector<Patch<Dim>> patches;
  std::vector<Tile<Dim>> tiles;
  HaloPlan<Dim> whole;
  HaloPlan<Dim> star;
  /// The ghosts within the domain, or a periodic image of it, that lie on no patch of any rank.
  std::vector<Piece<Dim>> coarse_fine_ghosts;
  std::int64_t local_cell_count = 0;
  std::size_t storage = 0;

  CAPILLON_COLD LayoutData(Partition<Dim> boxes, int layers, Linking linking)
      : partition(std::move(boxes)), ghosts(layers) {
    for (int number = partition.first(); number < partition.end(); ++number) {
      add_patch(number);
    }
    if (linking == Linking::linked) {
      whole.windows = star.windows = Windows<Dim>(partition.communicator());
      for (const int number : partition.neighbours(partition, ghosts)) {
        add_neighbours(number);
      }
      whole.windows.close();
      star.windows.close();
    }
  }

 private:
  // The first cell of a patch starts a cache line, and that of every row half a line of doubles.
  CAPILLON_COLD void add_patch(int number) {
    const Box<Dim>& cells = partition.box(number);
    const auto round_up = [](std::ptrdiff_t n, int to) { return (n + to - 1) / to * to; };
    Indexing<Dim> indexing{cells.grown(ghosts), {1}};
    const Index<Dim> extent = indexing.box.extent();
    indexing.strides[1] = round_up(extent[0], 4);
    if constexpr (Dim == 3) {
      indexing.strides[2] = indexing.strides[1] * extent[1];
    }
    const auto used = static_cast<std::ptrdiff_t>(storage);
    const std::ptrdiff_t start = round_up(used + ghosts, 16) - ghosts;
    storage = static_cast<std::size_t>(start + indexing.strides[Dim - 1] * extent[Dim - 1]);

    constexpr int last = Dim - 1;
    constexpr std::int64_t cells_a_tile = 4096;
    const std::int64_t layers = cells.extent()[last];
    const std::int64_t count = std::clamp<std::int64_t>(cells.size() / cells_a_tile, 1, layers);
    for (std::int64_t k = 0; k < count; ++k) {
      Box<Dim> slab = cells;
      slab.low[last] = cells.low[last] + static_cast<int>(layers * k / count);
      slab.high[last] = cells.low[last] + static_cast<int>(layers * (k + 1) / count);
      tiles.push_back({static_cast<int>(patches.size()), slab, cells, indexing});
    }
    local_cell_count += cells.size();
    patches.push_back({cells, number, indexing, start});
  }

  // From the patch `other` into a box of the ghosts of the patch `number`.
  CAPILLON_COLD void link(HaloPlan<Dim>& plan, int number, int other, const Box<Dim>& box,
                          const Index<Dim>& shift) const {
    const auto extra = Index<Dim>::generate([&](int d) {
      const bool last = !partition.periodic()[d] && box.high[d] == partition.domain().high[d];
      return last && box.high[d] < partition.box(number).high[d] + ghosts ? 1 : 0;
    });
    if (partition.owner(number) != partition.owner(other)) {
      if (plan.windows.open(partition.owner(number), partition, other,
                            {box.low - shift, box.high + extra - shift}) >= 0) {
        plan.remote.push_back({{partition.local(number), box}, shift});
      }
    } else if (partition.local(number) >= 0) {
      const Patch<Dim>& to = patches[partition.local(number)];
      const Patch<Dim>& from = patches[partition.local(other)];
      plan.links.push_back({to.start + to.indexing.offset(box.low),
                            from.start + from.indexing.offset(box.low - shift),
                            {to.indexing.strides[1], to.indexing.strides[Dim - 1]},
                            {from.indexing.strides[1], from.indexing.strides[Dim - 1]},
                            box.extent(),
                            extra});
    }
  }

  void add_neighbours(int number) {
    const Box<Dim>& cells = partition.box(number);
    partition.for_each_overlap(
        cells.grown(ghosts), [&](int other, const Box<Dim>& part, const Index<Dim>& shift) {
          if (other == number && shift == Index<Dim>{}) {
            return;
          }
          if (!(part & cells).empty()) {
            throw InputError(
                fmt::format("two patches overlap at {}", to_text<Dim>((part & cells).low)));
          }
          link(whole, number, other, part, shift);
          for (int d = 0; d < Dim; ++d) {
            if (const Box<Dim> layer = part & cells.grown(d, 1); !layer.empty()) {
              link(star, number, other, layer, shift);
            }
          }
        });
    if (const int patch = partition.local(number); patch >= 0) {
      for (const Box<Dim>& box : partition.uncovered(cells.grown(ghosts))) {
        coarse_fine_ghosts.push_back({patch, box});
      }
    }
  }
};

}  // namespace detail
}  // namespace capillon
