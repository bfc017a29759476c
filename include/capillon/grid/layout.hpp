// One level of cells, cut into patches, and the padding and neighbours of those on this rank. The
// patches of a refined level cover only a part of the domain.
#pragma once

#include <capillon/core/communicator.hpp>
#include <capillon/core/error.hpp>
#include <capillon/grid/box_set.hpp>
#include <capillon/grid/cuts.hpp>
#include <capillon/grid/view.hpp>
#include <capillon/grid/windows.hpp>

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

}  // namespace detail

template <int Dim>
struct LayoutOptions {
  Periodicity<Dim> periodic{};
  int ghosts = 2;               ///< layers of ghost cells around each patch
  int max_patch_size = 0;       ///< cells along any axis of a patch; 0 for one patch on each rank
  Communicator communicator{};  ///< the ranks that share the patches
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
    const auto boxes = options.max_patch_size > 0
                           ? detail::chop(cells, options.max_patch_size)
                           : detail::bisect(Box<Dim>{{}, cells}, options.communicator.size());
    data_ = describe({cells, options.periodic, boxes, options.communicator}, options.ghosts);
  }

  /// Patches on these boxes, which lie in the domain and do not overlap. They get a new order.
  CAPILLON_COLD Layout(const Index<Dim>& cells, const std::vector<Box<Dim>>& boxes,
                       const Periodicity<Dim>& periodic, int ghosts,
                       const Communicator& communicator = {}) {
    detail::require(ghosts >= 1, "ghosts must be at least 1, but is {}", ghosts);
    detail::require(!boxes.empty(), "a layout needs a patch");
    for (const Box<Dim>& box : boxes) {
      detail::require(!box.empty() && (box & Box<Dim>{{}, cells}) == box,
                      "the patch from {} up to {} is empty, or leaves a domain of {} cells",
                      detail::to_text<Dim>(box.low), detail::to_text<Dim>(box.high),
                      detail::to_text<Dim>(cells));
    }
    data_ = describe({cells, periodic, boxes, communicator}, ghosts);
  }

  /// Storage alone, for boxes that may overlap. Their ghosts cannot be exchanged.
  [[nodiscard]] static Layout unlinked(detail::Partition<Dim> partition, int ghosts) {
    return Layout(store(std::move(partition), ghosts));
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
    const auto box_of = [&](const Box<Dim>& box) {
      return Box<Dim>{divide(box.low), divide(box.high)};
    };
    return Layout(describe(partition().mapped(divide(domain().high), box_of), ghosts));
  }

  /// The same patches on a domain of other counts: those on its high sides grow or shrink.
  [[nodiscard]] CAPILLON_COLD Layout resized(const Index<Dim>& counts, int ghosts) const {
    const auto box_of = [&](const Box<Dim>& box) {
      const Box<Dim> result{box.low, Index<Dim>::generate([&](int d) {
                              return box.high[d] == domain().high[d] ? counts[d] : box.high[d];
                            })};
      detail::require(!result.empty(),
                      "this method needs two cells across each patch at a side, but one has {}",
                      detail::to_text<Dim>(box.extent()));
      return result;
    };
    return Layout(describe(partition().mapped(counts, box_of), ghosts));
  }

  [[nodiscard]] const Box<Dim>& domain() const { return partition().domain(); }
  [[nodiscard]] const Periodicity<Dim>& periodic() const { return partition().periodic(); }
  [[nodiscard]] int ghosts() const { return data_->ghosts; }
  [[nodiscard]] const Communicator& communicator() const { return partition().communicator(); }

  /// The cells of the patches of all ranks, by their numbers.
  [[nodiscard]] const std::vector<Box<Dim>>& boxes() const { return partition().boxes(); }
  [[nodiscard]] int owner(int number) const { return partition().owner(number); }
  [[nodiscard]] std::int64_t cell_count() const { return partition().cell_count(); }
  [[nodiscard]] bool covers_domain() const { return cell_count() == domain().size(); }
  [[nodiscard]] const detail::Partition<Dim>& partition() const { return data_->partition; }

  /// The patches of this rank, which may have none.
  [[nodiscard]] int patch_count() const { return static_cast<int>(data_->patches.size()); }
  [[nodiscard]] const Patch<Dim>& patch(int index) const { return data_->patches[index]; }
  [[nodiscard]] std::span<const Patch<Dim>> patches() const { return data_->patches; }
  [[nodiscard]] std::span<const Tile<Dim>> tiles() const { return data_->tiles; }
  [[nodiscard]] std::int64_t local_cell_count() const { return data_->local_cell_count; }
  [[nodiscard]] const detail::HaloPlan<Dim>& halo(Halo halo = Halo::whole) const {
    return halo == Halo::whole ? data_->whole : data_->star;
  }

  /// Their ghosts within the domain, or a periodic image of it, that lie on no patch of any rank.
  [[nodiscard]] std::span<const detail::Piece<Dim>> gaps() const { return data_->gaps; }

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

  /// The patch of this rank that holds a cell of the domain, or -1.
  [[nodiscard]] int find(const Index<Dim>& cell) const {
    return partition().local(partition().find(cell));
  }

  /// Calls `body(patch, part, shift)` for each part of a box that lies on a patch of this rank
  /// moved by `shift`, which is zero but for a periodic image.
  template <class Body>
  void for_each_overlap(const Box<Dim>& box, const Body& body) const {
    partition().for_each_overlap(box,
                                 [&](int number, const Box<Dim>& part, const Index<Dim>& shift) {
                                   if (const int patch = partition().local(number); patch >= 0) {
                                     body(patch, part, shift);
                                   }
                                 });
  }

  /// How many cells of a box lie on the patches of all ranks, or their periodic images.
  [[nodiscard]] std::int64_t cells_within(const Box<Dim>& box) const {
    std::int64_t count = 0;
    partition().for_each_overlap(
        box, [&](int, const Box<Dim>& part, const Index<Dim>&) { count += part.size(); });
    return count;
  }

  /// The part of a box that lies in the domain or its periodic images.
  [[nodiscard]] Box<Dim> within_domain(const Box<Dim>& box) const {
    return partition().within_domain(box);
  }

  /// Whether both are copies of one layout, so that their fields share sites.
  friend bool operator==(const Layout&, const Layout&) = default;

 private:
  struct Data {
    detail::Partition<Dim> partition;
    int ghosts = 0;
    std::vector<Patch<Dim>> patches;
    std::vector<Tile<Dim>> tiles;
    detail::HaloPlan<Dim> whole;
    detail::HaloPlan<Dim> star;
    std::vector<detail::Piece<Dim>> gaps;
    std::int64_t local_cell_count = 0;
    std::size_t storage = 0;
  };

  explicit Layout(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

  CAPILLON_COLD static std::shared_ptr<Data> store(detail::Partition<Dim> partition, int ghosts) {
    auto data = std::make_shared<Data>();
    data->partition = std::move(partition);
    data->ghosts = ghosts;
    for (int number = data->partition.first(); number < data->partition.end(); ++number) {
      add_patch(*data, number);
    }
    return data;
  }

  CAPILLON_COLD static std::shared_ptr<const Data> describe(detail::Partition<Dim> partition,
                                                            int ghosts) {
    const auto data = store(std::move(partition), ghosts);
    data->whole.windows = data->star.windows = detail::Windows<Dim>(data->partition.communicator());
    for (const int number : data->partition.near(data->partition, ghosts)) {
      add_neighbours(*data, number);
    }
    data->whole.windows.close();
    data->star.windows.close();
    return data;
  }

  // The first cell of a patch starts a cache line, and that of every row half a line of doubles.
  CAPILLON_COLD static void add_patch(Data& data, int number) {
    const Box<Dim>& cells = data.partition.box(number);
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
    data.local_cell_count += cells.size();
    data.patches.push_back({cells, number, indexing, start});
  }

  // From the patch `other` into a box of the ghosts of the patch `number`.
  CAPILLON_COLD static void link(const Data& data, detail::HaloPlan<Dim>& plan, int number,
                                 int other, const Box<Dim>& box, const Index<Dim>& shift) {
    const detail::Partition<Dim>& partition = data.partition;
    const auto extra = Index<Dim>::generate([&](int d) {
      const bool last = !partition.periodic()[d] && box.high[d] == partition.domain().high[d];
      return last && box.high[d] < partition.box(number).high[d] + data.ghosts ? 1 : 0;
    });
    if (partition.owner(number) != partition.owner(other)) {
      if (plan.windows.open(partition.owner(number), partition, other,
                            {box.low - shift, box.high + extra - shift}) >= 0) {
        plan.remote.push_back({{partition.local(number), box}, shift});
      }
    } else if (partition.local(number) >= 0) {
      const Patch<Dim>& to = data.patches[partition.local(number)];
      const Patch<Dim>& from = data.patches[partition.local(other)];
      plan.links.push_back({to.start + to.indexing.offset(box.low),
                            from.start + from.indexing.offset(box.low - shift),
                            {to.indexing.strides[1], to.indexing.strides[Dim - 1]},
                            {from.indexing.strides[1], from.indexing.strides[Dim - 1]},
                            box.extent(),
                            extra});
    }
  }

  static void add_neighbours(Data& data, int number) {
    const Box<Dim>& cells = data.partition.box(number);
    data.partition.for_each_overlap(
        cells.grown(data.ghosts), [&](int other, const Box<Dim>& part, const Index<Dim>& shift) {
          if (other == number && shift == Index<Dim>{}) {
            return;
          }
          if (!(part & cells).empty()) {
            throw InputError(
                fmt::format("two patches overlap at {}", detail::to_text<Dim>((part & cells).low)));
          }
          link(data, data.whole, number, other, part, shift);
          for (int d = 0; d < Dim; ++d) {
            if (const Box<Dim> layer = part & cells.grown(d, 1); !layer.empty()) {
              link(data, data.star, number, other, layer, shift);
            }
          }
        });
    if (const int patch = data.partition.local(number); patch >= 0) {
      for (const Box<Dim>& box : data.partition.uncovered(cells.grown(data.ghosts))) {
        data.gaps.push_back({patch, box});
      }
    }
  }

  std::shared_ptr<const Data> data_;
};

}  // namespace capillon
