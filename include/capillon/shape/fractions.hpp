// The volume fractions of a shape on a grid.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/user_arrays.hpp>
#include <capillon/shape/cell_quadrature.hpp>
#include <capillon/shape/shape.hpp>

#include <concepts>

namespace capillon {

/// The part of a cell's volume that lies inside the shape; of its ring's, if axisymmetric.
template <int Dim>
[[nodiscard]] double volume_fraction(const Shape<Dim>& shape, const Geometry<Dim>& geometry,
                                     const Index<Dim>& cell) {
  return detail::CellQuadrature<Dim>::of(
      shape, geometry,
      {geometry.position(cell, Location::node()),
       geometry.position(cell + Index<Dim>::filled(1), Location::node())});
}

/// Sets every cell of a field to its volume fraction. The shape is called from one thread.
template <int Dim, std::floating_point T>
void fill_fractions(const Shape<Dim>& shape, const Geometry<Dim>& geometry,
                    Field<T, Dim>& fraction) {
  for_each_value(fraction, [&](const Index<Dim>& i, T& f) {
    f = static_cast<T>(volume_fraction(shape, geometry, i));
  });
}

/// The same for a user's array, which stays as it is if the shape throws.
template <int Dim>
void fill_fractions(const Shape<Dim>& shape, const Geometry<Dim>& geometry,
                    const OutputArray<Dim>& fraction) {
  detail::require_span("the fraction", fraction, geometry.cells());
  Field<double, Dim> result{Layout<Dim>(geometry.domain().cells)};
  fill_fractions(shape, geometry, result);
  detail::copy_out(result, geometry.cells(), fraction);
}

}  // namespace capillon
