// The results of a reduction, and sums that come out the same in whatever order their terms are
// added: on any number of threads and ranks.
#pragma once

#include <capillon/core/compiler.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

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

namespace detail {

/// Each term is cut into 32-bit digits at fixed binary places, and the digits of each place are
/// added as integers (after Demmel and Nguyen, IEEE Trans. Comput. 64 (2015) 2060). The four
/// highest places are kept, which reach at least 32 bits below the largest term's last.
class OrderlessSum {
 public:
  CAPILLON_OUTLINE void add(double term) {
    if (!std::isfinite(term)) {
      not_finite_ += term;
      return;
    }
    const auto bits = std::bit_cast<std::uint64_t>(std::abs(term));
    const std::uint64_t lowest = std::max<std::uint64_t>(bits >> 52U, 1) - 1;  // above 2^-1074
    const std::uint64_t mantissa = bits - (lowest << 52U);
    const std::uint64_t rest = mantissa >> (32 - lowest % 32);
    const auto digit = [sign = term < 0 ? -1 : 1](std::uint64_t value) {
      return sign * static_cast<std::int64_t>(value & 0xFFFFFFFFU);
    };
    merge(static_cast<int>(lowest / 32) + 2,
          {digit(rest >> 32U), digit(rest), digit(mantissa << (lowest % 32)), 0});
  }

  void add(const OrderlessSum& other) {
    not_finite_ += other.not_finite_;
    merge(other.top_, other.digits_);
  }

  [[nodiscard]] CAPILLON_OUTLINE double value() const {
    double sum = 0;
    for (const std::int64_t digit : digits_) {
      sum = sum * 0x1p32 + static_cast<double>(digit);
    }
    return std::ldexp(sum, 32 * (top_ - (places - 1)) - 1074) + not_finite_;
  }

 private:
  static constexpr int places = 4;
  using Digits = std::array<std::int64_t, places>;  // from the highest place down

  CAPILLON_OUTLINE void merge(int top, Digits digits) {
    if (top > top_) {
      std::swap(top, top_);
      std::swap(digits, digits_);
    }
    for (int k = top_ - top; k < places; ++k) {
      digits_[k] += digits[k - (top_ - top)];
    }
  }

  Digits digits_{};
  int top_ = 0;
  double not_finite_ = 0;
};

/// `Totals` that may be added in any order.
template <class AnyTotals>
class Tally;

template <int Sums, int Maxima>
class Tally<Totals<Sums, Maxima>> {
 public:
  void add(const Totals<Sums, Maxima>& part) {
    for (int k = 0; k < Sums; ++k) {
      sums_[k].add(part.sum[k]);
    }
    maxima_ += {{}, part.max};
  }

  void add(const Tally& other) {
    for (int k = 0; k < Sums; ++k) {
      sums_[k].add(other.sums_[k]);
    }
    maxima_ += other.maxima_;
  }

  [[nodiscard]] Totals<Sums, Maxima> totals() const {
    Totals<Sums, Maxima> result{{}, maxima_.max};
    for (int k = 0; k < Sums; ++k) {
      result.sum[k] = sums_[k].value();
    }
    return result;
  }

 private:
  std::array<OrderlessSum, Sums> sums_{};
  Totals<0, Maxima> maxima_;
};

}  // namespace detail
}  // namespace capillon
