// Multilinear interpolation of values on the nodes, from a level to the next finer one.
#pragma once

#include <capillon/amr/carry.hpp>

namespace capillon::detail {

/// The weight of a coarse cell's corner at a place in it, from 0 to 1 along each axis.
template <int Dim>
double corner_weight(const Index<Dim>& corner, const Vec<Dim>& place) {
  double weight = 1;
  for_each_axis<Dim>([&](int d) { weight *= corner[d] == 0 ? 1 - place[d] : place[d]; });
  return weight;
}

/// Called with a fine patch, a node and its place, it may move the place, and returns what to add.
struct Unwarped {
  template <int Dim>
  double operator()(int /*patch*/, const Index<Dim>& /*node*/, Vec<Dim>& /*place*/) const {
    return 0;
  }
};

template <int Dim>
inline constexpr Box<Dim> cell_corners{{}, Index<Dim>::filled(2)};

/// Sets the nodes of a box of fine cells.
template <int Dim, class Warp = Unwarped>
void interpolate_nodes(const OverlapView<double, Dim>& coarse, int ratio, Field<double, Dim>& field,
                       const Piece<Dim>& piece, const Warp& warp = {}) {
  const View<double, Dim> fine = field.view(piece.patch);
  const Box<Dim>& cells = piece.box;
  const Box<Dim> wanted = cells.at(Location::node()) & fine.box();
  coarse.for_each_overlap(
      cells.coarsened(ratio),
      [&](const View<const double, Dim>& value, const Box<Dim>& part, const Index<Dim>& shift) {
        for_each_index(part, [&](const Index<Dim>& parent) {
          std::array<double, 8> corners{};
          int k = 0;
          for_each_index(cell_corners<Dim>, [&](const Index<Dim>& corner) {
            corners[k++] = value(parent - shift + corner);
          });
          const Box<Dim> family = Box<Dim>::around(parent, 0).refined(ratio).at(Location::node());
          for_each_index(family & wanted, [&](const Index<Dim>& i) {
            Vec<Dim> place = to_vec(i - family.low) / ratio;
            double sum = warp(piece.patch, i, place);
            k = 0;
            for_each_index(cell_corners<Dim>, [&](const Index<Dim>& corner) {
              sum += corner_weight(corner, place) * corners[k++];
            });
            fine(i) = sum;
          });
        });
      });
}

/// Sets the nodes on the coarse-fine boundary.
template <int Dim, class Warp = Unwarped>
void interpolate_boundary(const LevelTransfer<Dim>& transfer, const Field<double, Dim>& coarse,
                          Field<double, Dim>& fine, const Warp& warp = {}) {
  const auto overlap_view = transfer.internal().overlap_view(coarse);
  for (const Piece<Dim>& ghost_box : transfer.fine().internal().coarse_fine_ghosts) {
    if (const Box<Dim> cells =
            ghost_box.box & transfer.fine().patch(ghost_box.patch).cells.grown(1);
        !cells.empty()) {
      interpolate_nodes(overlap_view, transfer.ratio(), fine, {ghost_box.patch, cells}, warp);
    }
  }
  exchange_ghosts(fine);
}

/// As `Regridding::carry`, for one level of a field on the nodes.
template <int Dim>
void carry_nodes(const Regridding<Dim>& regridding, int level, const Field<double, Dim>& coarse,
                 Field<double, Dim>& field) {
  const LevelTransfer<Dim>& transfer = *regridding.after().transfer(level);
  Field<double, Dim> fine(transfer.fine(), Location::node());
  const auto cells_of = [&](int patch) {
    return transfer.fine().within_domain(fine.layout().patch(patch).cells.grown(1));
  };
  const auto overlap_view = transfer.internal().overlap_view(coarse);
  for (int patch = 0; patch < transfer.fine().patch_count(); ++patch) {
    interpolate_nodes(overlap_view, transfer.ratio(), fine, {patch, cells_of(patch)});
  }
  if (level < regridding.before().size()) {
    const OverlapPlan<Dim> plan(field.layout(), fine.layout(), 2);
    const OverlapView<double, Dim> before(plan, field);
    for (int patch = 0; patch < transfer.fine().patch_count(); ++patch) {
      before.for_each_overlap(
          cells_of(patch).grown(1),
          [&](const View<const double, Dim>& old, const Box<Dim>& part, const Index<Dim>& shift) {
            for_each_index(part.at(Location::node()) & cells_of(patch).at(Location::node()),
                           [&](const Index<Dim>& i) { fine.view(patch)(i) = old(i - shift); });
          });
    }
  }
  exchange_ghosts(fine);
  field = std::move(fine);
}

}  // namespace capillon::detail
