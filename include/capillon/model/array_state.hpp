// A state made for one operator on a user's arrays.
#pragma once

#include <capillon/grid/user_arrays.hpp>
#include <capillon/model/state.hpp>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string_view>
#include <type_traits>

namespace capillon {

/// What lies beyond a side of a user's array.
enum class Beyond : std::uint8_t {
  mirror,    ///< its mirror image
  periodic,  ///< the other end of the array
  ghosts,    ///< ghost cells of the array itself, whose view then reaches past the domain's cells
};

namespace detail {

/// Its domain is the user's together with the user's ghost cells.
template <int Dim>
class ArrayState {
 public:
  /// `ghosts` is the number of layers that the operator reads.
  ArrayState(std::string_view name, const View<const double, Dim>& input, const Domain<Dim>& domain,
             const PerSide<Beyond, Dim>& sides, int ghosts)
      : input_(input), cells_(Geometry<Dim>(domain).cells()) {
    Problem<Dim> problem;
    problem.domain = domain;
    require(input.data() != nullptr, "{} is missing", name);
    Box<Dim> box = cells_;
    for (int d = 0; d < Dim; ++d) {
      const bool wraps = sides(d, End::low) == Beyond::periodic;
      require(wraps == (sides(d, End::high) == Beyond::periodic),
              "the sides along {} must both be periodic, or neither", axis_names[d]);
      problem.boundary(d, End::low) = problem.boundary(d, End::high) = wraps ? periodic : slip;
      box.low[d] -= layers(name, sides, d, End::low, ghosts);
      box.high[d] += layers(name, sides, d, End::high, ghosts);
      const double h = domain.size[d] / domain.cells[d];
      problem.domain.origin[d] += box.low[d] * h;
      problem.domain.size[d] += (box.extent()[d] - domain.cells[d]) * h;
    }
    require(domain.coordinates == Coordinates::cartesian || sides(0, End::low) == Beyond::mirror,
            "the low side of x is the axis of symmetry, so it must be a mirror");
    require_box(name, input, box);
    require_finite(name, input, box);
    problem.domain.cells = box.extent();
    state_ = std::make_unique<State<Dim>>(
        problem, Layout<Dim>(box.extent(),
                             {periodicity(problem.boundary), std::max(std::min(ghosts, 3), 2)}));
  }

  [[nodiscard]] State<Dim>& state() const { return *state_; }

  /// Copies the input into a field, and fills the ghosts of that.
  void load(Field<double, Dim>& field) const {
    for_each_value(
        field, [&](const Index<Dim>& i, double& value) { value = input_(i + input_.box().low); });
    fill_ghosts(field, mirror_rules<Dim>);
  }

  /// An output spans the cells, or all that the input does. Its ghosts are left alone.
  void check_output(std::string_view name, const View<double, Dim>& output) const {
    require_box(name, output, output.box() == input_.box() ? input_.box() : cells_);
  }

  void store(const Field<double, Dim>& field, const View<double, Dim>& output) const {
    const auto values = field.view(0);
    for_each_index(cells_, [&](const Index<Dim>& i) { output(i) = values(i - input_.box().low); });
  }

 private:
  [[nodiscard]] int layers(std::string_view name, const PerSide<Beyond, Dim>& sides, int axis,
                           End end, int needed) const {
    if (sides(axis, end) != Beyond::ghosts) {
      return 0;
    }
    const int given =
        end == End::low ? -input_.box().low[axis] : input_.box().high[axis] - cells_.high[axis];
    require(given >= needed, "{} needs {} layers of ghost cells on the {} side of {}, but has {}",
            name, needed, end == End::low ? "low" : "high", axis_names[axis], given);
    return given;
  }

  View<const double, Dim> input_;
  Box<Dim> cells_;
  std::unique_ptr<State<Dim>> state_;
};

/// Keeps an argument out of template deduction, so that it may convert.
template <class T, int Dim>
using Array = std::type_identity_t<View<T, Dim>>;

}  // namespace detail
}  // namespace capillon
