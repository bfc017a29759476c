// Several passes over a layout, of which each reads the last one's results one cell around.
#pragma once

#include <capillon/core/threads.hpp>
#include <capillon/grid/loops.hpp>

#include <algorithm>
#include <mutex>

namespace capillon::detail {

/// Calls `body(stage, tile)` for every stage and tile. A stage may overwrite what the one before it
/// read, but no ghosts are exchanged between them.
///
/// The stages follow each other through the tiles as a wavefront, so that each finds its data in
/// the cache. Each thread takes a range of tiles, from whose inner ends every stage retreats by one
/// tile; the wedges that this leaves are filled in last.
template <int Dim, class Body>
void for_each_wavefront(const Layout<Dim>& layout, int stages, const Body& body) {
  const auto tiles = layout.tiles();
  const int count = static_cast<int>(tiles.size());
  const int ranges = std::clamp(count / std::max(2 * (stages - 1), 1), 1, thread_count());
  const auto edge = [&](int range) {
    return count / ranges * range + std::min(range, count % ranges);
  };
  parallel_for(ranges, layout.local_cell_count(), [&](int range) {
    const int first = edge(range);
    const int end = edge(range + 1);
    for (int front = first; front < end + stages; ++front) {
      for (int stage = 0; stage < stages; ++stage) {
        const int tile = front - stage;
        if (tile >= first + (first > 0 ? stage : 0) && tile < end - (end < count ? stage : 0)) {
          body(stage, tiles[tile]);
        }
      }
    }
  });
  parallel_for(ranges - 1, layout.local_cell_count(), [&](int join) {
    for (int stage = 1; stage < stages; ++stage) {
      for (int tile = edge(join + 1) - stage; tile < edge(join + 1) + stage; ++tile) {
        body(stage, tiles[tile]);
      }
    }
  });
}

/// The same, where `exchange(stage)` must exchange the ghosts that a stage reads.
template <int Dim, class Exchange, class Body>
void for_each_stage(const Layout<Dim>& layout, int stages, const Exchange& exchange,
                    const Body& body) {
  if (layout.internal().whole.empty()) {
    for_each_wavefront(layout, stages, body);
    return;
  }
  for (int stage = 0; stage < stages; ++stage) {
    exchange(stage);
    for_each_tile(layout, [&](const Tile<Dim>& tile) { body(stage, tile); });
  }
}

/// Two stages, `first(tile)` and `second(tile)`, of which the second returns `Totals` to combine.
template <int Dim, class First, class Exchange, class Second>
auto reduce_stages(const Layout<Dim>& layout, const First& first, const Exchange& exchange,
                   const Second& second) {
  Tally<std::invoke_result_t<Second, const Tile<Dim>&>> tally;
  std::mutex mutex;
  for_each_stage(
      layout, 2,
      [&](int stage) {
        if (stage == 1) {
          exchange();
        }
      },
      [&](int stage, const Tile<Dim>& tile) {
        if (stage == 0) {
          first(tile);
        } else {
          const auto totals = second(tile);
          const std::lock_guard lock(mutex);
          tally.add(totals);
        }
      });
  return layout.communicator().combine(tally);
}

}  // namespace capillon::detail
