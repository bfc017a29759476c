// An array as a user would own it.
#pragma once

#include "support/problems.hpp"

#include <vector>

template <int Dim>
class OwnArray {
 public:
  template <class Function>
  OwnArray(const cp::Domain<Dim>& domain, const Function& function, cp::Location location = {},
           int ghosts = 0)
      : geometry_(domain),
        box_(geometry_.cells().at(location).grown(ghosts)),
        values_(static_cast<std::size_t>(box_.size())) {
    cp::for_each_index(box_, [&](const cp::Index<Dim>& i) {
      view()(i) = function(geometry_.position(i, location));
    });
  }

  explicit OwnArray(const cp::Domain<Dim>& domain)
      : OwnArray(domain, [](const auto&) { return 0.0; }) {}

  [[nodiscard]] cp::View<double, Dim> view() { return {values_, box_}; }
  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  /// The largest and the mean difference from a function, over the cells that `counts` picks.
  template <class Exact, class Counts>
  [[nodiscard]] std::array<double, 2> errors(const Exact& exact, const Counts& counts) {
    std::array<double, 3> totals{};
    cp::for_each_index(geometry_.cells(), [&](const cp::Index<Dim>& i) {
      if (counts(geometry_.position(i))) {
        const double error = std::abs(view()(i) - exact(geometry_.position(i)));
        totals = {std::max(totals[0], error), totals[1] + error, totals[2] + 1};
      }
    });
    return {totals[0], totals[1] / totals[2]};
  }

 private:
  cp::Geometry<Dim> geometry_;
  cp::Box<Dim> box_;
  std::vector<double> values_;
};

/// The exact fractions of a shape.
template <int Dim>
OwnArray<Dim> own_fractions(const cp::Domain<Dim>& domain, const cp::Shape<Dim>& shape) {
  OwnArray<Dim> array(domain);
  const cp::Geometry<Dim> geometry(domain);
  cp::for_each_index(geometry.cells(), [&](const cp::Index<Dim>& i) {
    array.view()(i) = cp::volume_fraction(shape, geometry, i);
  });
  return array;
}
