// How much memory a run will take, known before any of it is asked for.
#pragma once

#include <capillon/amr/hierarchy.hpp>
#include <capillon/core/error.hpp>
#include <capillon/core/scalar.hpp>
#include <capillon/grid/geometry.hpp>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>

#if __has_include(<unistd.h>)
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace capillon {

namespace detail {

template <int Dim>
inline constexpr double bytes_a_value = Dim == 2 ? 200 : 245;

}  // namespace detail

/// An estimate in bytes for the default solver, over all ranks; `max_patch_size` is 0 for one
/// patch.
template <int Dim>
[[nodiscard]] double memory_needed(const Domain<Dim>& domain, int max_patch_size = 0) {
  double values = 1;
  for (int d = 0; d < Dim; ++d) {
    const double cells = domain.cells[d];
    const double patches = max_patch_size > 0 ? std::ceil(cells / max_patch_size) : 1;
    values *= cells + 4 * patches;
  }
  return detail::bytes_a_value<Dim> * values;
}

/// The same for the present levels of a hierarchy.
template <int Dim>
[[nodiscard]] double memory_needed(const Hierarchy<Dim>& hierarchy) {
  double values = 0;
  for (int level = 0; level < hierarchy.size(); ++level) {
    for (const Box<Dim>& box : hierarchy.layout(level).boxes()) {
      values += static_cast<double>(box.grown(hierarchy.layout(level).ghosts()).size());
    }
  }
  return detail::bytes_a_value<Dim> * values;
}

namespace detail {

/// The least limit of this process's control group and those above it, under Linux.
CAPILLON_COLD inline double group_memory() {
  double least = infinity;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) {
      continue;
    }
    for (std::string group = line.substr(line.rfind(':') + 1) + "/"; !group.empty();
         group.pop_back()) {
      group.resize(group.rfind('/') + 1);
      double limit = 0;
      if (std::ifstream(unified ? "/sys/fs/cgroup" + group + "memory.max"
                                : "/sys/fs/cgroup/memory" + group + "memory.limit_in_bytes") >>
          limit) {
        least = std::min(least, limit);
      }
    }
  }
  return least;
}

/// What this process may use: the machine's memory, or less under a cap.
CAPILLON_COLD inline double machine_memory() {
  static const double capped = group_memory();
  double bytes = capped;
#if defined(_SC_PHYS_PAGES) && defined(_SC_PAGESIZE)
  if (const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES)); pages > 0) {
    bytes = std::min(bytes, pages * static_cast<double>(sysconf(_SC_PAGESIZE)));
  }
  // These two also count what is set aside and never touched, which is about half as much again.
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) / 1.5);
    }
  }
#endif
  return bytes;
}

template <int Dim>
void require_memory(const Domain<Dim>& domain, int max_patch_size, int ranks) {
  const double needed = memory_needed(domain, max_patch_size) / ranks;
  require(
      needed <= machine_memory(),
      "domain.cells is {}, which needs about {:.3g} GB{}, but only {:.3g} GB of memory can be had",
      to_text<Dim>(domain.cells), needed / 1e9, ranks > 1 ? " a rank" : "", machine_memory() / 1e9);
}

}  // namespace detail
}  // namespace capillon
