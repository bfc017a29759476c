// One level of cells, cut into patches: their boxes, owners, padding and neighbours. The patches
// of a refined level cover only a part of the domain.
#pragma once

#include <capillon/core/communicator.hpp>
#include <capillon/core/error.hpp>
#include <capillon/grid/box_set.hpp>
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

/// Which ghosts of a patch are meant.
enum class Halo : std::uint8_t {
  whole,
  star,  ///< those that share a face with a cell of the patch
};

namespace detail {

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

  /// Patches on these boxes, which lie in the domain and do not overlap.
  CAPILLON_COLD Layout(const Index<Dim>& cells, const std::vector<Box<Dim>>& boxes,
                       const Periodicity<Dim>& periodic, int ghosts) {
    detail::require(ghosts >= 1, "ghosts must be at least 1, but is {}", ghosts);
    detail::require(!boxes.empty(), "a layout needs a patch");
    for (const Box<Dim>& box : boxes) {
      detail::require(!box.empty() && (box & Box<Dim>{{}, cells}) == box,
                      "the patch from {} up to {} is empty, or leaves a domain of {} cells",
                      detail::to_text<Dim>(box.low), detail::to_text<Dim>(box.high),
                      detail::to_text<Dim>(cells));
    }
    data_ = describe(cells, boxes, {periodic, ghosts});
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
  [[nodiscard]] std::span<const detail::Link<Dim>> links(Halo halo = Halo::whole) const {
    return halo == Halo::whole ? data_->links : data_->star_links;
  }

  /// The ghosts within the domain, or a periodic image of it, that lie on no patch.
  [[nodiscard]] std::span<const detail::Piece<Dim>> gaps() const { return data_->gaps; }

  /// The number of cells in all patches.
  [[nodiscard]] std::int64_t cell_count() const { return data_->cell_count; }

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
    int found = -1;
    data_->index.for_each_near(Box<Dim>::around(cell, 0),
                               [&](int k) { found = patch(k).cells.contains(cell) ? k : found; });
    return found;
  }

  /// Calls `body(patch, part, shift)` for each part of a box that lies on a patch moved by `shift`,
  /// which is zero but for a periodic image.
  template <class Body>
  void for_each_overlap(const Box<Dim>& box, const Body& body) const {
    overlaps(*data_, box, body);
  }

  /// How many cells of a box lie on the patches or their periodic images.
  [[nodiscard]] std::int64_t cells_within(const Box<Dim>& box) const {
    std::int64_t count = 0;
    for_each_overlap(box,
                     [&](int, const Box<Dim>& part, const Index<Dim>&) { count += part.size(); });
    return count;
  }

  /// The part of a box that lies in the domain or its periodic images.
  [[nodiscard]] Box<Dim> within_domain(const Box<Dim>& box) const { return clip(*data_, box); }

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
    detail::BoxIndex<Dim> index;
    std::vector<detail::Link<Dim>> links;
    std::vector<detail::Link<Dim>> star_links;
    std::vector<detail::Piece<Dim>> gaps;
    std::int64_t cell_count = 0;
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
    data->index = detail::BoxIndex<Dim>(boxes);
    for (int patch = 0; patch < static_cast<int>(boxes.size()); ++patch) {
      add_neighbours(*data, patch);
    }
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
    data.cell_count += cells.size();
    data.patches.push_back({cells, data.communicator.rank(), indexing, start});
  }

  static Box<Dim> clip(const Data& data, Box<Dim> box) {
    for (int d = 0; d < Dim; ++d) {
      if (!data.periodic[d]) {
        box.low[d] = std::max(box.low[d], 0);
        box.high[d] = std::min(box.high[d], data.domain.high[d]);
      }
    }
    return box;
  }

  template <class Body>
  static void overlaps(const Data& data, const Box<Dim>& box, const Body& body) {
    detail::for_each_image(data.domain, data.periodic, box, [&](const Index<Dim>& shift) {
      data.index.for_each_near(box.shifted(Index<Dim>{} - shift), [&](int patch) {
        if (const Box<Dim> part = box & data.patches[patch].cells.shifted(shift); !part.empty()) {
          body(patch, part, shift);
        }
      });
    });
  }

  CAPILLON_OUTLINE static detail::Link<Dim> link(const Data& data, const Patch<Dim>& to,
                                                 const Patch<Dim>& from, const Box<Dim>& box,
                                                 const Index<Dim>& shift) {
    return {to.start + to.indexing.offset(box.low),
            from.start + from.indexing.offset(box.low - shift),
            {to.indexing.strides[1], to.indexing.strides[Dim - 1]},
            {from.indexing.strides[1], from.indexing.strides[Dim - 1]},
            box.extent(),
            Index<Dim>::generate([&](int d) {
              const bool last = !data.periodic[d] && box.high[d] == data.domain.high[d];
              return last && box.high[d] < to.indexing.box.high[d] ? 1 : 0;
            })};
  }

  static void add_neighbours(Data& data, int number) {
    const Patch<Dim>& to = data.patches[number];
    std::vector<Box<Dim>> missing{clip(data, to.indexing.box)};
    overlaps(data, to.indexing.box, [&](int other, const Box<Dim>& part, const Index<Dim>& shift) {
      detail::subtract(missing, part);
      if (other == number && shift == Index<Dim>{}) {
        return;
      }
      if (!(part & to.cells).empty()) {
        throw InputError(
            fmt::format("two patches overlap at {}", detail::to_text<Dim>((part & to.cells).low)));
      }
      data.links.push_back(link(data, to, data.patches[other], part, shift));
      for (int d = 0; d < Dim; ++d) {
        if (const Box<Dim> layer = part & to.cells.grown(d, 1); !layer.empty()) {
          data.star_links.push_back(link(data, to, data.patches[other], layer, shift));
        }
      }
    });
    for (const Box<Dim>& box : missing) {
      data.gaps.push_back({number, box});
    }
  }

  std::shared_ptr<const Data> data_;
};

}  // namespace capillon
