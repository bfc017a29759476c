// The connected components of a set of cells, across patches and periodic sides. Cells that share
// no more than a corner count as connected.
#pragma once

#include <capillon/grid/ghosts.hpp>
#include <capillon/grid/workspace.hpp>

#include <cstdint>
#include <span>
#include <vector>

namespace capillon::detail {

template <int Dim>
class Components {
 public:
  struct Member {
    int patch;
    Index<Dim> cell;
    int component;  ///< counted from 0, in the order of the first members
  };

  // Room for every cell, so that no step allocates. What is not used is not resident.
  explicit Components(const Layout<Dim>& layout) {
    members_.reserve(static_cast<std::size_t>(layout.cell_count()));
  }

  /// No more than this many fit into the patches without touching.
  static std::size_t most(const Layout<Dim>& layout) {
    std::int64_t count = 0;
    for (const Patch<Dim>& patch : layout.patches()) {
      count += patch.cells.coarsened(2).size();
    }
    return static_cast<std::size_t>(count);
  }

  /// Finds the components of the cells in which a field is not zero, and returns their number.
  int find(const Field<double, Dim>& field, Workspace& workspace) {
    Scratch scratch(workspace);
    auto numbers = scratch.field<std::int32_t>(field.layout());  // of the members, from 1
    members_.clear();
    for (int patch = 0; patch < field.layout().patch_count(); ++patch) {
      const auto values = field.view(patch);
      const auto number = numbers.view(patch);
      for_each_index(field.box(patch), [&](const Index<Dim>& i) {
        if (values(i) != 0) {
          members_.push_back({patch, i, static_cast<int>(members_.size())});
          number(i) = static_cast<int>(members_.size());
        }
      });
    }
    exchange_ghosts(numbers);
    // Until the last loop, `component` leads from a member to an earlier one of its component.
    for (int k = 0; k < static_cast<int>(members_.size()); ++k) {
      const auto number = numbers.view(members_[k].patch);
      for_each_index(Box<Dim>::around(members_[k].cell, 1), [&](const Index<Dim>& j) {
        if (number(j) > 0 && number(j) <= k) {
          const int mine = root(k);
          const int other = root(number(j) - 1);
          members_[std::max(mine, other)].component = std::min(mine, other);
        }
      });
    }
    int count = 0;
    for (int k = 0; k < static_cast<int>(members_.size()); ++k) {
      const int earlier = members_[k].component;
      members_[k].component = earlier == k ? count++ : members_[earlier].component;
    }
    return count;
  }

  [[nodiscard]] std::span<const Member> members() const { return members_; }

 private:
  int root(int k) {
    while (members_[k].component != k) {
      members_[k].component = members_[members_[k].component].component;
      k = members_[k].component;
    }
    return k;
  }

  std::vector<Member> members_;
};

}  // namespace capillon::detail
