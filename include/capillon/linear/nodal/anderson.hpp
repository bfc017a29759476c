// Anderson's acceleration of the iteration x += r(x) (Walker and Ni, SIAM J. Numer. Anal. 49 (2011)
// 1715). For an affine r it is GMRES, so it converges also where the plain iteration overshoots.
#pragma once

#include <capillon/core/vector.hpp>

#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>
#include <vector>

namespace capillon::detail {

class Anderson {
 public:
  using Values = std::vector<double>;
  using Dot = std::function<double(const Values&, const Values&)>;

  explicit Anderson(Dot dot) : dot_(std::move(dot)) {}

  /// The change of x, given the residual at the present x.
  [[nodiscard]] CAPILLON_COLD const Values& step(const Values& residual) {
    if (std::exchange(started_, true)) {
      Pair change{last_.step, residual};
      add(change.residual, -1, last_.residual);
      remember(std::move(change));
    }
    last_ = {residual, residual};
    for (const Pair& pair : history_) {
      const double share = dot_(pair.residual, residual);
      add(last_.step, -share, pair.step);
      add(last_.step, -share, pair.residual);
    }
    return last_.step;
  }

 private:
  struct Pair {
    Values step;
    Values residual;
  };

  static void add(Values& sum, double factor, const Values& term) {
    for (std::size_t k = 0; k < sum.size(); ++k) {
      sum[k] += factor * term[k];
    }
  }

  // The changes of the residual are kept orthonormal.
  void remember(Pair change) {
    for (const Pair& pair : history_) {
      const double share = dot_(pair.residual, change.residual);
      add(change.step, -share, pair.step);
      add(change.residual, -share, pair.residual);
    }
    if (const double size = std::sqrt(dot_(change.residual, change.residual)); size > 0) {
      for (std::size_t k = 0; k < change.step.size(); ++k) {
        change.step[k] /= size;
        change.residual[k] /= size;
      }
      history_.push_back(std::move(change));
    }
  }

  Dot dot_;
  bool started_ = false;
  Pair last_;
  std::vector<Pair> history_;
};

}  // namespace capillon::detail
