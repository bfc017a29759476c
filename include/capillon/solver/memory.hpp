// How much memory a run will take, known before any of it is asked for.
#pragma once

#include <capillon/amr/hierarchy.hpp>
#include <capillon/core/error.hpp>
#include <capillon/core/memory_limits.hpp>
#include <capillon/core/scalar.hpp>
#include <capillon/model/problem.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace capillon {

namespace detail {

/// For each value of a field, ghosts included.
template <int Dim>
[[nodiscard]] double bytes_a_value(const Problem<Dim>& problem) {
  const double carried = static_cast<double>(problem.scalars.size()) + (problem.heat ? 1 : 0);
  const double solids = Dim == 2 ? 45 : 65;
  return (Dim == 2 ? 200 : 245) + (problem.solids.empty() ? 0 : solids) + 16 * carried +
         (problem.phase_change ? 32 : 0);
}

}  // namespace detail

/// An estimate in bytes for the default solver, over all ranks; `max_patch_size` is 0 for one
/// patch.
template <int Dim>
[[nodiscard]] double memory_needed(const Problem<Dim>& problem, int max_patch_size = 0) {
  double values = 1;
  for (int d = 0; d < Dim; ++d) {
    const double cells = problem.domain.cells[d];
    const double patches = max_patch_size > 0 ? std::ceil(cells / max_patch_size) : 1;
    values *= cells + 4 * patches;
  }
  return detail::bytes_a_value(problem) * values;
}

/// The same without solids, scalars and heat.
template <int Dim>
[[nodiscard]] double memory_needed(const Domain<Dim>& domain, int max_patch_size = 0) {
  return memory_needed(Problem<Dim>{.domain = domain}, max_patch_size);
}

/// The same for the present levels of a hierarchy.
template <int Dim>
[[nodiscard]] double memory_needed(const Hierarchy<Dim>& hierarchy,
                                   const Problem<Dim>& problem = {}) {
  double values = 0;
  for (int level = 0; level < hierarchy.size(); ++level) {
    for (const Box<Dim>& box : hierarchy.layout(level).boxes()) {
      values += static_cast<double>(box.grown(hierarchy.layout(level).ghosts()).size());
    }
  }
  return detail::bytes_a_value(problem) * values;
}

namespace detail {

/// The least limit: the machine's memory, or less under a cap.
CAPILLON_COLD inline double machine_memory(
    const std::vector<MemoryLimit>& limits = memory_limits()) {
  double bytes = infinity;
  for (const MemoryLimit& limit : limits) {
    bytes = std::min(bytes, limit.bytes);
  }
  return bytes;
}

/// The part of a problem that must fit into `machine_memory()`: that of this rank, and those of the
/// ranks that draw on the same machine or control group. All ranks must call this.
CAPILLON_ON_USE
CAPILLON_COLD inline double memory_share(const Communicator& ranks,
                                         const std::vector<MemoryLimit>& limits = memory_limits()) {
  struct Claim {
    std::int64_t node;
    MemoryLimit limit;
  };
  const int node = ranks.size() > 1 ? group_of(ranks)->node() : 0;
  std::vector<Claim> claims;
  for (const MemoryLimit& limit : limits) {
    if (limit.pool != MemoryLimit::of_process) {
      claims.push_back({node, limit});
    }
  }
  ranks.gather(claims);
  double crowding = 1;
  for (const MemoryLimit& limit : limits) {
    const auto sharers = std::ranges::count_if(claims, [&](const Claim& claim) {
      return claim.node == node && claim.limit.pool == limit.pool;
    });
    crowding =
        std::max(crowding, static_cast<double>(sharers) * (machine_memory(limits) / limit.bytes));
  }
  return crowding / ranks.size();
}

template <int Dim>
void require_memory(const Problem<Dim>& problem, int max_patch_size, const Communicator& ranks) {
  const double needed = memory_needed(problem, max_patch_size) * memory_share(ranks);
  require(
      needed <= machine_memory(),
      "domain.cells is {}, which needs about {:.3g} GB{}, but only {:.3g} GB of memory can be had",
      to_text<Dim>(problem.domain.cells), needed / 1e9,
      ranks.size() > 1 ? " for the ranks that share one memory" : "", machine_memory() / 1e9);
}

}  // namespace detail
}  // namespace capillon
