// Conservative redistribution of a volume fraction: each cell passes what it should not hold to
// its face neighbours, in shares by a weight. All cells act at once, so no order matters.
#pragma once

#include <capillon/interface/band.hpp>

namespace capillon::detail {

/// A way from one cell to a neighbour.
template <int Dim>
struct Passage {
  Site<Dim> from;
  int axis = 0;
  int side = 0;  ///< -1 or +1

  [[nodiscard]] Site<Dim> to() const { return from.shifted(axis, side); }
  [[nodiscard]] Site<Dim> face() const { return side > 0 ? to() : from; }
};

template <int Dim>
class SurplusRedistribution {
 public:
  explicit SurplusRedistribution(const Layout<Dim>& layout)
      : share_(layout), open_(layout.domain()) {
    for (int d = 0; d < Dim; ++d) {
      open_ = open_.grown(d, layout.periodic()[d] ? 1 : 0);
    }
  }

  /// Moves each surplus by one cell, and returns whether any moved. `rule_on(patch)` gives a rule
  /// with `surplus(site, f)` and `weight(passage, surplus)`. It must not read the fraction, may use
  /// only the sign of the surplus for the weight, and gives no weight to cells outside the band.
  template <class RuleOn>
  bool pass(State<Dim>& state, const Band<Dim>& band, const RuleOn& rule_on) {
    const auto metric = state.geometry.metric();
    const auto givers = band.reduce([&](int patch) {
      return [&, rule = rule_on(patch), f = state.fraction.view(patch),
              share = share_.view(patch)](const Site<Dim>& i) {
        const double surplus = rule.surplus(i, f[i]);
        double weights = 0;
        for (int k = 0; k < 2 * Dim && surplus != 0; ++k) {
          const Passage<Dim> way{i, k / 2, k % 2 == 0 ? -1 : 1};
          weights += open_.contains(way.to().index) ? rule.weight(way, surplus) : 0;
        }
        if (weights == 0) {
          return Totals<1>{};
        }
        f[i] -= surplus;
        share[i] = surplus * metric.cell(i) / weights;
        return Totals<1>{{1}};
      };
    });
    if (givers.sum[0] == 0) {
      return false;
    }
    exchange_ghosts(share_);
    // Not vectorised: few cells receive anything.
    static_cast<void>(band.reduce([&](int patch) {
      return [metric, rule = rule_on(patch), f = state.fraction.view(patch),
              share = share_.view(patch)](const Site<Dim>& i) {
        for_each_axis<Dim>([&](auto d) {
          for (const int side : {-1, 1}) {
            const Passage<Dim> way{i.shifted(d, -side), d, side};
            if (share[way.from] != 0) {
              f[i] += share[way.from] * rule.weight(way, share[way.from]) / metric.cell(i);
            }
          }
        });
        return Totals<1>{};
      };
    }));
    band.clear(share_);
    return true;
  }

 private:
  Field<double, Dim> share_;  // the volume given for each unit of weight; zero between passes
  Box<Dim> open_;
};

}  // namespace capillon::detail
