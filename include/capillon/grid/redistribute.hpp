// Moves values between two layouts of one domain, whichever ranks have their patches.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/windows.hpp>

#include <vector>

namespace capillon {
namespace detail {

/// For the indices that both layouts have.
template <int Dim>
class Redistribution {
 public:
  Redistribution() = default;

  CAPILLON_COLD Redistribution(const Layout<Dim>& from, const Layout<Dim>& to)
      : windows_(to.communicator()) {
    for (const int number : to.internal().partition.neighbours(from.internal().partition, 0)) {
      from.internal().partition.for_each_overlap(
          to.boxes()[number], [&](int other, const Box<Dim>& part, const Index<Dim>&) {
            if (windows_.open(to.owner(number), from.internal().partition, other,
                              to.owned(part, Location::node())) >= 0) {
              parts_.push_back({to.internal().partition.local(number), part});
            }
          });
    }
    windows_.close();
  }

  template <class T>
  CAPILLON_OUTLINE void copy(const Field<T, Dim>& from, Field<T, Dim>& to) const {
    Seen<const Field<T, Dim>, Dim> source(windows_, from);
    source.fetch();
    parallel_for(static_cast<int>(parts_.size()), to.layout().local_cell_count(), [&](int k) {
      copy_values(to.view(parts_[k].patch), source.view(k),
                  to.layout().owned(parts_[k].box, to.location()));
    });
  }

  /// The patches of `from` may overlap. They are added in an order that the ranks do not change.
  template <class T>
  CAPILLON_OUTLINE void add(const Field<T, Dim>& from, Field<T, Dim>& to) const {
    Seen<const Field<T, Dim>, Dim> source(windows_, from);
    source.fetch();
    for (int k = 0; k < static_cast<int>(parts_.size()); ++k) {
      for_each_index(to.layout().owned(parts_[k].box, to.location()),
                     [sum = to.view(parts_[k].patch), term = source.view(k)](const Index<Dim>& i) {
                       sum(i) += term(i);
                     });
    }
  }

 private:
  Windows<Dim> windows_;
  std::vector<Piece<Dim>> parts_;
};

/// Copies the values at the indices that two fields of one domain both have.
template <class T, int Dim>
CAPILLON_OUTLINE void copy_shared(const Field<T, Dim>& from, Field<T, Dim>& to) {
  require(from.layout().domain() == to.layout().domain() && from.location() == to.location(),
          "values can only be copied between fields of one domain and location");
  require(from.layout().communicator().size() == to.layout().communicator().size(),
          "values can only be copied between fields on the same ranks");
  Redistribution<Dim>(from.layout(), to.layout()).copy(from, to);
}

}  // namespace detail

/// The value at an index of the domain, on every rank. All of them must call this.
template <int Dim>
[[nodiscard]] double value_at(const Field<double, Dim>& field, const Index<Dim>& index) {
  return field.layout()
      .communicator()
      .combine(Totals<1>{{field.has(index) ? field.at(index) : 0}})
      .sum[0];
}

}  // namespace capillon
