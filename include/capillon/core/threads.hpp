// The one place that starts OpenMP threads. Work is cut into the same pieces on any number of
// threads, and sums over the pieces have no order, so results do not depend on that number.
#pragma once

#include <capillon/core/compiler.hpp>
#include <capillon/core/function_ref.hpp>
#include <capillon/core/totals.hpp>

#include <algorithm>
#include <atomic>
#include <concepts>
#include <cstdint>
#include <mutex>
#include <type_traits>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace capillon::detail {

/// Below this much work, counted in updates of one cell, waking threads costs more than it saves.
inline constexpr std::int64_t least_threaded_work = 24'000;

/// Cleared if the program has promised MPI that it has one thread.
inline std::atomic<bool> threads_allowed = true;  // NOLINT(*-non-const-global-variables)

inline int thread_count() {
#ifdef _OPENMP
  return threads_allowed.load(std::memory_order_relaxed) ? omp_get_max_threads() : 1;
#else
  return 1;
#endif
}

/// Calls `task(item)` for 0 <= item < count. The task must not throw.
CAPILLON_OUTLINE inline void parallel_for(int count, [[maybe_unused]] std::int64_t work,
                                          FunctionRef<void(int)> task) {
#ifdef _OPENMP
  if (count > 1 && work >= least_threaded_work && thread_count() > 1) {
#pragma omp parallel for schedule(static)
    for (int item = 0; item < count; ++item) {
      task(item);
    }
    return;
  }
#endif
  for (int item = 0; item < count; ++item) {
    task(item);
  }
}

template <class AnyTotals>
CAPILLON_OUTLINE Tally<AnyTotals> sum_tasks(int count, std::int64_t work,
                                            FunctionRef<AnyTotals(int)> task) {
  const int groups = work >= least_threaded_work ? std::min(count, thread_count()) : 1;
  Tally<AnyTotals> total;
  std::mutex mutex;
  parallel_for(groups, work, [&](int group) {
    const auto first = [&](int g) { return static_cast<int>(std::int64_t{count} * g / groups); };
    Tally<AnyTotals> part;
    for (int item = first(group); item < first(group + 1); ++item) {
      part.add(task(item));
    }
    const std::lock_guard lock(mutex);
    total.add(part);
  });
  return total;
}

/// Adds up the `Totals` that `task(item)` returns.
template <std::invocable<int> Task, class AnyTotals = std::invoke_result_t<Task, int>>
Tally<AnyTotals> parallel_sum(int count, std::int64_t work, const Task& task) {
  return sum_tasks<AnyTotals>(count, work, task);
}

}  // namespace capillon::detail
