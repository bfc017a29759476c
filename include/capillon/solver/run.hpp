// The run loop. An observer is anything that can be called with the solver. It is called at the
// start, after every step, and at the end, once for each instant. It may also have
//
//   Schedule schedule() const          to be called less often,
//   void check(solver)                 which may refuse the run before any observer starts,
//   void start(solver, RunOptions)     which comes before its first call, and
//   void finish(Outcome)               which comes after its last, also if the run fails.
//
// A run that is stopped and then restored from a checkpoint makes the calls of an unbroken one:
// where it breaks off and goes on, only the observers that are due are called.
#pragma once

#include <capillon/solver/schedule.hpp>
#include <capillon/solver/simulation.hpp>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <utility>
#include <vector>

namespace capillon {

struct RunOptions {
  double end_time = std::numeric_limits<double>::quiet_NaN();
  std::int64_t max_steps = std::numeric_limits<std::int64_t>::max();  ///< counted from t = 0
  /// Asked before each step. If it is true on any rank, the run stops.
  std::function<bool()> stop{};
};

enum class Outcome : std::uint8_t { reached_end_time, reached_max_steps, stopped, failed };

/// A `Solver` or a `Simulation`.
template <class S>
concept AnySolver = std::derived_from<S, Simulation<S::dimension>>;

/// An empty `std::optional` of an observer is passed over.
template <class O, class S>
concept Observer = std::invocable<O&, S&> || requires(O& optional, S& solver) {
  optional.has_value();
  (*optional)(solver);
};

namespace detail {

/// A function with a schedule.
template <class Function>
class Callback {
 public:
  Callback(Function function, Schedule schedule)
      : function_(std::move(function)), schedule_(schedule) {}

  [[nodiscard]] Schedule schedule() const { return schedule_; }

  template <AnySolver S>
    requires std::invocable<Function&, S&>
  void operator()(S& solver) {
    function_(solver);
  }

 private:
  Function function_;
  Schedule schedule_;
};

}  // namespace detail

template <class Function>
[[nodiscard]] detail::Callback<Function> callback(Function function, Schedule schedule) {
  return {std::move(function), schedule};
}

namespace detail {

/// How much of a run is done, from 0 to 1, by whichever of its two ends is nearer.
class RunSpan {
 public:
  RunSpan() = default;
  RunSpan(RunOptions options, double time, std::int64_t step)
      : options_(std::move(options)), first_time_(time), first_step_(step) {}

  [[nodiscard]] double share_done(double time, std::int64_t step) const {
    if (time >= options_.end_time || step >= options_.max_steps) {
      return 1;
    }
    return std::max((time - first_time_) / (options_.end_time - first_time_),
                    static_cast<double>(step - first_step_) /
                        static_cast<double>(options_.max_steps - first_step_));
  }

 private:
  RunOptions options_{.end_time = 0};
  double first_time_ = 0;
  std::int64_t first_step_ = 0;
};

struct BoundObserver {
  Schedule schedule = every_step();
  std::function<void()> check = [] {};
  std::function<void()> start = [] {};
  std::function<void()> observe;
  std::function<void(Outcome)> finish = [](Outcome) {};
};

template <class O, class S>
CAPILLON_COLD void bind_observer(std::vector<BoundObserver>& list, O& observer, S& solver,
                                 const RunOptions& options) {
  if constexpr (std::invocable<O&, S&>) {
    BoundObserver& bound = list.emplace_back();
    bound.observe = [&] { observer(solver); };
    if constexpr (requires { observer.schedule(); }) {
      bound.schedule = observer.schedule();
    }
    if constexpr (requires { observer.check(solver); }) {
      bound.check = [&] { observer.check(solver); };
    }
    if constexpr (requires { observer.start(solver, options); }) {
      bound.start = [&] { observer.start(solver, options); };
    }
    if constexpr (requires { observer.finish(Outcome::failed); }) {
      bound.finish = [&](Outcome outcome) { observer.finish(outcome); };
    }
  } else if (observer.has_value()) {
    bind_observer(list, *observer, solver, options);
  }
}

template <int Dim>
CAPILLON_COLD Outcome march(Simulation<Dim>& simulation, const RunOptions& options,
                            const std::vector<BoundObserver>& observers) {
  const auto over = [&] {
    return simulation.time() >= options.end_time || simulation.steps() >= options.max_steps;
  };
  const Communicator ranks = simulation.communicator();
  const auto observe = [&](bool all) {
    for (const BoundObserver& observer : observers) {
      if (all || over() || observer.schedule.due(simulation.time(), simulation.steps())) {
        ranks.together(observer.observe);
      }
    }
  };
  observe(!simulation.just_restored() || simulation.steps() == 0);
  while (!over()) {
    bool stops = false;
    if (options.stop) {
      ranks.together([&] { stops = ranks.any(options.stop()); });
    }
    if (stops) {
      return Outcome::stopped;
    }
    double target = options.end_time;
    for (const BoundObserver& observer : observers) {
      target = std::min(target, observer.schedule.next(simulation.time()));
    }
    const bool ends_there = same_time(options.end_time, target);
    simulation.step_towards(ends_there ? options.end_time : target);
    observe(false);
  }
  return simulation.time() >= options.end_time ? Outcome::reached_end_time
                                               : Outcome::reached_max_steps;
}

// Every observer that has started gets to finish. The first failure is the one reported.
template <int Dim>
CAPILLON_COLD Outcome run_bound(Simulation<Dim>& simulation, const RunOptions& options,
                                const std::vector<BoundObserver>& observers) {
  Outcome outcome = Outcome::failed;
  std::exception_ptr failure;
  std::size_t started = 0;
  const Communicator ranks = simulation.communicator();
  try {
    for (const BoundObserver& observer : observers) {
      ranks.together(observer.check);
    }
    for (; started < observers.size(); ++started) {
      ranks.together(observers[started].start);
    }
    outcome = march(simulation, options, observers);
  } catch (...) {
    failure = std::current_exception();
  }
  for (std::size_t k = 0; k < started; ++k) {
    try {
      ranks.together([&] { observers[k].finish(outcome); });
    } catch (...) {
      failure = failure ? failure : std::current_exception();
    }
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
  return outcome;
}

}  // namespace detail

/// Steps the solver to the end time, and calls the observers in the order given.
template <AnySolver S, Observer<S>... Observers>
// NOLINTNEXTLINE(cppcoreguidelines-missing-std-forward): observers are used where they stand.
Outcome run(S& solver, const RunOptions& options, Observers&&... observers) {
  if (detail::same_time(options.end_time, solver.time())) {
    solver.advance_to(options.end_time);
  }
  detail::require(std::isfinite(options.end_time) && options.end_time >= solver.time(),
                  "end_time must be finite and not before the present, {}, but is {}",
                  solver.time(), options.end_time);
  detail::require(options.max_steps >= 0, "max_steps must not be negative, but is {}",
                  options.max_steps);
  std::vector<detail::BoundObserver> bound;
  (detail::bind_observer(bound, observers, solver, options), ...);
  return detail::run_bound(solver, options, bound);
}

}  // namespace capillon
