// The cells whose volume fraction can change in one step: those within one cell of the interface.
// The list is found from the previous one, so its upkeep does not grow with the domain's volume.
#pragma once

#include <capillon/core/threads.hpp>
#include <capillon/model/state.hpp>

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace capillon::detail {

template <int Dim>
class Band {
 public:
  explicit Band(const Layout<Dim>& layout) : layout_(layout), marks_(layout) {
    std::int64_t most = 0;
    for (const Patch<Dim>& patch : layout.patches()) {
      const Box<Dim> rows = patch.cells.grown(1).slice(0, 0);
      rows_.push_back({Indexing<Dim>::contiguous(rows),
                       std::vector<Span>(static_cast<std::size_t>(rows.size()))});
      most += patch.cells.grown(1).size();
    }
    // Room for every cell, so that no step allocates. What is not used is not resident.
    cells_.reserve(static_cast<std::size_t>(most));
    runs_.reserve(static_cast<std::size_t>(most / run_length) + layout.patches().size());
    forget();
  }

  /// Makes the next update search everywhere.
  void forget() {
    for (int patch = 0; patch < layout_.patch_count(); ++patch) {
      const Box<Dim> box = layout_.patch(patch).cells.grown(1);
      std::ranges::fill(rows_[patch].spans, Span{box.low[0], box.high[0]});
    }
  }

  /// Since the last update, the fraction may have changed only within the band and in ghosts.
  void update(const State<Dim>& state) {
    cells_.clear();
    runs_.clear();
    for (int patch = 0; patch < layout_.patch_count(); ++patch) {
      const std::size_t first = cells_.size();
      find_interface(state, patch);
      mark_around(patch, first);
      collect(patch);
      for (std::size_t at = first; at < cells_.size(); at += run_length) {
        runs_.push_back({patch, at, std::min<std::size_t>(run_length, cells_.size() - at)});
      }
    }
  }

  /// Calls `body(patch, cells)` on runs of the band, in threads, and adds up what it returns. The
  /// cells of a patch include its first layer of ghosts, and come in storage order.
  template <class Body>
  [[nodiscard]] auto reduce(const Body& body) const {
    constexpr std::int64_t work_a_cell = 10;
    return layout_.communicator().combine(parallel_sum(
        static_cast<int>(runs_.size()), work_a_cell * static_cast<std::int64_t>(cells_.size()),
        [&](int k) {
          return body(runs_[k].patch, std::span(cells_).subspan(runs_[k].first, runs_[k].count));
        }));
  }

  template <class Body>
  void for_each_run(const Body& body) const {
    static_cast<void>(reduce([&](int patch, std::span<const Index<Dim>> cells) {
      body(patch, cells);
      return Totals<0>{};
    }));
  }

 private:
  static constexpr int run_length = 256;

  struct Span {
    int low = 0;
    int high = 0;
  };
  /// For each row of a patch, the stretch of x that holds all of its cells in the band.
  struct Rows {
    Indexing<Dim> indexing;
    std::vector<Span> spans;
    Span& at(const Index<Dim>& i) { return spans[indexing.offset(i.shifted(0, -i[0]))]; }
  };
  struct Run {
    int patch;
    std::size_t first;
    std::size_t count;
  };

  // Lists the cells that are mixed or differ from a neighbour, and those through which the
  // dispersed phase may cross a side.
  void find_interface(const State<Dim>& state, int patch) {
    const auto f = state.fraction.view(patch);
    const Box<Dim> cells = layout_.patch(patch).cells;
    const Box<Dim> box = cells.grown(1);
    const Box<Dim> settled = beyond_reach_of_ghosts(state.problem.boundary, cells);
    const Box<Dim> sheltered = clear_of_through_flow(state.problem.boundary);
    const double outside = fraction_in(state.problem.initial.fill);
    const auto search = [&](const Index<Dim>& row, int low, int high) {
      Site<Dim> i = f.indexing().site(row.shifted(0, low - row[0]));
      for (; i.index[0] < high; i = i.next(0)) {
        double jump = f[i] * (1 - f[i]);
        const double opposite = 1 - f[i];
        for_each_axis<Dim>([&](auto d) {
          jump += f[i.next(d)] == opposite || f[i.previous(d)] == opposite ? 1 : 0;
        });
        if (jump > 0 || (f[i] != outside && !sheltered.contains(i.index))) {
          cells_.push_back(i.index);
        }
      }
    };
    for_each_row(box, [&](const Index<Dim>& row) {
      const Span old = std::exchange(rows_[patch].at(row), Span{box.high[0], box.low[0]});
      if (!settled.contains(row.shifted(0, settled.low[0] - row[0]))) {
        search(row, box.low[0], box.high[0]);
        return;
      }
      search(row, box.low[0], settled.low[0]);
      search(row, std::max(old.low, settled.low[0]), std::min(old.high, settled.high[0]));
      search(row, settled.high[0], box.high[0]);
    });
  }

  // Nothing arrives through a wall, so only the other edges of a patch need a fresh look.
  [[nodiscard]] Box<Dim> beyond_reach_of_ghosts(const Boundary<Dim>& boundary,
                                                const Box<Dim>& cells) const {
    const auto wall = [&](int d, End end) {
      return boundary(d, end).type == slip || boundary(d, end).type == no_slip;
    };
    Box<Dim> box = cells;
    for (int d = 0; d < Dim; ++d) {
      box.low[d] -= cells.low[d] == 0 && wall(d, End::low) ? 1 : -1;
      box.high[d] += cells.high[d] == layout_.domain().high[d] && wall(d, End::high) ? 1 : -1;
    }
    return box;
  }

  [[nodiscard]] Box<Dim> clear_of_through_flow(const Boundary<Dim>& boundary) const {
    Box<Dim> box = layout_.domain();
    for (int d = 0; d < Dim; ++d) {
      box.low[d] -= boundary(d, End::low).lets_fluid_through() ? -1 : 1;
      box.high[d] += boundary(d, End::high).lets_fluid_through() ? -1 : 1;
    }
    return box;
  }

  // Takes the cells from `first` on off the list, and marks them and their neighbours.
  void mark_around(int patch, std::size_t first) {
    const auto marks = marks_.view(patch);
    const Box<Dim> box = layout_.patch(patch).cells.grown(1);
    for (std::size_t k = first; k < cells_.size(); ++k) {
      Box<Dim> around = Box<Dim>::around(cells_[k], 1);
      while (k + 1 < cells_.size() && cells_[k + 1] == cells_[k].shifted(0, 1)) {
        ++around.high[0];
        ++k;
      }
      around = around & box;
      for_each_row(around, [&](const Index<Dim>& row) {
        std::fill_n(&marks(row), around.extent()[0], std::uint8_t{1});
        Span& span = rows_[patch].at(row);
        span = {std::min(span.low, around.low[0]), std::max(span.high, around.high[0])};
      });
    }
    cells_.resize(first);
  }

  void collect(int patch) {
    const auto marks = marks_.view(patch);
    for_each_row(layout_.patch(patch).cells.grown(1), [&](Index<Dim> i) {
      const Span span = rows_[patch].at(i);
      for (i[0] = span.low; i[0] < span.high; ++i[0]) {
        if (std::exchange(marks(i), std::uint8_t{0}) != 0) {
          cells_.push_back(i);
        }
      }
    });
  }

  Layout<Dim> layout_;
  Field<std::uint8_t, Dim> marks_;
  std::vector<Rows> rows_;
  std::vector<Index<Dim>> cells_;
  std::vector<Run> runs_;
};

}  // namespace capillon::detail
