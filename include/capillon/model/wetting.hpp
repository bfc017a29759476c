// Where the walls with a contact angle are.
#pragma once

#include <capillon/core/scalar.hpp>
#include <capillon/grid/ghosts.hpp>
#include <capillon/model/boundary.hpp>

#include <cmath>
#include <numbers>

namespace capillon::detail {

template <int Dim>
class Wetting {
 public:
  /// No wall has an angle.
  Wetting() = default;

  Wetting(const Boundary<Dim>& boundary, const Box<Dim>& domain) : cells_(domain.high) {
    for (int d = 0; d < Dim; ++d) {
      for (const End end : both_ends) {
        if (boundary(d, end).wets()) {
          cosines_(d, end) = std::cos(boundary(d, end).contact_angle * std::numbers::pi / 180);
          any_ = true;
        }
      }
    }
  }

  [[nodiscard]] bool any() const { return any_; }

  /// Zero for a side without an angle.
  [[nodiscard]] double cosine(int axis, End end) const { return cosines_(axis, end); }

  [[nodiscard]] double cotangent(int axis, End end) const {
    return cosine(axis, end) / std::sqrt(1 - square(cosine(axis, end)));
  }

  /// Whether a cell is among this many layers at a wall that has an angle.
  [[nodiscard]] bool beside(const Index<Dim>& cell, int axis, End end, int layers = 1) const {
    return cosine(axis, end) != 0 &&
           (end == End::low ? cell[axis] : cells_[axis] - 1 - cell[axis]) < layers;
  }
  [[nodiscard]] bool beside(const Index<Dim>& cell, int axis, int layers) const {
    return beside(cell, axis, End::low, layers) || beside(cell, axis, End::high, layers);
  }

  [[nodiscard]] bool beside(const Index<Dim>& cell, int layers) const {
    bool found = false;
    for (int d = 0; d < Dim && any_; ++d) {
      found = found || beside(cell, d, layers);
    }
    return found;
  }

 private:
  PerSide<double, Dim> cosines_;
  Index<Dim> cells_;
  bool any_ = false;
};

}  // namespace capillon::detail
