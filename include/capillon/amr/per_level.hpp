// One object for each level, without the heap, so that a step allocates nothing.
#pragma once

#include <capillon/amr/hierarchy.hpp>

#include <array>
#include <optional>
#include <utility>

namespace capillon::detail {

// NOLINTBEGIN(bugprone-unchecked-optional-access): those below size() are there.
template <class T, int Most = most_levels + 1>
class PerLevel {
 public:
  template <class... Arguments>
  T& emplace_back(Arguments&&... arguments) {
    return items_[size_++].emplace(std::forward<Arguments>(arguments)...);
  }

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] T& operator[](int level) { return *items_[level]; }
  [[nodiscard]] const T& operator[](int level) const { return *items_[level]; }

 private:
  std::array<std::optional<T>, Most> items_;
  int size_ = 0;
};
// NOLINTEND(bugprone-unchecked-optional-access)

}  // namespace capillon::detail
