// The time to write and to read a checkpoint, in steps of the same run.
#include "support/folder.hpp"
#include "support/problems.hpp"

namespace {

template <int Dim>
void measure(int cells, int levels) {
  cp::Solver<Dim> solver(small_bubble<Dim>(cells), {.amr = {.levels = levels}});
  const TemporaryFolder folder;
  const auto path = folder.path() / "checkpoint";
  constexpr int steps = 10;
  std::array<double, 3> seconds{};
  cp::detail::Stopwatch watch;
  for (int round = 0; round < 5; ++round) {
    take_steps(solver, steps);
    watch.lap(seconds[0]);
    cp::save_checkpoint(solver, path);
    watch.lap(seconds[1]);
    cp::load_checkpoint(solver, path);
    watch.lap(seconds[2]);
  }
  fmt::print(
      "{}^{} cells, {} levels: writing takes {:.1f} steps, reading {:.1f}; {:.0f} bytes a cell\n",
      cells, Dim, levels, steps * seconds[1] / seconds[0], steps * seconds[2] / seconds[0],
      static_cast<double>(std::filesystem::file_size(path)) /
          static_cast<double>(solver.hierarchy().leaf_count()));
}

}  // namespace

int main() {
  measure<2>(128, 0);
  measure<3>(80, 0);
  measure<3>(32, 2);
}
