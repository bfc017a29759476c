// Where the walls with a contact angle are, and the angle in each cell beside them.
#pragma once

#include <capillon/core/scalar.hpp>
#include <capillon/grid/ghosts.hpp>
#include <capillon/model/contact_table.hpp>
#include <capillon/model/ghost_rules.hpp>
#include <capillon/model/wall_angles.hpp>

#include <cmath>
#include <numbers>

namespace capillon::detail {

template <int Dim>
class Wetting {
 public:
  /// On the sides whose angle varies, and the solids for which `remembers_lines` holds. It is
  /// written by the tension policy.
  ContactTable<Dim> contacts;

  /// No wall has an angle.
  Wetting() = default;

  Wetting(const Boundary<Dim>& boundary, const Box<Dim>& domain)
      : contacts(domain.high, periodicity(boundary)), cells_(domain.high) {
    for (int d = 0; d < Dim; ++d) {
      for (const End end : both_ends) {
        if (has_local_angles(boundary(d, end))) {
          varies_(d, end) = any_varies_ = any_ = true;
        } else if (boundary(d, end).wets()) {
          cosines_(d, end) = std::cos(boundary(d, end).contact_angle * std::numbers::pi / 180);
          any_ = true;
        }
      }
    }
  }

  void add_solid(const Side<Dim>& wall) { on_solids_ = on_solids_ || remembers_lines(wall); }

  /// Whether a side has an angle.
  [[nodiscard]] bool any() const { return any_; }
  [[nodiscard]] bool has_angle(int axis, End end) const {
    return cosines_(axis, end) != 0 || varies(axis, end);
  }
  /// Whether there are `contacts` to follow.
  [[nodiscard]] bool varies() const { return any_varies_ || on_solids_; }
  [[nodiscard]] bool varies_on_sides() const { return any_varies_; }
  [[nodiscard]] bool varies_on_solids() const { return on_solids_; }
  [[nodiscard]] bool varies(int axis, End end) const { return varies_(axis, end); }

  /// Zero on a side without an angle, and far from the lines on one whose angle varies.
  [[nodiscard]] double cosine(const WallCell<Dim>& at) const {
    return varies(at.axis, at.end) ? contacts.cosine_near(at).value_or(0)
                                   : cosines_(at.axis, at.end);
  }

  [[nodiscard]] double cotangent(const WallCell<Dim>& at) const {
    const double c = cosine(at);
    return c / std::sqrt(1 - square(c));
  }

  /// The same for the column through a cell, in which the liquid lies this way.
  [[nodiscard]] double cotangent(const WallCell<Dim>& at, int along, int up) const {
    const ColumnContact column =
        varies(at.axis, at.end) ? contacts.crossing(at, along, up, 0) : ColumnContact{};
    return column.up != 0 ? 1 / std::tan(column.angle) : cotangent(at);
  }

  /// Whether a cell is among this many layers at a wall that has an angle.
  [[nodiscard]] bool beside(const Index<Dim>& cell, int axis, End end, int layers = 1) const {
    return has_angle(axis, end) &&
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
  PerSide<bool, Dim> varies_;
  Index<Dim> cells_;
  bool any_ = false;
  bool any_varies_ = false;
  bool on_solids_ = false;
};

}  // namespace capillon::detail
