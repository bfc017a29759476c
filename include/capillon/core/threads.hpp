// The one place that starts OpenMP threads. Work is cut into the same pieces on any number of
// threads, and sums over the pieces have no order, so results do not depend on that number.
#pragma once

#include <capillon/core/compiler.hpp>
#include <capillon/core/totals.hpp>

#include <algorithm>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <type_traits>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace capillon::detail {

/// A non-owning reference to a callable, which keeps the threaded loop out of the templates.
class TaskRef {
 public:
  template <std::invocable<int> Task>
  explicit TaskRef(const Task& task)
      : task_(&task),
        call_([](const void* erased, int item) { (*static_cast<const Task*>(erased))(item); }) {}

  void operator()(int item) const { call_(task_, item); }

 private:
  const void* task_;
  void (*call_)(const void*, int);
};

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

CAPILLON_OUTLINE inline void run_tasks(int count, [[maybe_unused]] std::int64_t work,
                                       TaskRef task) {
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

/// Calls `task(item)` for 0 <= item < count. The task must not throw.
template <std::invocable<int> Task>
void parallel_for(int count, std::int64_t work, const Task& task) {
  run_tasks(count, work, TaskRef(task));
}

/// Adds up the `Totals` that `task(item)` returns.
template <std::invocable<int> Task>
Tally<std::invoke_result_t<Task, int>> parallel_sum(int count, std::int64_t work,
                                                    const Task& task) {
  const int groups = work >= least_threaded_work ? std::min(count, thread_count()) : 1;
  Tally<std::invoke_result_t<Task, int>> total;
  std::mutex mutex;
  parallel_for(groups, work, [&](int group) {
    const auto first = [&](int g) { return static_cast<int>(std::int64_t{count} * g / groups); };
    decltype(total) part;
    for (int item = first(group); item < first(group + 1); ++item) {
      part.add(task(item));
    }
    const std::lock_guard lock(mutex);
    total.add(part);
  });
  return total;
}

}  // namespace capillon::detail
