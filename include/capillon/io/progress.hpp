// Progress and the time remaining: one line that updates on a terminal, and plain lines elsewhere.
#pragma once

#include <capillon/solver/run.hpp>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

namespace capillon {
namespace detail {

inline bool is_terminal([[maybe_unused]] std::FILE* stream) {
#if __has_include(<unistd.h>)
  return isatty(fileno(stream)) != 0;
#else
  return false;
#endif
}

CAPILLON_COLD inline std::string duration_text(double seconds) {
  if (seconds < 100) {
    return fmt::format("{:.1f} s", seconds);
  }
  return seconds < 6000 ? fmt::format("{:.1f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

class Progress {
 public:
  explicit Progress(std::FILE* stream) : stream_(stream), terminal_(is_terminal(stream)) {}

  template <int Dim>
  void start(const Simulation<Dim>& simulation, const RunOptions& options) {
    span_ = {options, simulation.time(), simulation.steps()};
    silent_ = !simulation.communicator().is_root();
    time_ = simulation.time();
    step_ = simulation.steps();
    began_ = Clock::now();
    shown_at_ = 0;
    shown_tenths_ = 0;
  }

  template <int Dim>
  CAPILLON_COLD void operator()(const Simulation<Dim>& simulation) {
    time_ = simulation.time();
    step_ = simulation.steps();
    stages_ = simulation.stage_times();
    adaptive_ = simulation.adaptive();
    const double done = span_.share_done(time_, step_);
    const int tenths = static_cast<int>(10 * done);
    const double now = elapsed();
    // A log gets a line at each tenth of the run, and at least one a minute.
    if (done > 0 && done < 1 &&
        (now - shown_at_ >= (terminal_ ? 0.1 : 60) || tenths > shown_tenths_)) {
      show(fmt::format("{:3.0f}%  t = {:.5g}  step {}  dt = {:.3g}  {} left",
                       std::floor(100 * done), time_, step_, simulation.last_dt(),
                       duration_text(now * (1 - done) / done)));
      shown_at_ = now;
      shown_tenths_ = tenths;
    }
  }

  CAPILLON_COLD void finish(Outcome outcome) {
    const char* verb = outcome == Outcome::stopped ? "stopped at" : "done at";
    verb = outcome == Outcome::failed ? "failed after" : verb;
    show(fmt::format("{} t = {:.6g}, step {}{}, in {}", verb, time_, step_,
                     outcome == Outcome::reached_max_steps ? " (max_steps)" : "",
                     duration_text(elapsed())));
    if (terminal_ && !silent_) {
      static_cast<void>(std::fputc('\n', stream_));
    }
    if (stages_.total() > 0) {
      const double share = 100 / stages_.total();
      const std::string grid =
          adaptive_ ? fmt::format(", regridding {:.1f}%", share * stages_.regridding) : "";
      const std::string scalars =
          stages_.scalars > 0 ? fmt::format(", scalars {:.1f}%", share * stages_.scalars) : "";
      const std::string parts =
          stages_.pressure > 0
              ? fmt::format(" (convection {:.1f}%, viscosity {:.1f}%, pressure {:.1f}%)",
                            share * stages_.convection, share * stages_.viscosity,
                            share * stages_.pressure)
              : "";
      show(fmt::format("steps: flow {:.1f}%{}, interface {:.1f}%, forces {:.1f}%{}{}{}",
                       share * stages_.flow, parts, share * stages_.interface_time(),
                       share * stages_.forces, scalars, grid, terminal_ ? "\n" : ""));
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(Clock::now() - began_).count();
  }

  // A closed pipe is no reason to end a run.
  CAPILLON_COLD void show(const std::string& line) const {
    if (silent_) {
      return;
    }
    static_cast<void>(
        std::fputs((terminal_ ? "\r" + line + "\x1b[K" : line + "\n").c_str(), stream_));
    static_cast<void>(std::fflush(stream_));
  }

  std::FILE* stream_;
  bool terminal_;
  bool silent_ = false;
  RunSpan span_;
  Clock::time_point began_;
  StageTimes stages_;
  bool adaptive_ = false;
  double time_ = 0;
  std::int64_t step_ = 0;
  double shown_at_ = 0;
  int shown_tenths_ = 0;
};

}  // namespace detail

/// An observer that reports how far the run has come, from rank 0.
[[nodiscard]] inline detail::Progress progress(std::FILE* stream = stdout) {
  return detail::Progress(stream);
}

}  // namespace capillon
