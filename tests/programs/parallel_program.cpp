// A user's program under MPI. Its argument says which ranks it gives the solver, and what goes
// wrong.
#include <capillon/capillon.hpp>

#include "support/problems.hpp"

#include <string_view>

namespace {

void solve(const cp::Communicator& ranks, bool throws) {
  cp::Solver<2> solver(small_bubble<2>(24), {.max_patch_size = 8, .communicator = ranks});
  cp::run(solver, {.end_time = 0.1}, [&](const cp::Solver<2>& now) {
    if (throws && ranks.rank() == 1 && now.steps() == 2) {
      throw std::runtime_error("the observer has failed");
    }
  });
  const double speed = cp::diagnose(solver).gas.velocity.y();
  if (ranks.is_root()) {
    fmt::print("{}\n", speed);
  }
}

// The program has MPI to itself, and runs one solver on each half of the ranks.
void solve_in_halves() {
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
  solve(cp::communicator_of(half), false);
  MPI_Comm_free(&half);
  MPI_Finalize();
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view mode = argc > 1 ? argv[1] : "";
  try {
    if (mode == "halves") {
      solve_in_halves();
    } else if (const auto world = cp::Communicator::world(); mode != "leaves" || world.is_root()) {
      solve(world, mode == "throws");
    }
  } catch (const std::exception& error) {
    if (cp::Communicator::world().is_root()) {
      fmt::print(stderr, "{}\n", error.what());
    }
    return 1;
  }
}
