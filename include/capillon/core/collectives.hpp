// Operations of all ranks in which none has to hold the items of all.
#pragma once

#include <capillon/core/communicator.hpp>

#include <cstdint>
#include <cstring>
#include <span>
#include <type_traits>
#include <vector>

namespace capillon::detail {

/// Replaces each count by its sum over the ranks.
CAPILLON_COLD inline void add_up(const Communicator& ranks, std::span<std::int64_t> counts) {
  if (Group* group = group_of(ranks)) {
    group->reduce(std::as_writable_bytes(counts),
                  [](std::span<std::byte> mine, const std::byte* theirs) {
                    for (std::size_t at = 0; at < mine.size(); at += sizeof(std::int64_t)) {
                      std::int64_t sum = 0;
                      std::int64_t term = 0;
                      std::memcpy(&sum, &mine[at], sizeof(sum));
                      std::memcpy(&term, theirs + at, sizeof(term));
                      sum += term;
                      std::memcpy(&mine[at], &sum, sizeof(sum));
                    }
                  });
  }
}

/// Gives another rank some items, and returns those that it gives. Both must call this.
template <class T>
  requires std::is_trivially_copyable_v<T>
CAPILLON_COLD std::vector<T> trade(const Communicator& ranks, int other, std::span<const T> items) {
  Group& group = *group_of(ranks);
  std::vector<T> theirs(group.swap_sizes(other, items.size()));
  group.swap(other, std::as_bytes(items), std::as_writable_bytes(std::span(theirs)));
  group.wait();
  return theirs;
}

}  // namespace capillon::detail
