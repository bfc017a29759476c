// The standard tests of interface transport, each of which ends where it began.
#pragma once

#include "support/methods.hpp"
#include "support/transport.hpp"

#include <chrono>

template <int Dim>
struct ReversibleFlow {
  cp::Problem<Dim> problem;
  std::function<cp::Vec<3>(const cp::Vec<Dim>&)> potential;
  double period = 0;
  bool reverses = true;  ///< by the factor cos(pi t / period)
};

/// Zalesak, J. Comput. Phys. 31 (1979) 335: one turn of a slotted disc.
inline ReversibleFlow<2> zalesak(int cells) {
  cp::Problem<2> problem = still_box<2>(
      cells,
      cp::liquid_in(cp::sphere<2>({0.5, 0.75}, 0.15) - cp::box<2>({0.475, 0.5}, {0.525, 0.85})));
  problem.boundary = all_sides<2>(cp::open);
  return {problem,
          [](const cp::Vec<2>& x) {
            return cp::Vec<3>(0, 0, -pi * (x - cp::Vec<2>(0.5, 0.5)).squaredNorm());
          },
          1, false};
}

/// Rider and Kothe, J. Comput. Phys. 141 (1998) 112.
inline ReversibleFlow<2> single_vortex(int cells, double period = 8) {
  return {still_box<2>(cells, cp::liquid_in(cp::sphere<2>({0.5, 0.75}, 0.15))),
          [](const cp::Vec<2>& x) {
            return cp::Vec<3>(0, 0, -std::pow(std::sin(pi * x[0]) * std::sin(pi * x[1]), 2) / pi);
          },
          period};
}

/// LeVeque, SIAM J. Numer. Anal. 33 (1996) 627.
inline ReversibleFlow<3> deformation(int cells) {
  const auto potential = [](const cp::Vec<3>& x) {
    const cp::Vec<3> squares = (pi * x).array().sin().square();
    return cp::Vec<3>(0, -squares[0] * squares[2] * std::sin(2 * pi * x[1]) / pi,
                      squares[0] * squares[1] * std::sin(2 * pi * x[2]) / pi);
  };
  return {still_box<3>(cells, cp::liquid_in(cp::sphere<3>({0.35, 0.35, 0.35}, 0.15))), potential,
          3};
}

struct RoundTrip {
  double error = 0;    ///< L1, against the exact fractions
  double drift = 0;    ///< the largest relative change of volume, at half time or at the end
  double seconds = 0;  ///< in the interface method
};

/// Steps keep the CFL number at 0.5, but are no longer than four times those at full speed.
template <int Dim>
RoundTrip round_trip(
    const ReversibleFlow<Dim>& flow, const InterfaceMethod<Dim>& method,
    const std::function<void(const cp::State<Dim>&)>& look = [](const auto&) {}) {
  const auto start = painted_state(flow.problem, 0, 3);
  cp::State<Dim> state(flow.problem, start->layout);
  state.fraction.assign(start->fraction);
  set_curl(*start, flow.potential);
  const double shortest = 0.5 / crossing_rate(*start);
  const auto scheme = method.make(state);
  const double volume = integral(state.fraction, state.geometry);
  const double omega = flow.reverses ? pi / flow.period : 0;
  RoundTrip result;
  for (const double end : {flow.period / 2, flow.period}) {
    while (state.time < end) {
      const auto speed = [&](double delay) {
        return std::abs(std::cos(omega * (state.time + delay)));
      };
      const double dt =
          std::min(shortest / std::max({speed(0), speed(4 * shortest), 0.25}), end - state.time);
      const double factor =
          omega > 0
              ? (std::sin(omega * (state.time + dt)) - std::sin(omega * state.time)) / (omega * dt)
              : 1;
      for (int d = 0; d < Dim; ++d) {
        std::transform(start->velocity[d].data(),
                       start->velocity[d].data() + state.layout.storage(), state.velocity[d].data(),
                       [=](double u) { return factor * u; });
      }
      const auto began = std::chrono::steady_clock::now();
      transport(*scheme, state, 1, dt);
      result.seconds +=
          std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
      state.time = end - state.time - dt < 1e-9 ? end : state.time + dt;
    }
    result.drift =
        std::max(result.drift, relative_error(integral(state.fraction, state.geometry), volume));
    look(state);
  }
  result.error = l1_distance(state.fraction, start->fraction, state.geometry);
  return result;
}
