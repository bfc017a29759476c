// The coefficient beta of div(beta grad p), in the forms that a user has it, and on the faces.
#pragma once

#include <capillon/grid/user_arrays.hpp>
#include <capillon/linear/poisson_terms.hpp>
#include <capillon/stencil/slopes.hpp>

#include <fmt/format.h>

#include <cmath>
#include <concepts>
#include <cstddef>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

namespace capillon {

/// Positive: one number, an array in the cells, or an array on the faces for each axis.
template <int Dim>
  requires Dimension<Dim>
class PoissonCoefficient {
 public:
  PoissonCoefficient() = default;

  template <class Number>
    requires std::is_arithmetic_v<Number>
  PoissonCoefficient(Number constant) : form_(static_cast<double>(constant)) {}

  template <std::convertible_to<InputArray<Dim>> Cells>
  PoissonCoefficient(Cells&& cells) : form_(InputArray<Dim>(std::forward<Cells>(cells))) {}

  template <std::convertible_to<FaceArrays<Dim>> Faces>
  PoissonCoefficient(Faces&& faces) : form_(FaceArrays<Dim>(std::forward<Faces>(faces))) {}

  PoissonCoefficient(const InputArray<Dim>& x, const InputArray<Dim>& y)
    requires(Dim == 2)
      : form_(FaceArrays<Dim>(x, y)) {}

  PoissonCoefficient(const InputArray<Dim>& x, const InputArray<Dim>& y, const InputArray<Dim>& z)
    requires(Dim == 3)
      : form_(FaceArrays<Dim>(x, y, z)) {}

  [[nodiscard]] const auto& internal() const { return form_; }

 private:
  std::variant<double, InputArray<Dim>, FaceArrays<Dim>> form_{1.0};
};

namespace detail {

/// Between two cells, the harmonic mean: their halves are resistances in series, so layers that end
/// on faces are exact. A Dirichlet side has one such half.
///
/// The flux through a Neumann side is beta there times the given derivative, so the last cell's
/// beta would leave first order. Its logarithm is extrapolated, with a slope that is zero in
/// layers.
template <int Dim>
double beta_on_face(const View<double, Dim>& beta, const Conditions<Dim>& conditions, int axis,
                    const Index<Dim>& face) {
  const int count = beta.box().high[axis];
  const int k = face[axis];
  const auto cell = [&](int along) { return beta(face.shifted(axis, along - k)); };
  const auto in_series = [](double a, double b) { return 2 * a * (b / (a + b)); };
  if (k > 0 && k < count) {
    return in_series(cell(k - 1), cell(k));
  }
  const Condition condition = conditions(axis, k == 0 ? End::low : End::high);
  if (condition == Condition::periodic) {
    return in_series(cell(count - 1), cell(0));
  }
  const auto inside = [&](int depth) { return cell(k == 0 ? depth : count - 1 - depth); };
  if (condition == Condition::dirichlet || count < 3) {
    return inside(0);
  }
  return inside(0) *
         std::exp(minmod(std::log(inside(0) / inside(1)), std::log(inside(1) / inside(2))) / 2);
}

/// Checks a coefficient, and sets the faces that each patch owns.
template <int Dim>
void set_on_faces(const PoissonCoefficient<Dim>& beta, const Conditions<Dim>& conditions,
                  FaceField<double, Dim>& faces) {
  const Box<Dim> cells = faces[0].layout().domain();
  const auto set = [&](const auto& value_on) {
    for_each_tile(faces[0].layout(), [&](const Tile<Dim>& tile) {
      for (int d = 0; d < Dim; ++d) {
        const auto to = faces[d].view(tile);
        for_each_index(faces[d].box(tile), [&](const Index<Dim>& i) { to(i) = value_on(d, i); });
      }
    });
  };
  if (const auto* constant = std::get_if<double>(&beta.internal())) {
    require_positive("beta", *constant);
    set([&](int, const Index<Dim>&) { return *constant; });
  } else if (const auto* in_cells = std::get_if<InputArray<Dim>>(&beta.internal())) {
    require_span("beta in the cells", *in_cells, cells);
    require_coefficient("beta", *in_cells, cells);
    std::vector<double> values(static_cast<std::size_t>(cells.size()));
    const View<double, Dim> copy(values, cells);
    copy_in(*in_cells, cells, copy);
    set([&](int d, const Index<Dim>& i) { return beta_on_face(copy, conditions, d, i); });
  } else {
    for (int d = 0; d < Dim; ++d) {
      const InputArray<Dim>& given = std::get<FaceArrays<Dim>>(beta.internal()).internal()[d];
      const std::string name = fmt::format("beta[{}]", d);
      require_span(name, given, cells, Location::face(d));
      require_coefficient(name, given, cells.at(Location::face(d)));
      copy_in(given, faces[d]);
    }
  }
}

}  // namespace detail
}  // namespace capillon
