// The connected components of a set of cells, across patches, ranks and periodic sides, with a sum
// over each. Cells that share no more than a corner count as connected.
//
// Each patch finds its own fragments. All ranks then learn which of those touch, and their sums.
#pragma once

#include <capillon/core/sort.hpp>
#include <capillon/grid/fragments.hpp>
#include <capillon/grid/ghosts.hpp>
#include <capillon/grid/workspace.hpp>

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace capillon::detail {

/// `Sum` has `+=`.
template <int Dim, class Sum>
class Components {
 public:
  using Member = typename Fragments<Dim>::Member;

  // Room for every cell, so that no step allocates. What is not used is not resident.
  CAPILLON_COLD explicit Components(const Layout<Dim>& layout) : fragments_(layout) {
    const auto cells = static_cast<std::size_t>(layout.local_cell_count());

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
    sums_.assign(static_cast<std::size_t>(fragments_.find(field, labels, Touch::at_corners)), {});
    for (const Member& member : fragments_.members) {
      add(sums_[member.component], member);
    }
    join_fragments(labels);
  }

  [[nodiscard]] std::span<const Member> members() const { return fragments_.members; }

  /// Of the components of all ranks.
  [[nodiscard]] std::span<Sum> sums() { return sums_; }

 private:
  CAPILLON_COLD void join_fragments(Field<std::int32_t, Dim>& labels) {
    const Communicator& ranks = labels.layout().communicator();
    fragments_.publish(labels, static_cast<int>(ranks.sum_below(std::ssize(sums_))));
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
    for (Member& member : fragments_.members) {
      member.component = sets_.set_of(member.component);
    }
  }

  void find_contacts(const Field<std::int32_t, Dim>& labels) {
    contacts_.clear();
    for (const Member& member : fragments_.members) {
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
    sort_by(contacts_.data(), contacts_.size());
    contacts_.erase(std::unique(contacts_.begin(), contacts_.end()), contacts_.end());
  }

  Fragments<Dim> fragments_;
  std::vector<Sum> sums_;
  std::vector<std::array<int, 2>> contacts_;
  DisjointSets sets_;
};

}  // namespace capillon::detail
