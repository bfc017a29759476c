// One level of cells, cut into patches: their boxes, owners, padding and neighbours.
#pragma once

#include <capillon/core/communicator.hpp>
#include <capillon/core/error.hpp>
#include <capillon/grid/box.hpp>
#include <capillon/grid/view.hpp>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace capillon {

/// For each axis, whether the domain wraps around.
template <int Dim>
using Periodicity = std::array<bool, Dim>;

/// A box of cells, with the place of its padded storage within each field of the layout.
template <int Dim>
struct Patch {
  Box<Dim> cells{};
  int owner = 0;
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

/// Patch `to` has ghosts that lie on patch `from` once that is moved by `shift`.
template <int Dim>
struct Link {
  int to = 0;
  int from = 0;
  Index<Dim> shift{};
};

/// Cuts [0, cells) into pieces of at most `largest`, at multiples of as high a power of two as
/// leaves their number the least, so that multigrid can halve them often.
CAPILLON_COLD inline std::vector<int> cut_points(int cells, int largest) {
  const int pieces = (cells + largest - 1) / largest;
  int length = (cells + pieces - 1) / pieces;
  for (int block = 2; (length + block - 1) / block * block <= largest; block *= 2) {
    length = (length + block - 1) / block * block;
  }
  std::vector<int> points;
  for (int at = 0; at < cells; at += length) {
    points.push_back(at);
  }
  if (cells - points.back() == 1 && length > 2) {
    --points.back();  // A side may take away a patch's last node, and must leave it one.
  }
  points.push_back(cells);
  return points;
}

template <int Dim>
CAPILLON_COLD std::vector<Box<Dim>> chop(const Index<Dim>& cells, int largest) {
  std::array<std::vector<int>, Dim> cuts;
  for (int d = 0; d < Dim; ++d) {
    cuts[d] = cut_points(cells[d], largest > 0 ? std::min(largest, cells[d]) : cells[d]);
  }
  const auto count = Index<Dim>::generate([&](int d) { return cuts[d].size() - 1; });
  std::vector<Box<Dim>> boxes;
  for_each_index(Box<Dim>{{}, count}, [&](const Index<Dim>& k) {
    boxes.push_back({Index<Dim>::generate([&](int d) { return cuts[d][k[d]]; }),
                     Index<Dim>::generate([&](int d) { return cuts[d][k[d] + 1]; })});
  });
  return boxes;
}

}  // namespace detail

template <int Dim>
struct LayoutOptions {
  Periodicity<Dim> periodic{};
  int ghosts = 2;          ///< layers of ghost cells around each patch
  int max_patch_size = 0;  ///< cells along any axis of a patch; 0 for no limit
};

/// The patches of one level. Copies are cheap and share one immutable description.
template <int Dim>
  requires Dimension<Dim>
class Layout {
 public:
  Layout() = default;

  /// Covers a domain of `cells` with patches.
  explicit Layout(const Index<Dim>& cells, const LayoutOptions<Dim>& options = {}) {
    for (int d = 0; d < Dim; ++d) {
      detail::require(cells[d] >= 1, "a layout needs a cell along every axis, but has {}",
                      detail::to_text<Dim>(cells));
    }
    detail::require(options.ghosts >= 1, "ghosts must be at least 1, but is {}", options.ghosts);
    detail::require(options.max_patch_size >= 0, "max_patch_size must not be negative, but is {}",
                    options.max_patch_size);
    data_ = describe(cells, detail::chop(cells, options.max_patch_size), options);
  }

  /// The same patches with another number of ghost layers.
  [[nodiscard]] Layout with_ghosts(int ghosts) const {
    return coarsened(Index<Dim>::filled(1), ghosts);
  }

  /// The same patches with `ratio` times fewer cells, rounded up. Each must start at a multiple
  /// of the ratio.
  [[nodiscard]] CAPILLON_COLD Layout coarsened(const Index<Dim>& ratio, int ghosts) const {
    const auto divide = [&](const Index<Dim>& index) {
      return Index<Dim>::generate([&](int d) { return (index[d] + ratio[d] - 1) / ratio[d]; });
    };
    std::vector<Box<Dim>> boxes;
    for (const Patch<Dim>& each : patches()) {
      boxes.push_back({divide(each.cells.low), divide(each.cells.high)});
    }
    Layout result;
    result.data_ = describe(divide(domain().high), boxes, {data_->periodic, ghosts});
    return result;
  }

  /// The same patches on a domain of other counts: those on its high sides grow or shrink.
  [[nodiscard]] CAPILLON_COLD Layout resized(const Index<Dim>& counts, int ghosts) const {
    std::vector<Box<Dim>> boxes;
    for (const Patch<Dim>& each : patches()) {
      const Index<Dim>& high = each.cells.high;
      boxes.push_back({each.cells.low, Index<Dim>::generate([&](int d) {
                         return high[d] == domain().high[d] ? counts[d] : high[d];
                       })});
      detail::require(!boxes.back().empty(),
                      "this method needs two cells across each patch at a side, but one has {}",
                      detail::to_text<Dim>(each.cells.extent()));
    }
    Layout result;
    result.data_ = describe(counts, boxes, {data_->periodic, ghosts});
    return result;
  }

  [[nodiscard]] const Box<Dim>& domain() const { return data_->domain; }
  [[nodiscard]] const Periodicity<Dim>& periodic() const { return data_->periodic; }
  [[nodiscard]] int ghosts() const { return data_->ghosts; }
  [[nodiscard]] const Communicator& communicator() const { return data_->communicator; }

  [[nodiscard]] int patch_count() const { return static_cast<int>(data_->patches.size()); }
  [[nodiscard]] const Patch<Dim>& patch(int index) const { return data_->patches[index]; }
  [[nodiscard]] std::span<const Patch<Dim>> patches() const { return data_->patches; }
  [[nodiscard]] std::span<const Tile<Dim>> tiles() const { return data_->tiles; }
  [[nodiscard]] std::span<const detail::Link<Dim>> links() const { return data_->links; }

  /// The number of values that one field stores, ghosts and padding included.
  [[nodiscard]] std::size_t storage() const { return data_->storage; }

  /// The values that belong to a box of cells. A face between two cells belongs to the one on its
  /// high side, and a face on the high side of the domain to the cell inside.
  [[nodiscard]] Box<Dim> owned(Box<Dim> cells, Location location) const {
    for (int d = 0; d < Dim; ++d) {
      if (location.staggered(d) && !periodic()[d] && cells.high[d] == domain().high[d]) {
        ++cells.high[d];
      }
    }
    return cells;
  }

  /// The patch that holds a cell of the domain, or -1.
  [[nodiscard]] int find(const Index<Dim>& cell) const {
    const auto found = std::ranges::find_if(
        data_->patches, [&](const Patch<Dim>& each) { return each.cells.contains(cell); });
    return found == data_->patches.end() ? -1 : static_cast<int>(found - data_->patches.begin());
  }

  /// Whether both are copies of one layout, so that their fields share sites.
  friend bool operator==(const Layout&, const Layout&) = default;

 private:
  struct Data {
    Box<Dim> domain{};
    Periodicity<Dim> periodic{};
    int ghosts = 0;
    Communicator communicator;
    std::vector<Patch<Dim>> patches;
    std::vector<Tile<Dim>> tiles;
    std::vector<detail::Link<Dim>> links;
    std::size_t storage = 0;
  };

  CAPILLON_COLD static std::shared_ptr<const Data> describe(const Index<Dim>& cells,
                                                            const std::vector<Box<Dim>>& boxes,
                                                            const LayoutOptions<Dim>& options) {
    auto data = std::make_shared<Data>();
    data->domain = {{}, cells};
    data->periodic = options.periodic;
    data->ghosts = options.ghosts;
    for (const Box<Dim>& box : boxes) {
      add_patch(*data, box);
    }
    add_links(*data);
    return data;
  }

  // The first cell of a patch starts a cache line, and that of every row half a line of doubles.
  CAPILLON_COLD static void add_patch(Data& data, const Box<Dim>& cells) {
    const auto round_up = [](std::ptrdiff_t n, int to) { return (n + to - 1) / to * to; };
    Indexing<Dim> indexing{cells.grown(data.ghosts), {1}};
    const Index<Dim> extent = indexing.box.extent();
    indexing.strides[1] = round_up(extent[0], 4);
    if constexpr (Dim == 3) {
      indexing.strides[2] = indexing.strides[1] * extent[1];
    }
    const auto used = static_cast<std::ptrdiff_t>(data.storage);
    const std::ptrdiff_t start = round_up(used + data.ghosts, 16) - data.ghosts;
    data.storage = static_cast<std::size_t>(start + indexing.strides[Dim - 1] * extent[Dim - 1]);

    constexpr int last = Dim - 1;
    constexpr std::int64_t cells_a_tile = 4096;
    const std::int64_t layers = cells.extent()[last];
    const std::int64_t count = std::clamp<std::int64_t>(cells.size() / cells_a_tile, 1, layers);
    for (std::int64_t k = 0; k < count; ++k) {
      Box<Dim> slab = cells;
      slab.low[last] = cells.low[last] + static_cast<int>(layers * k / count);
      slab.high[last] = cells.low[last] + static_cast<int>(layers * (k + 1) / count);
      data.tiles.push_back({static_cast<int>(data.patches.size()), slab, cells, indexing});
    }
    data.patches.push_back({cells, data.communicator.rank(), indexing, start});
  }

  static void add_links(Data& data) {
    const Index<Dim> period = data.domain.high;
    const auto images = Index<Dim>::generate(
        [&](int d) { return data.periodic[d] ? (data.ghosts + period[d] - 1) / period[d] : 0; });
    const Box<Dim> all_images{Index<Dim>{} - images, images + Index<Dim>::filled(1)};
    const int count = static_cast<int>(data.patches.size());
    for (int to = 0; to < count; ++to) {
      const Box<Dim>& wanted = data.patches[to].indexing.box;
      for_each_index(all_images, [&](const Index<Dim>& image) {
        const auto shift = Index<Dim>::generate([&](int d) { return image[d] * period[d]; });
        if ((wanted & data.domain.shifted(shift)).empty()) {
          return;
        }
        for (int from = 0; from < count; ++from) {
          const bool itself = from == to && shift == Index<Dim>{};
          if (!itself && !(wanted & data.patches[from].cells.shifted(shift)).empty()) {
            data.links.push_back({to, from, shift});
          }
        }
      });
    }
  }

  std::shared_ptr<const Data> data_;
};

}  // namespace capillon
