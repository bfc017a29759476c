// A state made for one operator on a user's arrays.
#pragma once

#include <capillon/grid/user_arrays.hpp>
#include <capillon/model/state.hpp>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string_view>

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
  ArrayState(std::string_view name, const InputArray<Dim>& input, const Domain<Dim>& domain,
             const PerSide<Beyond, Dim>& sides, int ghosts)
      : name_(name), input_(input), cells_(Geometry<Dim>(domain).cells()), box_(cells_) {
    Problem<Dim> problem;
    problem.domain = domain;
    require_grid(name, input, cells_, Location::cell());
    for (int d = 0; d < Dim; ++d) {
      const bool wraps = sides(d, End::low) == Beyond::periodic;
      require(wraps == (sides(d, End::high) == Beyond::periodic),
              "the sides along {} must both be periodic, or neither", axis_names[d]);
      problem.boundary(d, End::low) = problem.boundary(d, End::high) = wraps ? periodic : slip;
      box_.low[d] -= layers(sides, d, End::low, ghosts);
      box_.high[d] += layers(sides, d, End::high, ghosts);
      const double h = domain.size[d] / domain.cells[d];
      problem.domain.origin[d] += box_.low[d] * h;
      problem.domain.size[d] += (box_.extent()[d] - domain.cells[d]) * h;
    }
    require(domain.coordinates == Coordinates::cartesian || sides(0, End::low) == Beyond::mirror,
            "the low side of x is the axis of symmetry, so it must be a mirror");
    require_box(name, input, box_);
    require_finite(name, input, box_);
    problem.domain.cells = box_.extent();
    state_ = std::make_unique<State<Dim>>(
        problem, Layout<Dim>(box_.extent(),
                             {periodicity(problem.boundary), std::max(std::min(ghosts, 3), 2)}));
  }

  [[nodiscard]] State<Dim>& state() const { return *state_; }

  /// Copies the input into a field, and fills the ghosts of that.
  void load(Field<double, Dim>& field) const {
    copy_in(input_, box_, as_array(field));
    fill_ghosts(field, mirror_rules<Dim>);
  }

  /// The same into the state's fraction.
  void load_fraction() const {
    require_fractions(name_, input_, box_);
    copy_in(input_, box_, as_array(state_->fraction));
    clamp_fractions(state_->fraction);
    fill_ghosts(state_->fraction, mirror_rules<Dim>);
  }

  /// An output spans the cells, or all that the input does. Its ghosts are left alone.
  void check_output(std::string_view name, const OutputArray<Dim>& output) const {
    require_grid(name, output, cells_, Location::cell());
    require_box(name, output, output.box() == input_.box() ? box_ : cells_);
  }

  void store(const Field<double, Dim>& field, const OutputArray<Dim>& output) const {
    copy_out(field, cells_, output, box_.low);
  }

 private:
  [[nodiscard]] int layers(const PerSide<Beyond, Dim>& sides, int axis, End end, int needed) const {
    if (sides(axis, end) != Beyond::ghosts) {
      return 0;
    }
    const int given =
        end == End::low ? -input_.box().low[axis] : input_.box().high[axis] - cells_.high[axis];
    require(given >= needed, "{} needs {} layers of ghost cells on the {} side of {}, but has {}",
            name_, needed, end == End::low ? "low" : "high", axis_names[axis], given);
    return given;
  }

  // The only patch of a field, with the user's indices.
  [[nodiscard]] View<double, Dim> as_array(Field<double, Dim>& field) const {
    return field.view(0).starting_at(field.view(0).box().low + box_.low);
  }

  std::string_view name_;
  InputArray<Dim> input_;
  Box<Dim> cells_;
  Box<Dim> box_;  // with the ghosts that are read
  std::unique_ptr<State<Dim>> state_;
};

}  // namespace detail
}  // namespace capillon
