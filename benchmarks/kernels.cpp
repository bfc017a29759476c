// The hot kernels of the default solver on 128 x 128 x 256 cells, far more than a cache holds,
// beside the memory bandwidth of the same run.
//
// `passes` is the share of that bandwidth if each pass reads or writes each of its arrays once.
// `least` counts each array once for the whole kernel, which no blocking can go below.
#include "support/problems.hpp"

#include <benchmark/benchmark.h>

namespace {

namespace detail = cp::detail;

template <class Body>
double seconds_of(const Body& body) {
  double seconds = 0;
  detail::Stopwatch watch;
  body();
  watch.lap(seconds);
  return seconds;
}

class Triad {
 public:
  /// In bytes a second, counting two reads and one write.
  double bandwidth() {
    return 24.0 * count / seconds_of([&] {
             std::ranges::transform(std::span(static_cast<const double*>(b_.data()), count),
                                    std::span(static_cast<const double*>(c_.data()), count),
                                    static_cast<double*>(a_.data()),
                                    [](double b, double c) { return b + 3 * c; });
             benchmark::ClobberMemory();
           });
  }

  Triad() {
    for (const detail::Buffer* buffer : {&a_, &b_, &c_}) {
      std::fill_n(static_cast<double*>(buffer->data()), count, 1);
    }
  }

 private:
  static constexpr std::size_t count = 20'000'000;
  detail::Buffer a_{8 * count};
  detail::Buffer b_{8 * count};
  detail::Buffer c_{8 * count};
};

/// A bubble in a swirl.
struct Fixture {
  Triad triad;
  cp::State<3> state{bubble(), cp::Layout<3>({128, 128, 256})};
  double dt = 1.8e-3;

  Fixture() {
    detail::paint_fraction(state);
    detail::forget_fluxes(state);
    for (int d = 0; d < 3; ++d) {
      cp::for_each_value(state.velocity[d], [&](const cp::Index<3>& i, double& u) {
        u = 0.3 * std::sin(0.05 * i[(d + 1) % 3]);
      });
    }
    state.fill_velocity_ghosts();
  }

  static cp::Problem<3> bubble() {
    cp::Problem<3> problem = small_bubble<3>(128);
    problem.domain.size[2] = 2;
    return problem;
  }

  /// The bytes are those of one cell.
  template <class Kernel>
  void time(benchmark::State& timer, double passes, double least, const Kernel& kernel) {
    double seconds = detail::infinity;
    double bandwidth = 0;
    for ([[maybe_unused]] const auto& repeat : timer) {
      bandwidth = std::max(bandwidth, triad.bandwidth());
      const double taken = seconds_of(kernel);
      timer.SetIterationTime(taken);
      seconds = std::min(seconds, taken / static_cast<double>(state.layout.cell_count()));
    }
    timer.counters["ns_a_cell"] = 1e9 * seconds;
    timer.counters["triad_GB_s"] = bandwidth / 1e9;
    timer.counters["passes"] = passes / seconds / bandwidth;
    timer.counters["least"] = least / seconds / bandwidth;
  }
};

// With no half sweeps, it is the residual alone.
void multigrid(benchmark::State& timer, Fixture* fixture, int half_sweeps) {
  cp::Scratch scratch(fixture->state.workspace);
  const auto field = [&] { return scratch.field<float>(fixture->state.layout); };
  detail::MacProjection<3> projection(fixture->state, scratch);
  detail::MultigridLevel<3, detail::NoTerm> level{
      &projection.conductance(), field(), field(), field(), field(), nullptr, half_sweeps};
  level.rhs.assign(fixture->state.velocity[0]);
  level.set_weights();
  if (half_sweeps > 0) {
    fixture->time(timer, 28.0 * half_sweeps, 28, [&] { level.smooth_up(); });
  } else {
    fixture->time(timer, 24, 24, [&] { level.smooth_down(detail::Guess::present); });
  }
}

// One sweep has the flux (24 bytes), the mass (40), and for each component the limiter (32) and the
// update (44).
void convection(benchmark::State& timer, Fixture* fixture) {
  cp::State<3>& state = fixture->state;
  cp::Scratch scratch(state.workspace);
  const auto limit = detail::make_limit<cp::MonotonisedCentral>(state, {});
  auto change = scratch.face_field<float>(state.layout);
  detail::MomentumTransport<3> transport(
      state, {fixture->dt, state.density(), cp::MassFluxes::given, 0.3}, limit, scratch);
  fixture->time(timer, 16 + 3 * (24 + 40 + 3 * (32 + 44)), 3 * 80, [&] {
    detail::sweep_momentum(
        detail::OneLevel<3>(state), [&](int) -> auto& { return transport; },
        [&](int) -> auto& { return change; });
  });
}

void viscous_iteration(benchmark::State& timer, Fixture* fixture) {
  cp::State<3>& state = fixture->state;
  cp::Scratch scratch(state.workspace);
  auto acceleration = scratch.face_field<double>(state.layout);
  detail::ViscousSystem<3> system(state, fixture->dt, scratch);
  system.set_explicit_velocity(acceleration, 0, acceleration);
  system.start(1 / system.set_up(acceleration, [](const cp::Tile<3>&, int) {
    return [](const cp::Site<3>&) { return 1.0F; };
  }));
  fixture->time(timer, 120 + 68, 152,
                [&] { benchmark::DoNotOptimize(system.iterate(acceleration, {{0.1, 1, 0.1}})); });
}

}  // namespace

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  Fixture fixture;
  for (auto* each :
       {benchmark::RegisterBenchmark("smoother", multigrid, &fixture, 4),
        benchmark::RegisterBenchmark("residual", multigrid, &fixture, 0),
        benchmark::RegisterBenchmark("convection", convection, &fixture),
        benchmark::RegisterBenchmark("viscous_iteration", viscous_iteration, &fixture)}) {
    each->Iterations(10)->UseManualTime()->Unit(benchmark::kMillisecond);
  }
  benchmark::RunSpecifiedBenchmarks();
}
