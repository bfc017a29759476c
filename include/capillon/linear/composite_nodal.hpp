// The weak form of nodal.hpp on the leaves of a hierarchy. The fine nodes on an outline are
// interpolated from the coarse ones, whose test functions reach into the fine cells.
//
// Each round solves the levels from the coarsest up. What is left of the composite equation at a
// level's nodes is then added to its right-hand side (McCormick and Thomas, Math. Comp. 46 (1986)
// 439).
#pragma once

#include <capillon/amr/nodes.hpp>
#include <capillon/amr/per_level.hpp>
#include <capillon/linear/nodal.hpp>

#include <array>
#include <cmath>
#include <span>

namespace capillon::detail {

/// One level's arguments of `NodalSolver::solve`.
template <int Dim>
struct NodalLevel {
  NodalSolver<Dim>* solver = nullptr;
  const Field<double, Dim>* beta = nullptr;
  const CellVector<Dim>* w = nullptr;
  Field<double, Dim>* p = nullptr;
};

template <int Dim>
class CompositeNodalSolve {
 public:
  CompositeNodalSolve(const Hierarchy<Dim>& hierarchy, std::span<const NodalLevel<Dim>> levels,
                      Scratch& scratch)
      : hierarchy_(&hierarchy), levels_(levels) {
    for (int l = 0; l < hierarchy.finest(); ++l) {
      Coarse& level = coarse_.emplace_back();
      level.defect = scratch.field<double>(hierarchy.layout(l), Location::node());
      for (auto& field : level.shares) {
        field = scratch.field<double>(hierarchy.layout(l));
      }
    }
  }

  /// Returns the number of rounds.
  int run(const StoppingRule& rule, Workspace& workspace) {
    constexpr int most = 100;
    double first = 0;
    for (int round = 1; round <= most; ++round) {
      for (int l = 0; l < hierarchy_->size(); ++l) {
        if (l > 0) {
          interpolate_outline(
              *hierarchy_->transfer(l),
              [&](int patch, const Index<Dim>& i) { return levels_[l - 1].p->view(patch)(i); },
              *levels_[l].p);
        }
        levels_[l].solver->solve(*levels_[l].beta, *levels_[l].w, *levels_[l].p, rule, workspace,
                                 {l < coarse_.size() ? &coarse_[l].defect : nullptr});
      }
      double left = 0;
      for (int l = coarse_.size() - 1; l >= 0; --l) {
        find_shares(l);
        left = std::max(left, add_defect(l));
      }
      first = round == 1 ? left : first;
      // It may also level off, at what the level solves leave.
      if (left <= std::max(1e-6 * first, rule.absolute) ||
          (round > 8 && left > 0.9 * last_ && left < 1e-2 * first)) {
        return round;
      }
      last_ = left;
    }
    throw ConvergenceError(
        fmt::format("the composite nodal solve did not converge in {} rounds", most));
  }

 private:
  static constexpr int corner_count = Dim == 2 ? 4 : 8;

  struct Coarse {
    Field<double, Dim> defect;
    std::array<Field<double, Dim>, corner_count>
        shares;  // of each cell in the residual at each corner
  };

  static Index<Dim> corner(int k) {
    return Index<Dim>::generate([&](int d) { return k / (d == 0 ? 1 : 2 * d) % 2; });
  }

  // A cell's share in the residual at a corner, by its own level's operator.
  [[nodiscard]] double own_share(int l, int patch, const Index<Dim>& cell, int k) const {
    const Geometry<Dim>& geometry = hierarchy_->geometry(l);
    const auto p = levels_[l].p->view(patch);
    const Site<Dim> i = p.indexing().site(cell);
    const Site<Dim> node = p.indexing().site(cell + corner(k));
    const double beta = geometry.metric().cell(i) * levels_[l].beta->view(patch)[i];
    const auto inward = [&](int d) { return 1 - 2 * corner(k)[d]; };
    double sum = 0;
    for (int d = 0; d < Dim; ++d) {
      const auto flux = [&](const Site<Dim>& j) {
        return geometry.metric().cell(j) * (*levels_[l].w)[d].view(patch)[j];
      };
      const bool on_side =
          !hierarchy_->layout(l).periodic()[d] && node.index[d] % geometry.cells().high[d] == 0;
      const double h = geometry.spacing()[d];
      sum += (inward(d) * ((on_side ? flux(i.shifted(d, -inward(d))) : 0) - flux(i)) +
              beta * (p[node.shifted(d, inward(d))] - p[node]) / h) /
             h;
    }
    sum *= 2.0 / corner_count;
    if constexpr (Dim == 2) {
      const Site<Dim> x = node.shifted(0, inward(0));
      sum -= FourColourCycle::twist_share * geometry.spacing().cwiseInverse().squaredNorm() * beta *
             (p[x] - p[node] - p[x.shifted(1, inward(1))] + p[node.shifted(1, inward(1))]);
    }
    return sum;
  }

  void find_shares(int l) {
    auto& shares = coarse_[l].shares;
    const LevelTransfer<Dim>& transfer = *hierarchy_->transfer(l + 1);
    const int ratio = transfer.ratio();
    for (int k = 0; k < corner_count; ++k) {
      shares[k].fill(0);
      for (const Tile<Dim>& tile : hierarchy_->leaves(l)) {
        for_each_index(tile.cells, [&](const Index<Dim>& i) {
          shares[k].view(tile)(i) = own_share(l, tile.patch, i, k);
        });
      }
    }
    transfer.for_each_covered([&](const Overlap<Dim>& each) {
      for_each_index(each.box, [&](const Index<Dim>& i) {
        const Box<Dim> parent = Box<Dim>::around(i, 0).coarsened(ratio);
        for (int k = 0; k < corner_count; ++k) {
          const double share = (l + 1 < coarse_.size() ? coarse_[l + 1].shares[k].view(each.fine)(i)
                                                       : own_share(l + 1, each.fine, i, k)) /
                               transfer.seam().volume_ratio();
          for (int m = 0; m < corner_count; ++m) {
            shares[m].view(each.coarse)(parent.low) +=
                share * corner_weight(corner(m), i + corner(k) - parent.refined(ratio).low, ratio);
          }
        }
      });
    });
    exchange_ghosts(shares);
  }

  // Returns the largest residual at a node that the level solves for.
  double add_defect(int l) {
    Coarse& level = coarse_[l];
    double largest = 0;
    for (int patch = 0; patch < hierarchy_->layout(l).patch_count(); ++patch) {
      for_each_index(hierarchy_->layout(l).patch(patch).cells.at(Location::node()),
                     [&](const Index<Dim>& i) {
                       if (levels_[l].solver->solves_for(i)) {
                         double sum = 0;
                         for (int k = 0; k < corner_count; ++k) {
                           sum += level.shares[k].view(patch)(i - corner(k));
                         }
                         level.defect.view(patch)(i) += sum;
                         largest = std::max(largest, std::abs(sum));
                       }
                     });
    }
    return largest;
  }

  const Hierarchy<Dim>* hierarchy_;
  std::span<const NodalLevel<Dim>> levels_;
  PerLevel<Coarse> coarse_;  // for all levels but the finest
  double last_ = 0;
};

}  // namespace capillon::detail
