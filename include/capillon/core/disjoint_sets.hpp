// Union-find over the numbers from 0.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace capillon::detail {

class DisjointSets {
 public:
  void reserve(std::size_t count) { links_.reserve(count); }
  void reset(std::size_t count) {
    links_.resize(count);
    std::iota(links_.begin(), links_.end(), 0);
  }

  void join(int a, int b) {
    a = root(a);
    b = root(b);
    links_[std::max(a, b)] = std::min(a, b);
  }

  /// Numbers the sets in the order of their first members, and returns how many there are.
  int close() {
    int count = 0;
    for (int k = 0; k < static_cast<int>(links_.size()); ++k) {
      links_[k] = links_[k] == k ? count++ : links_[links_[k]];
    }
    return count;
  }

  /// After `close`.
  [[nodiscard]] int set_of(int member) const { return links_[member]; }

 private:
  int root(int k) {
    while (links_[k] != k) {
      k = links_[k] = links_[links_[k]];
    }
    return k;
  }

  std::vector<int> links_;  // to an earlier member of the same set
};

}  // namespace capillon::detail
