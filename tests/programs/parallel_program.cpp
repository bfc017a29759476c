// A user's program under MPI. Its argument says which ranks it gives the solver, what goes wrong,
// or what it measures. It writes into the present folder.
#include <capillon/capillon.hpp>

#include "programs/parallel_allocations.hpp"
#include "support/problems.hpp"

#include <csignal>
#include <string_view>
#include <sys/resource.h>
#include <thread>

// MPI's profiling interface lets a program watch the calls of a library.
// NOLINTNEXTLINE(readability-identifier-naming)
int MPI_Request_free(MPI_Request* request) {
  int complete = 0;
  PMPI_Request_get_status(*request, &complete, MPI_STATUS_IGNORE);
  if (complete == 0) {
    fmt::print(stderr, "an active request is freed\n");
  }
  return PMPI_Request_free(request);
}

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

// MPI_Init promises MPI that the program has one thread.
void count_threads_after_plain_start() {
  MPI_Init(nullptr, nullptr);
  if (cp::Communicator::world().is_root()) {
    fmt::print("{}\n", cp::detail::thread_count());
  }
  std::thread([] { static_cast<void>(cp::communicator_of(MPI_COMM_WORLD)); }).join();
  MPI_Finalize();
}

/// Prints the error that `work` gives on this rank.
template <std::invocable Work>
void report(const Work& work) {
  try {
    work();
    fmt::print("done\n");
  } catch (const cp::Error& error) {
    fmt::print("{}\n", error.what());
  }
}

// The messages to rank 1 are too long to be sent before it asks for them, and it never does.
void fail_with_messages_under_way(const cp::Communicator& ranks) {
  cp::Field<double, 2> field(cp::Layout<2>({512, 512}, {.ghosts = 64, .communicator = ranks}));
  for (const int failing : {1, 1, -1}) {
    report([&] {
      ranks.together([&] {
        if (ranks.rank() == failing) {
          throw cp::Error("rank 1 has failed");
        }
        cp::exchange_ghosts(field);
      });
    });
  }
}

// A limit on the size of files stands for a full disk: first on the other ranks, then on rank 0.
void write_with_little_room(const cp::Communicator& ranks) {
  const cp::Solver<2> solver(small_bubble<2>(128), {.communicator = ranks});
  const auto write = [&](const std::filesystem::path& folder) {
    report([&] { cp::save_checkpoint(solver, folder / "a.ckpt"); });
    report([&] { cp::save_vti(solver, folder / "a.vti"); });
    report([&] { cp::save_surface(solver, folder / "a.vtp"); });
  };
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  const rlimit limit{4096, 4096};
  if (!ranks.is_root()) {
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  write("whole");
  write("whole/a.vti/within");
  setrlimit(RLIMIT_FSIZE, &limit);
  write("full");
}

// A foam on many small patches, so that the interface, the tags and the patches all weigh.
void measure_memory(const cp::Communicator& ranks) {
  std::vector<cp::Shape<2>> bubbles;
  cp::for_each_index(cp::Box<2>{{0, 0}, {12, 12}}, [&](const cp::Index<2>& i) {
    bubbles.push_back(cp::sphere<2>({(i[0] + 0.5) / 12, (i[1] + 0.5) / 12}, 0.03));
  });
  cp::Problem<2> problem = small_bubble<2>(192);
  problem.initial = cp::gas_in(cp::union_of(bubbles));
  problem.gas = problem.liquid;
  cp::Solver<2> solver(
      problem, {.max_patch_size = 16, .amr = {.levels = 1, .interval = 1}, .communicator = ranks});
  const auto measure = [&](std::string_view name, const auto& work, std::ptrdiff_t held = 0) {
    const double bytes = ranks.largest(static_cast<double>(held + peak_bytes(work)));
    if (ranks.is_root()) {
      fmt::print("{} {}\n", name, bytes);
    }
  };
  solver.step();  // makes the buffers that all later steps use
  measure("tags", [&] { solver.step(); });
  static_cast<void>(solver.level_set());
  measure("surface", [&] { cp::save_surface(solver, "foam.vtp"); });
  cp::save_vti(solver, "foam.vti");
  cp::save_checkpoint(solver, "foam.ckpt");
  measure("restart", [&] { cp::load_checkpoint(solver, "foam.ckpt"); });
  cp::save_checkpoint(solver, "again.ckpt");
  const auto fill_half = [](cp::EditableFields<2> fields) {
    cp::for_each_value(fields.fraction, [&](const cp::Index<2>& i, double& fraction) {
      fraction = fields.geometry.position(i).x() > 0.5 ? 1 : fraction;
    });
  };
  // New levels take the place of the old, so here all that the rank holds is counted.
  measure("regrid", [&] { solver.edit(fill_half); }, Heap::only().in_use);
  cp::save_checkpoint(solver, "half.ckpt");
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view mode = argc > 1 ? argv[1] : "";
  try {
    if (mode == "halves") {
      solve_in_halves();
    } else if (mode == "threads") {
      count_threads_after_plain_start();
    } else if (mode == "abandons") {
      fail_with_messages_under_way(cp::Communicator::world());
    } else if (mode == "files") {
      write_with_little_room(cp::Communicator::world());
    } else if (mode == "memory") {
      measure_memory(cp::Communicator::world());
    } else if (mode == "huge") {
      const cp::Solver<2> solver(small_bubble<2>(1'000'000));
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
