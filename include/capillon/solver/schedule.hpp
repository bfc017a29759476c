// When an observer is called, beside the start and the end of a run.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/core/numbers.hpp>
#include <capillon/core/scalar.hpp>

#include <cmath>
#include <cstdint>

namespace capillon {

class Schedule {
 public:
  /// The first time after `time` that a step must land on; infinite if there is none.
  [[nodiscard]] double next(double time) const {
    return interval_ > 0 ? multiple(std::floor(time / interval_ + slack) + 1) : detail::infinity;
  }

  [[nodiscard]] bool due(double time, std::int64_t step) const {
    if (interval_ > 0) {
      return std::abs(time - multiple(std::round(time / interval_))) <= slack * interval_;
    }
    return steps_ > 0 && step % steps_ == 0;
  }

 private:
  friend Schedule every(double interval);
  friend Schedule every_steps(std::int64_t count);

  // Times that differ by this share of the interval count as one, such as 3 x 0.1 and 0.3.
  static constexpr double slack = 1e-7;

  // 3 x 0.1 is not the double that prints as 0.3, but is meant to be.
  [[nodiscard]] double multiple(double count) const {
    const double product = count * interval_;
    const double decimal = detail::leading_number(fmt::format("{:.12g}", product)).value;
    return std::abs(decimal - product) <= 4e-16 * product ? decimal : product;
  }

  double interval_ = 0;
  std::int64_t steps_ = 0;
};

/// At each multiple of an interval of simulated time. Steps are shortened to land there.
[[nodiscard]] inline Schedule every(double interval) {
  detail::require_positive("the interval of a schedule", interval);
  Schedule schedule;
  schedule.interval_ = interval;
  return schedule;
}

[[nodiscard]] inline Schedule every_steps(std::int64_t count) {
  detail::require(count >= 1, "the steps of a schedule must be at least 1, but are {}", count);
  Schedule schedule;
  schedule.steps_ = count;
  return schedule;
}

[[nodiscard]] inline Schedule every_step() {
  return every_steps(1);
}

[[nodiscard]] inline Schedule at_start_and_end() {
  return {};
}

}  // namespace capillon
