// From tagged cells to new levels (Sussman et al., J. Comput. Phys. 148 (1999) 81, section 4.1).
// Levels are planned from the finest down, and each is made to hold the next with a border, so
// they nest properly whatever the tags.
#pragma once

#include <capillon/amr/cluster.hpp>
#include <capillon/amr/hierarchy.hpp>
#include <capillon/grid/windows.hpp>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace capillon {

struct RegridOptions {
  int levels = 0;            ///< the most refinements above level 0
  int ratio = 2;             ///< 2 or 4
  int blocking = 8;          ///< patches start and end at multiples of this many of their cells
  int max_patch_size = 128;  ///< cells along any axis of a refined patch
  double fill = 0.7;         ///< the least share of a patch's blocks that are needed
  int nesting = 2;           ///< the cells of a level that border the next
};

/// For each level, boxes of its cells that are to be refined. They may overlap, and reach beyond
/// the domain.
template <int Dim>
using Tags = std::vector<std::vector<Box<Dim>>>;

namespace detail {

/// Marks are joined within bins of this many cells along each axis.
inline constexpr int tag_bin = 4;

/// The hull of the marks in each bin that this rank's patches reach into, grown by `buffer`. A bin
/// that patches split comes whole from each, so the patches do not change what is refined.
template <int Dim>
[[nodiscard]] std::vector<Box<Dim>> own_tagged_boxes(const Field<std::uint8_t, Dim>& marks,
                                                     int buffer) {
  const Layout<Dim>& layout = marks.layout();
  const Partition<Dim>& partition = layout.internal().partition;
  Windows<Dim> windows(layout.communicator());
  std::vector<int> users;  // the patch that looks through each window
  for (const int number : partition.neighbours(partition, tag_bin - 1)) {
    partition.for_each_overlap(
        partition.box(number).coarsened(tag_bin).refined(tag_bin) & layout.domain(),
        [&](int other, const Box<Dim>& part, const Index<Dim>&) {
          if (windows.open(partition.owner(number), partition, other,
                           layout.owned(part, marks.location())) >= 0) {
            users.push_back(partition.local(number));
          }
        });
  }
  windows.close();
  Seen<const Field<std::uint8_t, Dim>, Dim> seen(windows, marks);
  seen.fetch();

  std::vector<Box<Dim>> boxes;
  std::vector<Box<Dim>> hulls;
  for (int patch = 0, k = 0; patch < layout.patch_count(); ++patch) {
    const auto bins = Indexing<Dim>::contiguous(marks.box(patch).coarsened(tag_bin));
    hulls.assign(static_cast<std::size_t>(bins.box.size()), {});
    for (; k < std::ssize(users) && users[k] == patch; ++k) {
      for_each_index(windows.used()[k].box & bins.box.refined(tag_bin),
                     [&, mark = seen.view(k)](const Index<Dim>& i) {
                       if (mark(i) != 0) {
                         const auto cell = Box<Dim>::around(i, 0);
                         Box<Dim>& hull = hulls[bins.offset(cell.coarsened(tag_bin).low)];
                         hull = hull | cell;
                       }
                     });
    }
    for (const Box<Dim>& hull : hulls) {
      if (!hull.empty()) {
        boxes.push_back(hull.grown(buffer));
      }
    }
  }
  return boxes;
}

template <int Dim>
CAPILLON_COLD void validate(const RegridOptions& options, const Index<Dim>& cells) {
  require(options.levels >= 0 && options.levels <= most_levels,
          "amr.levels must be between 0 and {}, but is {}", most_levels, options.levels);
  require(options.ratio == 2 || options.ratio == 4, "amr.ratio must be 2 or 4, but is {}",
          options.ratio);
  require(options.blocking >= options.ratio && options.blocking <= 1024 &&
              options.blocking % options.ratio == 0,
          "amr.blocking must be a multiple of the ratio, {}, up to 1024, but is {}", options.ratio,
          options.blocking);
  require(options.max_patch_size >= options.blocking,
          "amr.max_patch_size must be at least amr.blocking, {}, but is {}", options.blocking,
          options.max_patch_size);
  require(options.fill > 0 && options.fill <= 1,
          "amr.fill must be above 0 and at most 1, but is {}", options.fill);
  require(options.nesting >= 1 && options.nesting <= 64,
          "amr.nesting must be between 1 and 64, but is {}", options.nesting);
  const double finest = std::ranges::max(cells.values) * std::pow(options.ratio, options.levels);
  require(finest <= Geometry<Dim>::most_cells_an_axis,
          "amr.levels is {}, which makes {} cells along an axis, but the limit is {}",
          options.levels, finest, Geometry<Dim>::most_cells_an_axis);
}

/// The blocks of `size` cells that hold any of the boxes.
template <int Dim>
std::vector<Index<Dim>> blocks_under(const std::vector<Box<Dim>>& boxes, const Layout<Dim>& layout,
                                     int size) {
  const Box<Dim>& domain = layout.domain();
  std::vector<Index<Dim>> blocks;
  for (const Box<Dim>& box : boxes) {
    for_each_image(domain, layout.periodic(), box, [&](const Index<Dim>& shift) {
      if (const Box<Dim> part = box.shifted(Index<Dim>{} - shift) & domain; !part.empty()) {
        for_each_index(part.coarsened(size), [&](const Index<Dim>& i) { blocks.push_back(i); });
      }
    });
  }
  return blocks;
}

}  // namespace detail

/// Boxes that hold the cells in which a field is not zero on any rank, and `buffer` cells around
/// them.
template <int Dim>
[[nodiscard]] std::vector<Box<Dim>> tagged_boxes(const Field<std::uint8_t, Dim>& marks,
                                                 int buffer) {
  std::vector<Box<Dim>> boxes = detail::own_tagged_boxes(marks, buffer);
  marks.layout().communicator().gather(boxes);
  std::ranges::sort(boxes, {}, [&](const Box<Dim>& box) {
    return box.grown(-buffer).coarsened(detail::tag_bin).low.values;
  });
  boxes.erase(std::unique(boxes.begin(), boxes.end()), boxes.end());
  return boxes;
}

/// For each level, the boxes of its cells that the next refines. Nothing is allocated for them yet.
template <int Dim>
struct RegridPlan {
  std::vector<std::vector<Box<Dim>>> boxes;
  int ratio = 2;
};

namespace detail {

/// `plan_regrid` for the tags that the ranks have between them. Each gets the whole plan.
template <int Dim>
[[nodiscard]] RegridPlan<Dim> plan_shared_regrid(const Hierarchy<Dim>& present,
                                                 const Tags<Dim>& tags,
                                                 const RegridOptions& options, int margin,
                                                 const Communicator& ranks) {
  validate(options, present.layout(0).domain().high);
  const int ratio = options.ratio;
  const int block = options.blocking / ratio;
  const int nesting = std::max(options.nesting, (present.layout(0).ghosts() - 1) / ratio + 1);
  const int top = std::min({static_cast<int>(tags.size()), present.size(), options.levels}) - 1;
  RegridPlan<Dim> plan{{}, ratio};
  for (int level = top; level >= 0; --level) {
    const Layout<Dim>& layout = present.layout(level);
    std::vector<Box<Dim>> needed = tags[level];
    for (const Box<Dim>& finer : plan.boxes.empty() ? std::vector<Box<Dim>>{} : plan.boxes[0]) {
      // Any one rank would do. That beneath the box has the fewest others to compare with.
      const int overlap_view = layout.internal().partition.find(finer.coarsened(ratio).low);
      if (ranks.size() == 1 || layout.owner(std::max(overlap_view, 0)) == ranks.rank()) {
        needed.push_back(finer.grown(nesting).coarsened(ratio));
      }
    }
    bool suffices = level < present.finest() && present.transfer(level + 1)->ratio() == ratio;
    for (Box<Dim>& box : needed) {
      const Box<Dim> cells = layout.within_domain(box).refined(ratio);
      suffices = suffices && present.layout(level + 1).cells_within(cells) == cells.size();
      box = box.grown(margin);
    }
    suffices = !ranks.any(!suffices);
    auto boxes = cluster_shared(blocks_under(needed, layout, block),
                                {options.fill, options.max_patch_size / options.blocking}, ranks);
    std::int64_t cells = 0;
    for (Box<Dim>& box : boxes) {
      box = box.refined(block) & layout.domain();
      cells += box.refined(ratio).size();
    }
    if (suffices && 4 * present.layout(level + 1).cell_count() <= 5 * cells) {
      boxes.clear();
      for (const Box<Dim>& box : present.layout(level + 1).boxes()) {
        boxes.push_back(box.coarsened(ratio));
      }
    }
    if (!boxes.empty()) {
      plan.boxes.insert(plan.boxes.begin(), std::move(boxes));
    }
  }
  return plan;
}

}  // namespace detail

/// The levels that cover the tags: at most one more than there are. An existing level is kept as it
/// is while it covers them and is not much too large; a new one gets `margin` more cells of the
/// level below, so that it lasts.
template <int Dim>
[[nodiscard]] RegridPlan<Dim> plan_regrid(const Hierarchy<Dim>& present, const Tags<Dim>& tags,
                                          const RegridOptions& options, int margin = 0) {
  return detail::plan_shared_regrid(present, tags, options, margin, {});
}

/// The hierarchy of a plan. A level whose patches stay keeps its layout, and so its fields.
template <int Dim>
[[nodiscard]] Hierarchy<Dim> regrid(const Hierarchy<Dim>& present, const RegridPlan<Dim>& plan) {
  Hierarchy<Dim> result = present.first(1);
  for (const std::vector<Box<Dim>>& boxes : plan.boxes) {
    const int level = result.size();
    const Index<Dim> cells = result.layout(level - 1).domain().refined(plan.ratio).high;
    std::vector<Box<Dim>> refined = boxes;
    for (Box<Dim>& box : refined) {
      box = box.refined(plan.ratio);
    }
    if (level < present.size() && present.layout(level).domain().high == cells &&
        detail::along_curve(refined, cells) == present.layout(level).boxes()) {
      result.share_next(present);
    } else {
      result.refine(boxes, plan.ratio);
    }
  }
  return result;
}

}  // namespace capillon
