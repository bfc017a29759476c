// The limits that the system sets on the memory of this process. What cannot be read or understood
// is no limit.
#pragma once

#include <capillon/core/compiler.hpp>

#include <charconv>
#include <cstdint>
#include <fstream>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#if __has_include(<sys/resource.h>) && __has_include(<unistd.h>)
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace capillon::detail {

struct MemoryLimit {
  static constexpr std::uint64_t of_process = 0;
  static constexpr std::uint64_t of_machine = 1;

  double bytes = 0;
  std::uint64_t pool = of_process;  ///< otherwise the same for all processes that draw on it
};

/// Adds the limits of a control group and those above it. `group` is a path below `root`.
CAPILLON_COLD inline void add_group_limits(std::vector<MemoryLimit>& limits,
                                           const std::string& root, const std::string& group,
                                           std::string_view file) {
  const std::string folder = group.ends_with('/') ? group : group + '/';
  for (std::size_t end = folder.find('/'); end != std::string::npos;
       end = folder.find('/', end + 1)) {
    const std::string path = root + folder.substr(0, end + 1).append(file);
    std::ifstream stream(path);
    std::string text;
    std::getline(stream, text);
    std::uint64_t bytes = 0;
    const char* last = text.data() + text.size();
    if (std::from_chars(text.data(), last, bytes).ptr == last && bytes > 0) {
      limits.push_back({static_cast<double>(bytes), std::hash<std::string>{}(path)});
    }
  }
}

/// Those of Linux's control groups. Each line of the list is NUMBER:CONTROLLERS:PATH, and the path
/// may hold further colons.
CAPILLON_COLD inline std::vector<MemoryLimit> group_limits(const std::string& list,
                                                           const std::string& root) {
  std::vector<MemoryLimit> limits;
  std::ifstream stream(list);
  for (std::string line; std::getline(stream, line);) {
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) {
      continue;
    }
    const std::string controllers = ',' + line.substr(first + 1, second - first - 1) + ',';
    if (line.starts_with("0::")) {
      add_group_limits(limits, root, line.substr(second + 1), "memory.max");
    } else if (controllers.find(",memory,") != std::string::npos) {
      add_group_limits(limits, root + "/memory", line.substr(second + 1), "memory.limit_in_bytes");
    }
  }
  return limits;
}

CAPILLON_COLD inline std::vector<MemoryLimit> memory_limits() {
  static const auto of_groups = group_limits("/proc/self/cgroup", "/sys/fs/cgroup");
  std::vector<MemoryLimit> limits = of_groups;
#if defined(_SC_PHYS_PAGES) && defined(_SC_PAGESIZE)
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  if (const auto page = static_cast<double>(sysconf(_SC_PAGESIZE)); pages > 0 && page > 0) {
    limits.push_back({pages * page, MemoryLimit::of_machine});
  }
#endif
#if defined(RLIMIT_AS) && defined(RLIMIT_DATA)
  // These two also count what is set aside and never touched, which is about half as much again.
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
      limits.push_back({static_cast<double>(limit.rlim_cur) / 1.5, MemoryLimit::of_process});
    }
  }
#endif
  return limits;
}

}  // namespace capillon::detail
