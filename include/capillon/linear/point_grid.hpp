// Unknowns on the nodes or the faces of a layout, seen as the cells of a layout of their own, so
// that the solvers for cells serve them too. The points on a Dirichlet side are left out, and are
// zero.
#pragma once

#include <capillon/linear/operator.hpp>

#include <vector>

namespace capillon::detail {

template <int Dim>
class PointGrid {
 public:
  /// The cells need two ghosts.
  explicit PointGrid(const LinearGrid<Dim>& on_cells) : cells_(on_cells.layout), grid_(on_cells) {
    Index<Dim> counts = cells_.domain().high;
    for (int d = 0; d < Dim; ++d) {
      if (grid_.location.staggered(d) && !cells_.periodic()[d]) {
        shift_[d] = grid_.conditions(d, End::low) == Condition::dirichlet ? 1 : 0;
        counts[d] += (grid_.conditions(d, End::high) == Condition::dirichlet ? 0 : 1) - shift_[d];
      }
    }
    grid_.layout = resized(cells_, counts, 1);
  }

  [[nodiscard]] const LinearGrid<Dim>& grid() const { return grid_; }
  [[nodiscard]] const Layout<Dim>& layout() const { return grid_.layout; }

  /// Sets a field of this grid. `kernel_on(tile)` gives a kernel from a site of the cells' layout:
  /// that of the point, or of the point above a face or a node of this grid.
  template <class T, class KernelOn>
  void gather(Field<T, Dim>& field, const KernelOn& kernel_on) const {
    for_each_tile(cells_, [&](const Tile<Dim>& tile) {
      const Box<Dim> box = layout().patch(tile.patch).cells.at(field.location()).shifted(shift_);
      for_each_site(tile, tile.share(box),
                    [kernel = kernel_on(tile), to = field.view(tile.patch), shift = shift_](
                        const Site<Dim>& i) { to(i.index - shift) = static_cast<T>(kernel(i)); });
    });
  }

  /// Changes a field of this grid by kernels from a site of the cells' layout and the old value.
  template <class KernelOn>
  void update(Field<double, Dim>& field, const KernelOn& kernel_on) const {
    gather(field, [&](const Tile<Dim>& tile) {
      return [kernel = kernel_on(tile), old = field.view(tile.patch),
              shift = shift_](const Site<Dim>& i) { return kernel(i, old(i.index - shift)); };
    });
  }

  /// Copies the points of the cells' layout, those in this grid's coarse-fine ghosts included.
  void load(const Field<double, Dim>& field, Field<double, Dim>& solution) const {
    gather(solution, [&](const Tile<Dim>& tile) {
      return [q = field.view(tile)](const Site<Dim>& i) { return q[i]; };
    });
    for_each_gap(layout(), [&](const Tile<Dim>& ghost_box) {
      for_each_index(ghost_box.cells, [&](const Index<Dim>& i) {
        solution.view(ghost_box)(i) = field.view(ghost_box.patch)(i + shift_);
      });
    });
  }

  /// Whether a point of the cells' layout is on neither a Dirichlet side nor the coarse-fine
  /// boundary.
  [[nodiscard]] bool has(const Index<Dim>& point) const {
    const auto low = Index<Dim>::generate(
        [&](int d) { return point[d] - (grid_.location.staggered(d) ? 1 : 0); });
    const Box<Dim> around = cells_.within_domain({low, point + Index<Dim>::filled(1)});
    return !layout().within_domain(Box<Dim>::around(point - shift_, 0)).empty() &&
           cells_.cells_within(around) == around.size();
  }

  /// The points of this grid that lie on the coarse-fine boundary.
  [[nodiscard]] std::vector<Piece<Dim>> boundary() const {
    std::vector<Piece<Dim>> pieces;
    for (const Piece<Dim>& ghost_box : cells_.internal().coarse_fine_ghosts) {
      pieces.push_back(
          {ghost_box.patch, ghost_box.box.at(grid_.location).shifted(Index<Dim>{} - shift_) &
                                layout().patch(ghost_box.patch).cells});
    }
    return pieces;
  }

  /// The conductances along one axis, from a kernel as for `gather`.
  template <class KernelOn>
  void gather_conductance(Field<float, Dim>& conductance, int axis,
                          const KernelOn& kernel_on) const {
    gather(conductance, kernel_on);
    if (cells_.periodic()[axis] && cells_.domain().high[axis] == 1) {
      conductance.fill(0);  // One periodic point is its own neighbour.
    }
  }

  /// Copies a solution, whose ghosts are exchanged, to the points of the cells' layout.
  void scatter(const Field<double, Dim>& solution, Field<double, Dim>& field) const {
    for_each_tile(cells_, [&](const Tile<Dim>& tile) {
      for_each_site(tile, field.box(tile),
                    [from = solution.view(tile.patch), to = field.view(tile),
                     shift = shift_](const Site<Dim>& i) { to[i] = from(i.index - shift); });
    });
    exchange_ghosts(field);
  }

 private:
  Layout<Dim> cells_;
  LinearGrid<Dim> grid_;
  Index<Dim> shift_{};
};

}  // namespace capillon::detail
