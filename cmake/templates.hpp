// The groups of templates that precompiled.hpp declares. Programs.cmake gives each a source.
#pragma once

// NOLINTBEGIN(cppcoreguidelines-macro-usage, bugprone-macro-parentheses)
#define CAPILLON_POLICY(linkage, Dim, role, Role, ...)           \
  linkage template std::unique_ptr<capillon::detail::Role<Dim>>  \
      capillon::detail::make_##role<capillon::__VA_ARGS__, Dim>( \
          capillon::State<Dim>&, const capillon::__VA_ARGS__::Options&);
#define CAPILLON_INTERFACE(linkage, Dim, ...) \
  CAPILLON_POLICY(linkage, Dim, interface, InterfaceRole, __VA_ARGS__)
#define CAPILLON_TENSION(linkage, Dim, ...) \
  CAPILLON_POLICY(linkage, Dim, tension, TensionRole, __VA_ARGS__)

#define CAPILLON_ANY_FLOW(linkage, Dim, make, ...)                                 \
  linkage template std::unique_ptr<capillon::detail::FlowRole<Dim>>                \
  capillon::detail::make<capillon::__VA_ARGS__, Dim>(const capillon::Levels<Dim>&, \
                                                     const capillon::__VA_ARGS__::Options&);
#define CAPILLON_FLOW(linkage, Dim, ...) CAPILLON_ANY_FLOW(linkage, Dim, make_flow, __VA_ARGS__)
#define CAPILLON_REFINED_FLOW(linkage, Dim, ...) \
  CAPILLON_ANY_FLOW(linkage, Dim, make_refined_flow, __VA_ARGS__)

#define CAPILLON_FLOW_TEMPLATES(linkage, Dim)                                                 \
  CAPILLON_REFINED_FLOW(linkage, Dim, Staggered)                                              \
  CAPILLON_REFINED_FLOW(linkage, Dim,                                                         \
                        StaggeredWith<capillon::AnyLimiter, capillon::AnyLinearSolver>)       \
  CAPILLON_FLOW(linkage, Dim, Staggered)                                                      \
  CAPILLON_FLOW(linkage, Dim, StaggeredWith<capillon::AnyLimiter, capillon::AnyLinearSolver>) \
  CAPILLON_FLOW(linkage, Dim, PressureCorrection<capillon::AnyLimiter, capillon::AnyLinearSolver>)

#define CAPILLON_COLLOCATED_TEMPLATES(linkage, Dim) \
  CAPILLON_REFINED_FLOW(linkage, Dim, Godunov)      \
  CAPILLON_FLOW(linkage, Dim, Godunov)              \
  CAPILLON_FLOW(linkage, Dim, StreamFunction)

#define CAPILLON_FRACTION_TEMPLATES(linkage, Dim) \
  CAPILLON_INTERFACE(linkage, Dim, Clsvof)        \
  CAPILLON_INTERFACE(linkage, Dim, Cisit)         \
  CAPILLON_INTERFACE(linkage, Dim, PlainCisit)

#define CAPILLON_LEVEL_SET_TEMPLATES(linkage, Dim)                                         \
  CAPILLON_INTERFACE(                                                                      \
      linkage, Dim,                                                                        \
      LevelSet<capillon::AnyAdvection, capillon::AnyRedistancing, capillon::CosineKernel>) \
  CAPILLON_INTERFACE(                                                                      \
      linkage, Dim,                                                                        \
      LevelSet<capillon::AnyAdvection, capillon::AnyRedistancing, capillon::SineRamp>)     \
  CAPILLON_INTERFACE(linkage, Dim, Mcls)

#define CAPILLON_TENSION_TEMPLATES(linkage, Dim)              \
  CAPILLON_TENSION(linkage, Dim, HeightFunction)              \
  CAPILLON_TENSION(linkage, Dim, FractionCsf)                 \
  CAPILLON_TENSION(linkage, Dim, Csf<capillon::AnyCurvature>) \
  CAPILLON_TENSION(linkage, Dim, CurvatureGradient<capillon::AnyCurvature>)

#define CAPILLON_SETUP_TEMPLATES(linkage, Dim)                                                   \
  linkage template void capillon::validate(const capillon::Problem<Dim>&);                       \
  linkage template void capillon::detail::paint_fraction(capillon::State<Dim>&);                 \
  linkage template void capillon::detail::paint_velocity(capillon::State<Dim>&);                 \
  linkage template double capillon::volume_fraction(                                             \
      const capillon::Shape<Dim>&, const capillon::Geometry<Dim>&, const capillon::Index<Dim>&); \
  linkage template capillon::Diagnostics<Dim> capillon::diagnose(                                \
      const capillon::Simulation<Dim>&);                                                         \
  linkage template capillon::SolveReport capillon::PoissonSolver<Dim>::solve(                    \
      const capillon::AnyPoissonEquation<Dim>&, const capillon::OutputArray<Dim>&);

#define CAPILLON_AMR_TEMPLATES(linkage, Dim)                                   \
  linkage template std::unique_ptr<capillon::detail::LevelSync<Dim>>           \
  capillon::detail::make_common_step(capillon::detail::LevelStack<Dim>&,       \
                                     const capillon::SimulationOptions<Dim>&); \
  linkage template std::unique_ptr<capillon::detail::LevelSync<Dim>>           \
  capillon::detail::make_subcycling(capillon::detail::LevelStack<Dim>&,        \
                                    const capillon::SimulationOptions<Dim>&);

#define CAPILLON_DECLARE_TEMPLATES(Dim)      \
  CAPILLON_AMR_TEMPLATES(extern, Dim)        \
  CAPILLON_FLOW_TEMPLATES(extern, Dim)       \
  CAPILLON_COLLOCATED_TEMPLATES(extern, Dim) \
  CAPILLON_FRACTION_TEMPLATES(extern, Dim)   \
  CAPILLON_LEVEL_SET_TEMPLATES(extern, Dim)  \
  CAPILLON_TENSION_TEMPLATES(extern, Dim)    \
  CAPILLON_SETUP_TEMPLATES(extern, Dim)
// NOLINTEND(cppcoreguidelines-macro-usage, bugprone-macro-parentheses)
