// The pressure on the coarse-fine boundary, between the coarse nodes. Where the interface crosses,
// a straight line would push the gas with the liquid's gradient. So along each coarse edge the
// pressure changes in proportion to the mass, which makes the acceleration uniform.
#pragma once

#include <capillon/amr/nodes.hpp>
#include <capillon/flow/collocated.hpp>

namespace capillon::detail {

/// For each axis and fine cell, the share of its row within the coarse cell that lies below it, by
/// mass.
template <int Dim>
void find_mass_shares(const Field<double, Dim>& density, int ratio, CellVector<Dim>& shares) {
  for_each_tile(density.layout(), [&](const Tile<Dim>& tile) {
    const auto rho = density.view(tile);
    for (int d = 0; d < Dim; ++d) {
      for_each_index(tile.cells, [&, share = shares[d].view(tile)](const Index<Dim>& i) {
        const int place = i[d] % ratio;
        double below = 0;
        double whole = 0;
        for (int k = 0; k < ratio; ++k) {
          whole += rho(i.shifted(d, k - place));
          below = k < place ? whole : below;
        }
        share(i) = below / whole;
      });
    }
  });
  exchange_ghosts(shares);
}

/// Both pressures are those above the far field's.
template <int Dim>
void interpolate_by_mass(const State<Dim>& fine, const Field<double, Dim>& density,
                         const LevelTransfer<Dim>& transfer, const Field<double, Dim>& coarse,
                         Field<double, Dim>& p) {
  const int ratio = transfer.ratio();
  const Vec<Dim> far_field = ratio * far_field_density(fine) *
                             balanced_gravity(fine).cwiseProduct(fine.geometry.spacing());
  Scratch scratch(fine.workspace);
  auto shares = lend_cell_vector(fine.layout, scratch);
  find_mass_shares(density, ratio, shares);
  interpolate_boundary(
      transfer, coarse, p, [&](int patch, const Index<Dim>& node, Vec<Dim>& place) {
        double offset = 0;
        for (int d = 0; d < Dim; ++d) {
          const Box<Dim> beside =
              Box<Dim>{node - Index<Dim>::filled(1), node + Index<Dim>::filled(1)}.slice(d,
                                                                                         node[d]) &
              shares[d].view(patch).box();
          double sum = 0;
          double count = 0;
          for_each_index(beside, [&, share = shares[d].view(patch)](const Index<Dim>& i) {
            sum += share(i);
            count += share(i) > 0 ? 1 : 0;
          });
          if (count > 0) {
            offset += far_field[d] * (sum / count - place[d]);
            place[d] = sum / count;
          }
        }
        return offset;
      });
}

}  // namespace capillon::detail
