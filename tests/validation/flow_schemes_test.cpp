// The flow schemes of the papers against exact solutions.
#include "support/flows.hpp"
#include "support/nodal.hpp"
#include "support/support.hpp"

namespace {

// One cell of a vortex array that swells and fades. The fraction is a function of the stream
// function, so that the flow leaves it as it is.
double vortex_fraction(const cp::Vec<2>& x) {
  return std::pow(std::sin(pi * x[0]) * std::sin(pi * x[1]), 2);
}

cp::Vec<2> vortex_velocity(const cp::Vec<2>& x, double t) {
  return (1 + std::sin(3 * t) / 2) * cp::Vec<2>(std::sin(pi * x[0]) * std::cos(pi * x[1]),
                                                -std::cos(pi * x[0]) * std::sin(pi * x[1]));
}

// The force that sustains it against the pressure cos(pi x) cos(2 pi y) cos(t), by fine
// differences.
cp::Vec<2> vortex_force(const cp::Problem<2>& problem, const cp::Vec<2>& x, double t) {
  static constexpr double step = 1e-4;
  const auto along = [](int d, const auto& function, const cp::Vec<2>& at) -> cp::Vec<2> {
    return (function(at + step * cp::Vec<2>::Unit(d)) - function(at - step * cp::Vec<2>::Unit(d))) /
           (2 * step);
  };
  const auto u = [&](const cp::Vec<2>& at) { return vortex_velocity(at, t); };
  cp::Vec<2> force = (vortex_velocity(x, t + step) - vortex_velocity(x, t - step)) / (2 * step) +
                     u(x)[0] * along(0, u, x) + u(x)[1] * along(1, u, x);
  force *= std::lerp(problem.gas.density, problem.liquid.density, vortex_fraction(x));
  for (int d = 0; d < 2; ++d) {
    // This flow has no shear strain.
    const auto stress = [&](const cp::Vec<2>& at) -> cp::Vec<2> {
      const double mu =
          std::lerp(problem.gas.viscosity, problem.liquid.viscosity, vortex_fraction(at));
      return cp::Vec<2>::Unit(d) * (2 * mu * along(d, u, at)[d] -
                                    std::cos(pi * at[0]) * std::cos(2 * pi * at[1]) * std::cos(t));
    };
    force -= along(d, stress, x);
  }
  return force;
}

struct SteadyFraction {
  struct Options {};
  static constexpr int ghost_cells = 2;
  static constexpr double max_cfl = 0.5;

  template <int Dim>
  struct Scheme {
    Scheme(cp::State<Dim>& state, const Options& /*options*/) {
      cp::for_each_value(state.fraction, [&](const auto& i, double& f) {
        f = vortex_fraction(state.geometry.position(i));
      });
      state.fill_fraction_ghosts();
    }
    void reset(cp::State<Dim>& /*state*/) const {}
    void advance(cp::State<Dim>& /*state*/, double /*dt*/) const {}
    void update_level_set(cp::State<Dim>& /*state*/) const {}
  };
};

// The RMS error of the velocity at t = 0.25, with steps that change their size by half.
double variable_density_error(Flow flow, int n) {
  cp::Problem<2> problem = still_box<2>(n);
  problem.liquid = {5, 4e-3};
  problem.gas = {1, 1e-3};
  problem.body_force = [problem](const cp::FluidPoint<2>& point) {
    return vortex_force(problem, point.position, point.time);
  };
  // With `max_dt`, the steps are left to the test.
  cp::Simulation<2> simulation(problem, default_with<2>(flow, 1e-6).set_interface<SteadyFraction>(),
                               {.time = {.max_dt = 0.25}});
  simulation.set_velocity([](const cp::Vec<2>& x) { return vortex_velocity(x, 0); });
  const int pairs = flow == Flow::stream_function ? n : n / 2;
  for (int k = 0; k < pairs; ++k) {
    simulation.advance_to(0.25 * (k + 0.4) / pairs);
    simulation.advance_to(0.25 * (k + 1) / pairs);
  }
  double sum = 0;
  for (int d = 0; d < 2; ++d) {
    cp::for_each_value(simulation.velocity()[d], [&](const auto& i, double u) {
      sum += std::pow(
          u - vortex_velocity(simulation.geometry().position(i, cp::Location::face(d)), 0.25)[d],
          2);
    });
  }
  return std::sqrt(sum) / n;
}

template <int Dim, class Cycle = cp::detail::FiniteElementCycle<Dim>>
int nodal_iterations(int n, cp::Condition condition, double ratio = 816) {
  const auto bubble = cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.48), 0.25);
  const cp::SmoothedStep step(cp::CosineKernel{}, 1.0 / n);
  const auto beta = [&](const cp::Vec<Dim>& x) {
    return 1 / std::lerp(1 / ratio, 1.0, step.heaviside(bubble(x)));
  };
  const auto vector = [&](const cp::Vec<Dim>& x) {
    return cp::Vec<Dim>((1 - beta(x)) * cp::Vec<Dim>::Unit(1) + x.cwiseAbs2());
  };
  return NodalProblem<Dim, Cycle>(unit_box<Dim>(n), cp::detail::Conditions<Dim>::all(condition),
                                  beta, vector)
      .report.iterations;
}

}  // namespace

TEST_CASE("The flow schemes have their orders on a smooth flow of varying density and viscosity") {
  const auto [flow, wanted] = GENERATE(table<Flow, double>(
      {{Flow::godunov, 1.9}, {Flow::stream_function, 1.8}, {Flow::pressure_correction, 0.9}}));
  const std::array errors{variable_density_error(flow, 16), variable_density_error(flow, 32),
                          variable_density_error(flow, 64)};
  fmt::print("varying density, flow {}: errors {:.2e}, {:.2e}, {:.2e}; order {:.2f}\n",
             static_cast<int>(flow), errors[0], errors[1], errors[2], order(errors[1], errors[2]));
  CHECK(order(errors[1], errors[2]) > wanted);
}

TEST_CASE("The nodal solves take a bounded number of iterations at 816:1") {
  for (const int n : {64, 128, 256, 512}) {
    const std::array counts{
        nodal_iterations<2>(n, cp::Condition::neumann),
        nodal_iterations<2>(n, cp::Condition::dirichlet),
        nodal_iterations<2, cp::detail::CheckerboardCycle>(n, cp::Condition::dirichlet, 1.0 / 816),
        n <= 128 ? nodal_iterations<3>(n, cp::Condition::dirichlet) : 0};
    fmt::print("nodal iterations at {}: walls {}, open {}, stream function {}, 3D {}\n", n,
               counts[0], counts[1], counts[2], counts[3]);
    CHECK(std::max({counts[0], counts[1], counts[3]}) <= 25);
    CHECK(counts[2] <= 40);
  }
}
