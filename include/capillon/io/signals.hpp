// SIGINT and SIGTERM as a request to stop a run. No handler is installed unless this is asked for.
#pragma once

#include <array>
#include <atomic>
#include <csignal>
#include <functional>

namespace capillon {

/// Catches both signals while it lives. A process should have one at a time.
///
///   const StopSignals signals;
///   run(solver, {.end_time = 3, .stop = signals.request()}, write_checkpoints(...));
class StopSignals {
 public:
  StopSignals() {
    last() = 0;
    before_ = {std::signal(SIGINT, note), std::signal(SIGTERM, note)};
  }
  StopSignals(const StopSignals&) = delete;
  StopSignals(StopSignals&&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  StopSignals& operator=(StopSignals&&) = delete;
  ~StopSignals() {
    static_cast<void>(std::signal(SIGINT, before_[0]));
    static_cast<void>(std::signal(SIGTERM, before_[1]));
  }

  /// The number of the last signal that has come, or 0.
  [[nodiscard]] int received() const { return last(); }

  /// For `RunOptions::stop`.
  [[nodiscard]] std::function<bool()> request() const {
    return [this] { return received() != 0; };
  }

 private:
  static std::atomic<int>& last() {
    static std::atomic<int> number;
    return number;
  }

  static void note(int number) { last() = number; }

  std::array<void (*)(int), 2> before_{};
};

}  // namespace capillon
