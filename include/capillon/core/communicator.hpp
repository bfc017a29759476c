// The processes that share a run, and the result of a reduction over them.
#pragma once

#include <algorithm>
#include <array>

namespace capillon {

/// Several sums, and several maxima of magnitudes, gathered in one pass.
template <int Sums, int Maxima = 0>
struct Totals {
  std::array<double, Sums> sum{};
  std::array<double, Maxima> max{};

  Totals& operator+=(const Totals& other) {
    for (int k = 0; k < Sums; ++k) {
      sum[k] += other.sum[k];
    }
    for (int k = 0; k < Maxima; ++k) {
      max[k] = std::max(max[k], other.max[k]);
    }
    return *this;
  }

  /// With the sums times a factor.
  [[nodiscard]] Totals weighted(double factor) const {
    Totals result = *this;
    for (double& each : result.sum) {
      each *= factor;
    }
    return result;
  }
};

/// A group of processes. A serial run has a communicator of one.
class Communicator {
 public:
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }

  /// The totals over all processes, given those of this one.
  template <int Sums, int Maxima>
  [[nodiscard]] Totals<Sums, Maxima> combine(const Totals<Sums, Maxima>& local) const {
    return local;
  }

 private:
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace capillon
