// The connected components of a set of cells, across patches, ranks and periodic sides, with a sum
// over each. Cells that share no more than a corner count as connected.
//
// Each patch finds its own fragments. All ranks then learn which of those touch, and their sums.
#pragma once

#include <capillon/grid/ghosts.hpp>
#include <capillon/grid/workspace.hpp>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace capillon::detail {

/// Union-find over the numbers from 0.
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

/// `Sum` has `+=`.
template <int Dim, class Sum>
class Components {
 public:
  struct Member {
    int patch;
    Index<Dim> cell;
    int component;
  };

  // Room for every cell, so that no step allocates. What is not used is not resident.
  explicit Components(const Layout<Dim>& layout) {
    const auto cells = static_cast<std::size_t>(layout.local_cell_count());
    members_.reserve(cells);
    sets_.reserve(cells);
    contacts_.reserve(cells);
    std::int64_t apart = 0;
    for (const Patch<Dim>& patch : layout.patches()) {
      apart += patch.cells.coarsened(2).size();
    }
    sums_.reserve(static_cast<std::size_t>(apart));
  }

  /// Finds the components of the cells in which a field is not zero. `add(sum, member)` is called
  /// for each of those on this rank.
  template <class Add>
  void find(const Field<double, Dim>& field, Workspace& workspace, const Add& add) {
    Scratch scratch(workspace);
    auto labels = scratch.field<std::int32_t>(field.layout());
    sums_.assign(static_cast<std::size_t>(find_fragments(field, labels)), {});
    for (const Member& member : members_) {
      add(sums_[member.component], member);
    }
    join_fragments(labels);
  }

  [[nodiscard]] std::span<const Member> members() const { return members_; }

  /// Of the components of all ranks.
  [[nodiscard]] std::span<Sum> sums() { return sums_; }

 private:
  // The labels count the members, from 1.
  int find_fragments(const Field<double, Dim>& field, Field<std::int32_t, Dim>& labels) {
    members_.clear();
    for (int patch = 0; patch < field.layout().patch_count(); ++patch) {
      for_each_index(field.box(patch), [&, values = field.view(patch),
                                        label = labels.view(patch)](const Index<Dim>& i) {
        if (values(i) != 0) {
          members_.push_back({patch, i, 0});
          label(i) = static_cast<int>(members_.size());
        }
      });
    }
    sets_.reset(members_.size());
    for (int k = 0; k < static_cast<int>(members_.size()); ++k) {
      for_each_index(Box<Dim>::around(members_[k].cell, 1),
                     [&, label = labels.view(members_[k].patch)](const Index<Dim>& j) {
                       if (label(j) > 0 && label(j) <= k) {
                         sets_.join(k, label(j) - 1);
                       }
                     });
    }
    const int count = sets_.close();
    for (int k = 0; k < static_cast<int>(members_.size()); ++k) {
      members_[k].component = sets_.set_of(k);
    }
    return count;
  }

  // The labels now count the fragments of all ranks.
  void join_fragments(Field<std::int32_t, Dim>& labels) {
    const Communicator& ranks = labels.layout().communicator();
    const auto first = static_cast<int>(ranks.sum_below(std::ssize(sums_)));
    for (Member& member : members_) {
      member.component += first;
      labels.view(member.patch)(member.cell) = member.component + 1;
    }
    exchange_ghosts(labels);
    find_contacts(labels);
    ranks.gather(contacts_);
    ranks.gather(sums_);

    sets_.reset(sums_.size());
    for (const auto& [a, b] : contacts_) {
      sets_.join(a, b);
    }
    sets_.close();
    int count = 0;
    for (int k = 0; k < static_cast<int>(sums_.size()); ++k) {
      if (sets_.set_of(k) == count) {
        sums_[count++] = sums_[k];
      } else {
        sums_[sets_.set_of(k)] += sums_[k];
      }
    }
    sums_.resize(static_cast<std::size_t>(count));
    for (Member& member : members_) {
      member.component = sets_.set_of(member.component);
    }
  }

  void find_contacts(const Field<std::int32_t, Dim>& labels) {
    contacts_.clear();
    for (const Member& member : members_) {
      if (labels.box(member.patch).grown(-1).contains(member.cell)) {
        continue;
      }
      for_each_index(Box<Dim>::around(member.cell, 1), [&, label = labels.view(member.patch)](
                                                           const Index<Dim>& j) {
        const std::array contact{member.component, label(j) - 1};
        if (contact[1] > contact[0] && (contacts_.empty() || contacts_.back() != contact)) {
          contacts_.push_back(contact);
        }
      });
    }
    std::ranges::sort(contacts_);
    contacts_.erase(std::unique(contacts_.begin(), contacts_.end()), contacts_.end());
  }

  std::vector<Member> members_;
  std::vector<Sum> sums_;
  std::vector<std::array<int, 2>> contacts_;
  DisjointSets sets_;
};

}  // namespace capillon::detail
