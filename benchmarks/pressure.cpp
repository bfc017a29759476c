// The pressure problem of bubbles in a box: 96 x 96 x 192 cells at 1000:1, to a relative residual
// of 1e-8, set-up included.
#include "eigen_solver.hpp"
#include "hypre_solver.hpp"

#include <benchmark/benchmark.h>

namespace {

PoissonArrays<3> problem(const benchmark::State& state) {
  return bubbly_box(96, static_cast<int>(state.range(0)), 1000);
}

void record(benchmark::State& state, const capillon::SolveReport& report) {
  state.counters["solver_iterations"] = report.iterations;
  state.counters["residual"] = report.residual;
}

void mgpcg(benchmark::State& state) {
  PoissonArrays<3> arrays = problem(state);
  for ([[maybe_unused]] const auto& repeat : state) {
    std::ranges::fill(arrays.p, 0);
    record(state, arrays.solve());
  }
}

void hypre(benchmark::State& state) {
  constexpr std::array<PfmgSetting, 4> settings{{{1, 0, 1}, {1, 1, 1}, {2, 1, 1}, {2, 1, 2}}};
  HypreProblem peer(problem(state));
  for ([[maybe_unused]] const auto& repeat : state) {
    record(state, peer.solve(settings[state.range(1)]));
  }
}

void iccg(benchmark::State& state) {
  const PoissonArrays<3> arrays = problem(state);
  const auto matrix = pressure_matrix(arrays);
  for ([[maybe_unused]] const auto& repeat : state) {
    record(state, solve_by_eigen(matrix, arrays.rhs));
  }
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  benchmark::RegisterBenchmark("mgpcg", mgpcg)->ArgsProduct({{1, 40}})->Iterations(1);
  benchmark::RegisterBenchmark("hypre", hypre)->ArgsProduct({{1, 40}, {0, 1, 2, 3}})->Iterations(1);
  benchmark::RegisterBenchmark("iccg", iccg)->ArgsProduct({{1, 40}})->Iterations(1)->Repetitions(1);
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
  MPI_Finalize();
}
