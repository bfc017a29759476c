// One level of cells, cut into patches, which on a refined level cover only a part of the domain.
#pragma once

#include <capillon/core/communicator.hpp>
#include <capillon/core/error.hpp>
#include <capillon/grid/box_set.hpp>
#include <capillon/grid/cuts.hpp>
#include <capillon/grid/patches.hpp>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace capillon {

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
  Layout(const Layout&) = default;
  Layout(Layout&&) noexcept = default;
  CAPILLON_OUTLINE Layout& operator=(const Layout&) = default;
  CAPILLON_OUTLINE Layout& operator=(Layout&&) noexcept = default;
  CAPILLON_OUTLINE ~Layout() = default;

  /// Covers a domain of `cells` with patches.
  CAPILLON_OUTLINE explicit Layout(const Index<Dim>& cells,
                                   const LayoutOptions<Dim>& options = {}) {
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
    *this = Layout({cells, options.periodic, boxes, options.communicator}, options.ghosts,
                   detail::Linking::linked);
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
    *this = Layout({cells, periodic, boxes, communicator}, ghosts, detail::Linking::linked);
  }

  CAPILLON_COLD Layout(detail::Partition<Dim> boxes, int ghosts, detail::Linking linking)
      : data_(std::make_shared<const detail::LayoutData<Dim>>(std::move(boxes), ghosts, linking)) {}

  /// The same patches with another number of ghost layers.
  [[nodiscard]] Layout with_ghosts(int ghosts) const {
    return Layout(partition(), ghosts, detail::Linking::linked);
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

  /// The patches of this rank, which may have none.
  [[nodiscard]] int patch_count() const { return static_cast<int>(data_->patches.size()); }
  [[nodiscard]] const Patch<Dim>& patch(int index) const { return data_->patches[index]; }
  [[nodiscard]] std::span<const Patch<Dim>> patches() const { return data_->patches; }
  [[nodiscard]] std::span<const Tile<Dim>> tiles() const { return data_->tiles; }
  [[nodiscard]] std::int64_t local_cell_count() const { return data_->local_cell_count; }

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

  [[nodiscard]] const detail::LayoutData<Dim>& internal() const { return *data_; }

 private:
  [[nodiscard]] const detail::Partition<Dim>& partition() const { return data_->partition; }

  std::shared_ptr<const detail::LayoutData<Dim>> data_;
};

namespace detail {

/// The same patches with `ratio` times fewer cells, rounded up. Each must start at a multiple
/// of the ratio.
template <int Dim>
CAPILLON_COLD Layout<Dim> coarsened(const Layout<Dim>& layout, const Index<Dim>& ratio,
                                    int ghosts) {
  const auto divide = [&](const Index<Dim>& index) {
    return Index<Dim>::generate([&](int d) { return (index[d] + ratio[d] - 1) / ratio[d]; });
  };
  const auto box_of = [&](const Box<Dim>& box) {
    return Box<Dim>{divide(box.low), divide(box.high)};
  };
  return Layout<Dim>(layout.internal().partition.mapped(divide(layout.domain().high), box_of),
                     ghosts, Linking::linked);
}

/// The same patches on a domain of other counts: those on its high sides grow or shrink.
template <int Dim>
CAPILLON_COLD Layout<Dim> resized(const Layout<Dim>& layout, const Index<Dim>& counts, int ghosts) {
  const auto box_of = [&](const Box<Dim>& box) {
    const Box<Dim> result{box.low, Index<Dim>::generate([&](int d) {
                            return box.high[d] == layout.domain().high[d] ? counts[d] : box.high[d];
                          })};
    require(!result.empty(),
            "this method needs two cells across each patch at a side, but one has {}",
            to_text<Dim>(box.extent()));
    return result;
  };
  return Layout<Dim>(layout.internal().partition.mapped(counts, box_of), ghosts, Linking::linked);
}

}  // namespace detail
}  // namespace capillon
