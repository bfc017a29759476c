// Which hierarchy the present flow asks for.
#pragma once

#include <capillon/flow/step_limits.hpp>
#include <capillon/interface/band.hpp>
#include <capillon/scalar/balance.hpp>
#include <capillon/solver/stepping/grid_limits.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

namespace capillon::detail {

/// Whether all levels take one step, or each its own.
enum class Pace : std::uint8_t { common, subcycled };

template <int Dim>
class GridPlanner {
 public:
  /// `width` is that of the interface method's band, in cells.
  GridPlanner(const SimulationOptions<Dim>& options, double width, Pace pace)
      : options_(options.amr),
        tagging_(options.amr.tagging.value_or(usual_tagging(options.amr.interface_level()))),
        substeps_(pace == Pace::common
                      ? 1
                      : static_cast<int>(std::pow(options.amr.ratio, options.amr.levels))),
        interval_(std::max(options.amr.interval / substeps_, 1)),
        guard_(std::max(options.amr.ratio + 1, static_cast<int>(std::ceil(width - 1e-9))) +
               static_cast<int>(std::ceil(interval_ * substeps_ * options.time.cfl))),
        suits_ranks_(options.max_patch_size == 0) {
    if (!suits_ranks_) {
      options_.max_patch_size =
          std::clamp(options.max_patch_size, options_.blocking, options_.max_patch_size);
    }
  }

  [[nodiscard]] const AmrOptions<Dim>& options() const { return options_; }

  /// The steps of level 0 between looks at the tags.
  [[nodiscard]] int interval() const { return interval_; }

  /// Refuses an initial state that would not fit once all levels are there.
  void look_ahead(const Levels<Dim>& levels) const {
    require_room_ahead(levels, tagging_, options_);
  }

  /// It has at most one more level than the present one. Throws `LimitError` if it is too large.
  [[nodiscard]] Hierarchy<Dim> next(const Levels<Dim>& levels) const {
    Tags<Dim> tags(static_cast<std::size_t>(std::min(levels.size(), options_.levels)));
    const double speed = typical_speed(levels);
    std::vector<TagValue<Dim>> values = ranges_of(levels);
    const std::size_t scalars = levels[0].problem.scalars.size();
    for (int l = 0; l < static_cast<int>(tags.size()); ++l) {
      const State<Dim>& state = levels[l];
      for (std::size_t k = 0; k < values.size(); ++k) {
        values[k].fields = {&state.carried.all[k].values.gas, &state.carried.all[k].values.liquid};
      }
      tags[l] = own_tagged_boxes(
          tagging_({state.geometry, state.fraction, state.velocity, l, state.time, speed,
                    state.solids.any() ? &state.solids.volume : nullptr,
                    std::span(values).first(scalars), std::span(values).subspan(scalars)}),
          options_.buffer);
    }
    for (int l = 0; l < levels.size() && options_.interface_level() == InterfaceLevel::finest;
         ++l) {
      guard_interface(levels, l, tags);
    }
    return build(levels[0], levels.hierarchy(),
                 plan_shared_regrid(levels.hierarchy(), tags, regrid_options(options_), 1,
                                    levels[0].layout.communicator()));
  }

  /// The hierarchy of a checkpoint, which gives the fine cells of each level.
  [[nodiscard]] CAPILLON_COLD Hierarchy<Dim> adopt(
      const Levels<Dim>& present, const std::vector<std::vector<Box<Dim>>>& levels) const {
    require(std::ssize(levels) <= options_.levels + 1, "it has {} levels, but amr.levels is {}",
            levels.size(), options_.levels);
    RegridPlan<Dim> plan{{levels.begin() + 1, levels.end()}, options_.ratio};
    for (auto& boxes : plan.boxes) {
      for (Box<Dim>& box : boxes) {
        require(box.coarsened(plan.ratio).refined(plan.ratio) == box,
                "one of its patches splits a cell of the level below");
        box = box.coarsened(plan.ratio);
      }
    }
    return build(present[0], present.hierarchy().first(1), std::move(plan));
  }

 private:
  [[nodiscard]] Hierarchy<Dim> build(const State<Dim>& base, const Hierarchy<Dim>& present,
                                     RegridPlan<Dim> plan) const {
    constexpr std::int64_t least_cells = 2048;  // of a patch that is worth halving
    require_within_limits(options_, base, plan);
    for (auto& boxes : plan.boxes) {
      divide_among(boxes, suits_ranks_ ? present.layout(0).communicator().size() : 1,
                   options_.blocking / plan.ratio,
                   least_cells / Box<Dim>{{}, Index<Dim>::filled(plan.ratio)}.size());
    }
    return regrid(present, plan);
  }

  static Tagging<Dim> usual_tagging(InterfaceLevel placement) {
    const Tagging<Dim> flow = tag_vorticity<Dim>() | tag_temperature<Dim>();
    return placement == InterfaceLevel::finest ? flow : flow | tag_interface<Dim>();
  }

  // Both phases share the range of theta, which is taken to be well above its rounding errors.
  static std::vector<TagValue<Dim>> ranges_of(const Levels<Dim>& levels) {
    std::vector<TagValue<Dim>> values;
    for (const Carried<Dim>& carried : levels[0].carried.all) {
      const ValueRange range = potential_range(levels, values.size());
      const double width =
          range.empty() ? infinity : larger(range.width(), 1e-6 * std::abs(range.low));
      values.push_back({{}, {width * carried.solubility.gas, width * carried.solubility.liquid}});
    }
    return values;
  }

  // The largest speed, but well above the rounding errors of a fluid at rest.
  static double typical_speed(const Levels<Dim>& levels) {
    const Problem<Dim>& problem = levels[0].problem;
    const double h = levels[0].geometry.spacing().minCoeff();
    return std::max(1e-5 * h / wave_step(problem, {}, problem.surface_tension, h),
                    largest_speed(levels));
  }

  // Asks for the finest level around the interface, as far as its method reaches and it can travel.
  void guard_interface(const Levels<Dim>& levels, int level, Tags<Dim>& tags) const {
    const State<Dim>& state = levels[level];
    Field<std::uint8_t, Dim> marks(state.layout);
    const auto leaves = levels.hierarchy().leaves(level);
    parallel_for(static_cast<int>(leaves.size()), state.layout.local_cell_count(), [&](int k) {
      for_each_site(
          leaves[k], leaves[k].cells,
          [varies = fraction_varies(state, leaves[k].patch), mark = marks.view(leaves[k])](
              const Site<Dim>& i) { mark[i] = static_cast<std::uint8_t>(varies(i)); });
    });
    const bool last = level == options_.levels;
    for (const Box<Dim>& box :
         own_tagged_boxes(marks, last ? guard_ : (guard_ - 1) / options_.ratio + 1)) {
      tags[last ? level - 1 : level].push_back(last ? box.coarsened(options_.ratio) : box);
    }
  }

  AmrOptions<Dim> options_;
  Tagging<Dim> tagging_;
  int substeps_;  // of the finest level in a step of level 0
  int interval_;
  int guard_;         // in cells of the finest level
  bool suits_ranks_;  // whether patches are divided for the ranks, as the user has not set their
                      // size
};

}  // namespace capillon::detail
