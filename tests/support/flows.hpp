// Every flow policy, by those that are compiled once.
#pragma once

#include "support/methods.hpp"

using AnyStaggered = cp::StaggeredWith<cp::AnyLimiter, cp::AnyLinearSolver>;
using AnyPressureCorrection = cp::PressureCorrection<cp::AnyLimiter, cp::AnyLinearSolver>;

enum class Flow : std::uint8_t { staggered, godunov, stream_function, pressure_correction };

inline constexpr std::array all_flows{Flow::staggered, Flow::godunov, Flow::stream_function,
                                      Flow::pressure_correction};

template <int Dim>
cp::Methods<Dim> with_flow(cp::Methods<Dim> methods, Flow flow, double tolerance = 1e-4) {
  switch (flow) {
    case Flow::staggered:
      return methods.template set_flow<cp::Staggered>({.pressure_tolerance = tolerance});
    case Flow::godunov:
      return methods.template set_flow<cp::Godunov>(
          {.pressure_tolerance = tolerance, .viscous_tolerance = std::max(100 * tolerance, 1e-6)});
    case Flow::stream_function:
      return methods.template set_flow<cp::StreamFunction>({.pressure_tolerance = tolerance});
    case Flow::pressure_correction:
      break;
  }
  return methods.template set_flow<AnyPressureCorrection>(
      {.pressure_tolerance = tolerance, .viscous_tolerance = std::max(10 * tolerance, 1e-7)});
}

template <int Dim>
cp::Methods<Dim> default_with(Flow flow, double tolerance = 1e-4) {
  return with_flow(four_methods<Dim>()[0].methods, flow, tolerance);
}
