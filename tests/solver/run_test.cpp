#include "support/support.hpp"

#include <vector>

TEST_CASE("Observers are called at the start, on their schedules and at the end") {
  cp::Solver<2> solver(small_bubble<2>(12));
  std::vector<double> tenths;
  std::vector<double> thirds;
  std::int64_t calls = 0;
  double shortest = 1;
  const auto each_step = [&](const cp::Solver<2>& now) {
    ++calls;
    shortest = now.steps() > 0 ? std::min(shortest, now.last_dt()) : 1;
  };
  const auto record = [](std::vector<double>& times) {
    return [&times](const auto& now) { times.push_back(now.time()); };
  };
  const cp::Outcome outcome =
      cp::run(solver, {.end_time = 0.95}, each_step, cp::callback(record(tenths), cp::every(0.1)),
              cp::callback(record(thirds), cp::every(0.3)));
  CHECK(outcome == cp::Outcome::reached_end_time);
  CHECK(tenths == std::vector{0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95});
  CHECK(thirds.size() == 5);
  CHECK(calls == solver.steps() + 1);
  CHECK(shortest > 0.02);  // 3 x 0.3 and 9 x 0.1 differ by rounding, and cost no extra step
}

TEST_CASE("A run stops at max_steps, and refuses an end that is missing") {
  cp::Solver<2> solver(small_bubble<2>(8));
  CHECK(cp::run(solver, {.end_time = 99, .max_steps = 3}) == cp::Outcome::reached_max_steps);
  CHECK(solver.steps() == 3);
  CHECK_THROWS_WITH(cp::run(solver, {}), mentions("end_time"));
  CHECK_THROWS_WITH(cp::every(0), mentions("interval"));
}
