// Where the wall-clock time of the steps has gone.
#pragma once

#include <chrono>
#include <utility>

#pragma push_macro("interface")  // <windows.h> defines it
#undef interface

namespace capillon {

/// In seconds, over all steps so far.
struct StageTimes {
  double interface = 0;
  double forces = 0;
  double flow = 0;
  double regridding = 0;  ///< with the tagging
  // Parts of `flow`, as far as its policy tells them apart.
  double convection = 0;
  double viscosity = 0;
  double pressure = 0;
  double scalars = 0;  ///< with heat and the change of phase; no part of `flow`

  [[nodiscard]] double total() const { return interface + forces + flow + regridding + scalars; }

  /// The field `interface`, for code in which that word is a macro.
  [[nodiscard]] double& interface_time() { return interface; }
  [[nodiscard]] const double& interface_time() const { return interface; }
};

namespace detail {

class Stopwatch {
 public:
  /// Adds the time since the last lap, or since the start, to a sum.
  void lap(double& sum) {
    const auto before = std::exchange(last_, std::chrono::steady_clock::now());
    sum += std::chrono::duration<double>(last_ - before).count();
  }

  /// The same for one of the times, if they are kept.
  void lap(StageTimes* times, double StageTimes::* stage) {
    if (times != nullptr) {
      lap(times->*stage);
    }
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

}  // namespace detail
}  // namespace capillon

#pragma pop_macro("interface")
