// From tagged cells to new levels (Sussman et al., J. Comput. Phys. 148 (1999) 81, section 4.1).
// Levels are planned from the finest down, and each is made to hold the next with a border, so
// they nest properly whatever the tags.
#pragma once

#include <capillon/amr/cluster.hpp>
#include <capillon/amr/hierarchy.hpp>

#include <algorithm>
#include <cstdint>
#include <iterator>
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

/// Boxes that hold the cells in which a field is not zero on any rank, and `buffer` cells around
/// them.
template <int Dim>
[[nodiscard]] std::vector<Box<Dim>> tagged_boxes(const Field<std::uint8_t, Dim>& marks,
                                                 int buffer) {
  constexpr int bin = 4;
  std::vector<Box<Dim>> boxes;
  std::vector<Box<Dim>> hulls;
  const auto bin_of = [](const Box<Dim>& box) { return box.coarsened(bin).low; };
  for (int patch = 0; patch < marks.layout().patch_count(); ++patch) {
    const Box<Dim> cells = marks.box(patch);
    const auto bins = Indexing<Dim>::contiguous(cells.coarsened(bin));
    hulls.assign(static_cast<std::size_t>(bins.box.size()), {});
    for_each_index(cells, [&, mark = marks.view(patch)](const Index<Dim>& i) {
      if (mark(i) != 0) {
        Box<Dim>& hull = hulls[bins.offset(bin_of(Box<Dim>::around(i, 0)))];
        hull = hull | Box<Dim>::around(i, 0);
      }
    });
    std::ranges::copy_if(hulls, std::back_inserter(boxes),
                         [](const Box<Dim>& hull) { return !hull.empty(); });
  }
  marks.layout().communicator().gather(boxes);
  // The parts of a bin that patches have split are joined again.
  std::ranges::sort(boxes, {}, [&](const Box<Dim>& box) { return bin_of(box).values; });
  hulls.clear();
  for (const Box<Dim>& box : boxes) {
    if (hulls.empty() || bin_of(hulls.back()) != bin_of(box)) {
      hulls.emplace_back();
    }
    hulls.back() = hulls.back() | box;
  }
  for (Box<Dim>& hull : hulls) {
    hull = hull.grown(buffer);
  }
  return hulls;
}

namespace detail {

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

/// For each level, the boxes of its cells that the next refines. Nothing is allocated for them yet.
template <int Dim>
struct RegridPlan {
  std::vector<std::vector<Box<Dim>>> boxes;
  int ratio = 2;
};

/// The levels that cover the tags: at most one more than there are. An existing level is kept as it
/// is while it covers them and is not much too large; a new one gets `margin` more cells of the
/// level below, so that it lasts.
template <int Dim>
[[nodiscard]] RegridPlan<Dim> plan_regrid(const Hierarchy<Dim>& present, const Tags<Dim>& tags,
                                          const RegridOptions& options, int margin = 0) {
  detail::validate(options, present.layout(0).domain().high);
  const int ratio = options.ratio;
  const int block = options.blocking / ratio;
  const int nesting = std::max(options.nesting, (present.layout(0).ghosts() - 1) / ratio + 1);
  const int top = std::min({static_cast<int>(tags.size()), present.size(), options.levels}) - 1;
  RegridPlan<Dim> plan{{}, ratio};
  for (int level = top; level >= 0; --level) {
    const Layout<Dim>& layout = present.layout(level);
    std::vector<Box<Dim>> needed = tags[level];
    for (const Box<Dim>& finer : plan.boxes.empty() ? std::vector<Box<Dim>>{} : plan.boxes[0]) {
      needed.push_back(finer.grown(nesting).coarsened(ratio));
    }
    bool suffices = level < present.finest() && present.transfer(level + 1)->ratio() == ratio;
    for (Box<Dim>& box : needed) {
      const Box<Dim> cells = layout.within_domain(box).refined(ratio);
      suffices = suffices && present.layout(level + 1).cells_within(cells) == cells.size();
      box = box.grown(margin);
    }
    auto boxes = cluster(detail::blocks_under(needed, layout, block),
                         {options.fill, options.max_patch_size / options.blocking});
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
