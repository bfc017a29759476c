// Whole passes over the cells of a layout, and over the components of a vector.
#pragma once

#include <capillon/grid/field.hpp>

#include <array>
#include <concepts>
#include <cstddef>

namespace capillon::detail {

/// Calls the kernels that `kernel_on(tile)` gives in each cell.
template <int Dim, std::invocable<const Tile<Dim>&> KernelOn>
void for_each_cell(const Layout<Dim>& layout, const KernelOn& kernel_on) {
  for_each_tile(layout,
                [&](const Tile<Dim>& tile) { for_each_site(tile, tile.cells, kernel_on(tile)); });
}

/// The same for kernels that return `Terms`. Returns their `Totals` over all ranks.
template <int Dim, std::invocable<const Tile<Dim>&> KernelOn>
auto reduce_cells(const Layout<Dim>& layout, const KernelOn& kernel_on) {
  return reduce_tiles(layout, [&](const Tile<Dim>& tile) {
    return reduce_sites(tile, tile.cells, kernel_on(tile));
  });
}

/// Over the cells of all ranks.
template <int Dim>
double sum_of(const Field<double, Dim>& field) {
  const auto totals = reduce_cells(field.layout(), [&](const Tile<Dim>& tile) {
    return [p = field.view(tile)](const Site<Dim>& i) { return Terms<1>{p[i]}; };
  });
  return totals.sum[0];
}

/// Sets every component to zero, ghosts included.
template <class T, int Dim, std::size_t Count>
void clear_each(std::array<Field<T, Dim>, Count>& vector) {
  for (Field<T, Dim>& component : vector) {
    component.fill(0);
  }
}

template <class T, class From, int Dim, std::size_t Count>
void assign_each(std::array<Field<T, Dim>, Count>& to,
                 const std::array<Field<From, Dim>, Count>& from) {
  for (std::size_t c = 0; c < Count; ++c) {
    to[c].assign(from[c]);
  }
}

}  // namespace capillon::detail
