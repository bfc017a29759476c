// Lets the patches of one layout read a field of another, as fine or coarser, where it lies beneath
// them. A patch of another rank is fetched only as far as it is needed.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/windows.hpp>

#include <algorithm>
#include <map>
#include <vector>

namespace capillon::detail {

template <int Dim>
class OverlapPlan {
 public:
  /// For the readers' patches and `reach` of their cells around, with two source ghosts around
  /// that.
  OverlapPlan(const Layout<Dim>& source, const Layout<Dim>& readers, int reach)
      : windows_(source.communicator()) {
    if (source.communicator().size() > 1) {
      plan(source, readers.internal().partition, reach);
    }
  }

  [[nodiscard]] const Windows<Dim>& windows() const { return windows_; }

  /// The window onto a patch of another rank.
  [[nodiscard]] int window_of(int number) const {
    return static_cast<int>(std::ranges::lower_bound(numbers_, number) - numbers_.begin());
  }

 private:
  CAPILLON_COLD void plan(const Layout<Dim>& source, const Partition<Dim>& readers, int reach) {
    const int ratio = readers.domain().high[0] / source.domain().high[0];
    std::map<std::pair<int, int>, Box<Dim>> hulls;  // by the source's patch and the reader's rank
    for (const int reader : readers.neighbours(source.internal().partition, reach)) {
      source.internal().partition.for_each_overlap(
          readers.box(reader).grown(reach).coarsened(ratio),
          [&](int number, const Box<Dim>& part, const Index<Dim>& shift) {
            if (source.owner(number) != readers.owner(reader)) {
              Box<Dim>& hull = hulls[{number, readers.owner(reader)}];
              hull = hull | part.shifted(Index<Dim>{} - shift).grown(std::min(source.ghosts(), 2));
            }
          });
    }
    for (const auto& [key, hull] : hulls) {
      if (windows_.open(key.second, source.internal().partition, key.first, hull) >= 0) {
        numbers_.push_back(key.first);
      }
    }
    windows_.close();
  }

  Windows<Dim> windows_;
  std::vector<int> numbers_;
};

/// A field through such a plan. All ranks must construct it together.
template <class T, int Dim>
class OverlapView {
 public:
  OverlapView(const OverlapPlan<Dim>& plan, const Field<T, Dim>& field)
      : plan_(&plan), field_(&field), seen_(plan.windows(), field) {
    seen_.fetch();
  }

  /// By the patch's number among those of all ranks.
  [[nodiscard]] View<const T, Dim> view(int number) const {
    const int patch = field_->layout().internal().partition.local(number);
    return patch >= 0 ? field_->view(patch) : seen_.view(plan_->window_of(number));
  }

  /// Calls `body(view, part, shift)` for each part of a box that lies on a patch moved by `shift`.
  template <class Body>
  void for_each_overlap(const Box<Dim>& box, const Body& body) const {
    field_->layout().internal().partition.for_each_overlap(
        box, [&](int number, const Box<Dim>& part, const Index<Dim>& shift) {
          body(view(number), part, shift);
        });
  }

 private:
  const OverlapPlan<Dim>* plan_;
  const Field<T, Dim>* field_;
  Seen<const Field<T, Dim>, Dim> seen_;
};

}  // namespace capillon::detail
