// Properly nested levels of patches (Sussman et al., J. Comput. Phys. 148 (1999) 81, section 4.1).
// Level 0 covers the domain. A uniform grid is a hierarchy of that level alone.
#pragma once

#include <capillon/amr/transfer.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/ghosts.hpp>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace capillon {

/// The most refinements above level 0.
inline constexpr int most_levels = 12;

/// Copies are cheap, and share the levels.
template <int Dim>
  requires Dimension<Dim>
class Hierarchy {
 public:
  /// Level 0 alone.
  CAPILLON_COLD explicit Hierarchy(const Domain<Dim>& domain,
                                   const LayoutOptions<Dim>& options = {})
      : levels_{{Geometry<Dim>(domain), Layout<Dim>(domain.cells, options)}} {}

  /// The number of levels, level 0 included.
  [[nodiscard]] int size() const { return static_cast<int>(levels_.size()); }
  [[nodiscard]] int finest() const { return size() - 1; }

  [[nodiscard]] const Geometry<Dim>& geometry(int level) const { return at(level).geometry; }
  [[nodiscard]] const Layout<Dim>& layout(int level) const { return at(level).layout; }

  /// Between a level above 0 and the one below it.
  [[nodiscard]] const std::shared_ptr<const LevelTransfer<Dim>>& transfer(int level) const {
    detail::require(level != 0, "no level lies below level 0");
    return at(level).transfer;
  }

  /// The cells of a level on this rank that no finer level covers.
  [[nodiscard]] std::span<const Tile<Dim>> leaves(int level) const {
    return level == finest() ? layout(level).tiles() : *at(level + 1).leaves_below;
  }

  /// The number of those cells on all levels and ranks.
  [[nodiscard]] std::int64_t leaf_count() const {
    std::int64_t count = 0;
    for (int level = 0; level < size(); ++level) {
      count += layout(level).cell_count();
      if (level > 0) {
        count -= layout(level).cell_count() /
                 Box<Dim>{{}, Index<Dim>::filled(transfer(level)->ratio())}.size();
      }
    }
    return count;
  }

  /// The volume of a cell over that of one on level 0, but for their metric factors.
  [[nodiscard]] double weight(int level) const {
    return geometry(level).unit_volume() / geometry(0).unit_volume();
  }

  /// Adds a level whose patches refine these boxes of the finest cells. They must not overlap, and
  /// must leave a border of those cells beneath the ghosts, except at a side that is not periodic.
  void refine(std::vector<Box<Dim>> boxes, int ratio) {
    detail::require(ratio == 2 || ratio == 4, "the ratio must be 2 or 4, but is {}", ratio);
    detail::require(size() <= most_levels, "a hierarchy has at most {} refinements", most_levels);
    const Layout<Dim>& coarse = levels_.back().layout;
    Domain<Dim> domain = levels_.back().geometry.domain();
    domain.cells = coarse.domain().refined(ratio).high;
    const Geometry<Dim> finer(domain);
    for (Box<Dim>& box : boxes) {
      const Box<Dim> overlap_view =
          coarse.within_domain(box.grown((coarse.ghosts() - 1) / ratio + 1));
      if (coarse.cells_within(overlap_view) != overlap_view.size()) {
        throw InputError(fmt::format("the box from {} up to {} is not nested within level {}",
                                     detail::to_text<Dim>(box.low), detail::to_text<Dim>(box.high),
                                     finest()));
      }
      box = box.refined(ratio);
    }
    add(finer, Layout<Dim>(domain.cells, boxes, coarse.periodic(), coarse.ghosts(),
                           coarse.communicator()));
  }

  /// Adds the next level of another hierarchy, which must be nested within this one.
  void share_next(const Hierarchy& other) {
    const Level& next = other.at(size());
    if (next.transfer->coarse() == levels_.back().layout) {
      levels_.push_back(next);
    } else {
      add(next.geometry, next.layout);
    }
  }

  /// The first `count` levels.
  [[nodiscard]] Hierarchy first(int count) const {
    Hierarchy result = *this;
    result.levels_.resize(static_cast<std::size_t>(count), at(count - 1));
    return result;
  }

  /// Whether both share all their levels.
  friend bool operator==(const Hierarchy& a, const Hierarchy& b) {
    return std::ranges::equal(a.levels_, b.levels_, {}, &Level::layout, &Level::layout);
  }

 private:
  struct Level {
    Geometry<Dim> geometry;
    Layout<Dim> layout;
    std::shared_ptr<const LevelTransfer<Dim>> transfer{};
    std::shared_ptr<const std::vector<Tile<Dim>>> leaves_below{};
  };

  [[nodiscard]] const Level& at(int level) const {
    detail::require(level >= 0 && level < size(), "there is no level {}: the finest is {}", level,
                    finest());
    return levels_[level];
  }

  void add(const Geometry<Dim>& geometry, const Layout<Dim>& fine) {
    const Layout<Dim>& coarse = levels_.back().layout;
    auto transfer =
        std::make_shared<const LevelTransfer<Dim>>(coarse, fine, geometry.domain().coordinates);
    auto leaves = std::make_shared<std::vector<Tile<Dim>>>();
    for (Tile<Dim> tile : coarse.tiles()) {
      std::vector<Box<Dim>> boxes{tile.cells};
      fine.internal().partition.for_each_overlap(
          tile.cells.refined(transfer->ratio()), [&](int, const Box<Dim>& part, const Index<Dim>&) {
            detail::subtract(boxes, part.coarsened(transfer->ratio()));
          });
      for (const Box<Dim>& box : boxes) {
        tile.cells = box;
        leaves->push_back(tile);
      }
    }
    levels_.push_back({geometry, fine, std::move(transfer), std::move(leaves)});
  }

  std::vector<Level> levels_;
};

/// Gives the field of each level.
template <class F>
concept FieldOfLevel = requires(const F& field_of) { field_of(0).layout(); };

/// Sets the covered values of every level to the mean of the finer ones.
template <int Dim, FieldOfLevel FieldOf>
void average_down(const Hierarchy<Dim>& hierarchy, const FieldOf& field_of) {
  for (int level = hierarchy.finest(); level > 0; --level) {
    hierarchy.transfer(level)->average_down(field_of(level), field_of(level - 1));
  }
}

/// Fills the ghosts of every level: from its own patches, from the level below, and by the rules.
template <Interpolation Kind = Interpolation::limited, int Dim, FieldOfLevel FieldOf>
void fill_ghosts(const Hierarchy<Dim>& hierarchy, const FieldOf& field_of,
                 const GhostRules<Dim>& rules) {
  for (int level = 0; level < hierarchy.size(); ++level) {
    if (level > 0) {
      hierarchy.transfer(level)->template interpolate_ghosts<Kind>(field_of(level - 1),
                                                                   field_of(level));
    }
    fill_ghosts(field_of(level), rules);
  }
}

/// Averages down, and fills the ghosts.
template <Interpolation Kind = Interpolation::limited, int Dim, FieldOfLevel FieldOf>
void synchronise(const Hierarchy<Dim>& hierarchy, const FieldOf& field_of,
                 const GhostRules<Dim>& rules) {
  average_down(hierarchy, field_of);
  fill_ghosts<Kind>(hierarchy, field_of, rules);
}

/// The sum of the `Totals` that `body(level, tile)` gives for the leaves, each by `weight(level)`.
template <int Dim, std::invocable<int, const Tile<Dim>&> Body>
std::invoke_result_t<Body, int, const Tile<Dim>&> reduce_leaves(const Hierarchy<Dim>& hierarchy,
                                                                const Body& body) {
  std::invoke_result_t<Body, int, const Tile<Dim>&> totals;
  for (int level = 0; level < hierarchy.size(); ++level) {
    totals +=
        reduce_tiles(hierarchy.layout(level), hierarchy.leaves(level), [&](const Tile<Dim>& tile) {
          return body(level, tile);
        }).weighted(hierarchy.weight(level));
  }
  return totals;
}

}  // namespace capillon
