// The weak form of solver.hpp on the leaves of a hierarchy. The fine nodes on a coarse-fine
// boundary are interpolated from the coarse ones, whose test functions reach into the fine cells.
//
// Each round solves the levels from the coarsest up. What is left of the composite equation at a
// level's nodes is then added to its right-hand side (McCormick and Thomas, Math. Comp. 46 (1986)
// 439).
#pragma once

#include <capillon/amr/nodes.hpp>
#include <capillon/amr/per_level.hpp>
#include <capillon/linear/nodal/anderson.hpp>
#include <capillon/linear/nodal/solver.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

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
      for (int patch = 0; patch < hierarchy.layout(l).patch_count(); ++patch) {
        for_each_index(hierarchy.layout(l).patch(patch).cells.at(Location::node()),
                       [&](const Index<Dim>& i) {
                         if (levels[l].solver->solves_for(i)) {
                           nodes_.push_back({l, patch, i});
                         }
                       });
      }
    }
  }

  /// `set_boundary(level)` sets a level's coarse-fine boundary from the one below. Returns the size
  /// of the equation's terms, which a solve for an increment to this solution takes as `scale`.
  double run(const std::function<void(int)>& set_boundary, const StoppingRule& rule,
             Workspace& workspace, double scale = 0) {
    constexpr int most = 100;
    scale = std::max(scale, size_of_terms());
    const Communicator& ranks = hierarchy_->layout(0).communicator();
    Anderson acceleration([&](const Anderson::Values& a, const Anderson::Values& b) {
      PatchSum sum;
      for (std::size_t k = 0; k < nodes_.size(); ++k) {
        sum.add(nodes_[k].patch * hierarchy_->size() + nodes_[k].level, a[k] * b[k]);
      }
      return sum.total(ranks);
    });
    double first = 0;
    double least = infinity;
    int idle = 0;
    for (int round = 1; round <= most; ++round) {
      for (int l = 0; l < hierarchy_->size(); ++l) {
        if (l > 0) {
          set_boundary(l);
        }
        levels_[l].solver->solve(*levels_[l].beta, *levels_[l].w, *levels_[l].p, rule, workspace,
                                 {l < coarse_.size() ? &coarse_[l].defect : nullptr});
      }
      for (int l = coarse_.size() - 1; l >= 0; --l) {
        find_shares(l);
      }
      const std::vector<double> residual = gather_residual();
      const double left = ranks.largest(std::accumulate(
          residual.begin(), residual.end(), 0.0,
          [](double most_yet, double r) { return std::max(most_yet, std::abs(r)); }));
      first = round == 1 ? left : first;
      idle = left < least / 2 ? 0 : idle + 1;
      least = std::min(least, left);
      // What the level solves leave is a floor, and so is the rounding of their coefficients.
      if (left <= std::max({1e-4 * first, 10 * rule.absolute, rule.relative * scale}) ||
          (idle >= 4 && left <= 1e-7 * scale)) {
        return scale;
      }
      const std::vector<double>& change = acceleration.step(residual);
      for (std::size_t k = 0; k < nodes_.size(); ++k) {
        coarse_[nodes_[k].level].defect.view(nodes_[k].patch)(nodes_[k].index) += change[k];
      }
    }
    throw ConvergenceError(
        fmt::format("the composite nodal solve did not converge in {} rounds", most));
  }

 private:
  static constexpr int corner_count = Dim == 2 ? 4 : 8;

  struct Node {
    int level;
    int patch;
    Index<Dim> index;
  };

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
    const Layout<Dim>& fine = transfer.fine();
    const int ratio = transfer.ratio();
    for (int k = 0; k < corner_count; ++k) {
      shares[k].fill(0);
      for (const Tile<Dim>& tile : hierarchy_->leaves(l)) {
        for_each_index(tile.cells, [&](const Index<Dim>& i) {
          shares[k].view(tile)(i) = own_share(l, tile.patch, i, k);
        });
      }
    }
    PerLevel<Seen<Field<double, Dim>, Dim>, corner_count> covered;
    for (auto& field : shares) {
      covered.emplace_back(transfer.internal().covered_windows(), field);
    }
    transfer.internal().for_each_covered([&](const Overlap<Dim>& each) {
      std::array<View<double, Dim>, corner_count> sums;
      for (int m = 0; m < corner_count; ++m) {
        sums[m] = covered[m].view(each.window);
        for_each_index(each.box.coarsened(ratio), [&](const Index<Dim>& i) { sums[m](i) = 0; });
      }
      for_each_index(each.box, [&](const Index<Dim>& i) {
        const Box<Dim> parent = Box<Dim>::around(i, 0).coarsened(ratio);
        for (int k = 0; k < corner_count; ++k) {
          // The finest level's shares cancel at the nodes that it solves for.
          if (l + 1 == coarse_.size() && (fine.patch(each.fine)
                                              .cells.grown(-1)
                                              .at(Location::node())
                                              .contains(i + corner(k)))) {
            continue;
          }
          const double share = (l + 1 < coarse_.size() ? coarse_[l + 1].shares[k].view(each.fine)(i)
                                                       : own_share(l + 1, each.fine, i, k)) /
                               transfer.internal().boundary().volume_ratio();
          for (int m = 0; m < corner_count; ++m) {
            sums[m](parent.low) +=
                share * corner_weight<Dim>(
                            corner(m), to_vec(i + corner(k) - parent.refined(ratio).low) / ratio);
          }
        }
      });
    });
    for (int m = 0; m < corner_count; ++m) {
      covered[m].deliver();
    }
    exchange_ghosts(shares);
  }

  // No less than the 2-norm of any level's right-hand side.
  [[nodiscard]] double size_of_terms() const {
    double sum = 0;
    for (int l = 0; l < hierarchy_->size(); ++l) {
      const Geometry<Dim>& geometry = hierarchy_->geometry(l);
      const double widest = geometry.metric().cell({geometry.cells().high});
      for (int d = 0; d < Dim; ++d) {
        sum += 2 * widest * std::sqrt(residual_size((*levels_[l].w)[d]).sum[0]) /
               geometry.spacing()[d];
      }
    }
    return sum;
  }

  [[nodiscard]] std::vector<double> gather_residual() const {
    std::vector<double> residual;
    for (const Node& node : nodes_) {
      double& sum = residual.emplace_back();
      for (int k = 0; k < corner_count; ++k) {
        sum += coarse_[node.level].shares[k].view(node.patch)(node.index - corner(k));
      }
    }
    return residual;
  }

  const Hierarchy<Dim>* hierarchy_;
  std::span<const NodalLevel<Dim>> levels_;
  PerLevel<Coarse> coarse_;  // for all levels but the finest
  std::vector<Node> nodes_;  // that those solve for
};

}  // namespace capillon::detail
