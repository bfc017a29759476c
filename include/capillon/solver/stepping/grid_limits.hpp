// The limits on the size of a refined grid. A request that is far beyond them is refused from an
// estimate on the coarse levels, before the fine ones are built.
#pragma once

#include <capillon/model/initial_state.hpp>
#include <capillon/solver/memory.hpp>
#include <capillon/solver/options.hpp>

#include <cmath>
#include <cstdint>
#include <string_view>
#include <vector>

namespace capillon::detail {

/// `bytes` is scaled by `memory_share`.
template <int Dim>
void require_within_limits(const AmrOptions<Dim>& options, std::string_view how_many, double cells,
                           double bytes) {
  if (cells > static_cast<double>(options.max_cells)) {
    throw LimitError(
        fmt::format("amr.levels is {}, which needs {} {:.3g} cells, but amr.max_cells is {}",
                    options.levels, how_many, cells, options.max_cells));
  }
  if (bytes > machine_memory()) {
    throw LimitError(
        fmt::format("amr.levels is {}, which needs {} {:.3g} cells and {:.3g} GB, but only {:.3g} "
                    "GB of memory can be had",
                    options.levels, how_many, cells, bytes / 1e9, machine_memory() / 1e9));
  }
}

template <int Dim>
void require_within_limits(const AmrOptions<Dim>& options, const State<Dim>& state,
                           const RegridPlan<Dim>& plan) {
  const Layout<Dim>& base = state.layout;
  auto cells = static_cast<double>(base.cell_count());
  double values = 0;
  for (const Box<Dim>& box : base.boxes()) {
    values += static_cast<double>(box.grown(base.ghosts()).size());
  }
  for (const auto& level : plan.boxes) {
    for (const Box<Dim>& box : level) {
      cells += static_cast<double>(box.refined(plan.ratio).size());
      values += static_cast<double>(box.refined(plan.ratio).grown(base.ghosts()).size());
    }
  }
  require_within_limits(options, "about", cells,
                        bytes_a_value(state.problem) * values * memory_share(base.communicator()));
}

/// No more than the area of the interface, in faces of this level.
template <int Dim>
double least_area(const Field<double, Dim>& fraction) {
  return reduce_tiles(
             fraction.layout(),
             [&](const Tile<Dim>& tile) {
               return reduce_sites(tile, tile.cells, [f = fraction.view(tile)](const Site<Dim>& i) {
                 double sum = 0;
                 for_each_axis<Dim>([&](auto d) { sum += std::abs(f[i] - f[i.previous(d)]); });
                 return Terms<1>{sum};
               });
             })
             .sum[0] /
         std::sqrt(Dim);
}

/// The share of a level that the initial state asks to have at the finest level, from small patches
/// at random places. Too few tags to tell count as none.
template <int Dim>
CAPILLON_COLD double share_of_finest(const State<Dim>& state, const Tagging<Dim>& tagging,
                                     const AmrOptions<Dim>& options, int refinement) {
  constexpr int side = 8;
  const Layout<Dim>& layout = state.layout;
  // The sequence of std::minstd_rand, without its slow header.
  auto random = [x = std::int64_t{1}]() mutable { return x = x * 48271 % 2147483647; };
  std::vector<Box<Dim>> samples;
  const std::int64_t stride = std::max<std::int64_t>(layout.cell_count() / 256, 1);
  std::int64_t next = 0;  // counts from the first cell of the present box
  for (const Box<Dim>& box : layout.boxes()) {
    for (; next < box.size(); next += 1 + random() % (2 * stride - 1)) {
      const Strides<Dim> strides = Indexing<Dim>::contiguous(box).strides;
      const auto low = Index<Dim>::generate([&](int d) {
        return (box.low[d] + next / strides[d] % box.extent()[d]) * refinement +
               static_cast<int>(random() % (refinement - side + 1));
      });
      samples.push_back({low, low + Index<Dim>::filled(side)});
    }
    next -= box.size();
  }
  State<Dim> trial(state.problem, Layout<Dim>(layout.domain().refined(refinement).high, samples,
                                              layout.periodic(), 2));
  paint_fraction(trial);
  paint_velocity(trial);
  const auto marks =
      tagging({trial.geometry, trial.fraction, trial.velocity, options.levels - 1, 0, infinity});
  const auto tagged = std::ranges::count_if(samples, [&](const Box<Dim>& box) {
    return marks.at(box.low + Index<Dim>::filled(side / 2)) != 0;
  });
  return tagged < 8 ? 0 : static_cast<double>(tagged) / static_cast<double>(samples.size());
}

/// Looks ahead from the finest level so far of an initial state.
template <int Dim>
CAPILLON_COLD void require_room_ahead(const Levels<Dim>& levels, const Tagging<Dim>& tagging,
                                      const AmrOptions<Dim>& options) {
  const State<Dim>& state = levels[levels.size() - 1];
  const double refinement = std::pow(options.ratio, options.levels + 1 - levels.size());
  double cells = 0;
  if (options.interface_level() == InterfaceLevel::finest) {
    cells = options.blocking * least_area(state.fraction) * std::pow(refinement, Dim - 1);
  }
  if (refinement >= 8 * options.ratio) {
    const double share =
        share_of_finest(state, tagging, options, static_cast<int>(refinement) / options.ratio);
    cells = std::max(cells, share / 2 * static_cast<double>(state.layout.cell_count()) *
                                std::pow(refinement, Dim));
  }
  require_within_limits(
      options, "at least", cells,
      bytes_a_value(state.problem) * cells * memory_share(state.layout.communicator()));
}

}  // namespace capillon::detail
