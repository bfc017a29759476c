// The templates that this project's own programs compile only once. The build puts this file
// before each of their sources, and instantiates each group in a source of its own.
#pragma once

#include <capillon/linear/poisson.hpp>
#include <capillon/solver/diagnostics.hpp>
#include <capillon/solver/solver.hpp>

// NOLINTBEGIN(cppcoreguidelines-macro-usage, bugprone-macro-parentheses)
#define CAPILLON_POLICY(linkage, Dim, role, Role, Policy)                         \
  linkage template std::unique_ptr<capillon::detail::Role<Dim>>                   \
      capillon::detail::make_##role<capillon::Policy, Dim>(capillon::State<Dim>&, \
                                                           const capillon::Policy::Options&);

#define CAPILLON_FLOW_TEMPLATES(linkage, Dim) \
  CAPILLON_POLICY(linkage, Dim, flow, FlowRole, Staggered)

#define CAPILLON_INTERFACE_TEMPLATES(linkage, Dim)                \
  CAPILLON_POLICY(linkage, Dim, interface, InterfaceRole, Clsvof) \
  CAPILLON_POLICY(linkage, Dim, tension, TensionRole, HeightFunction)

#define CAPILLON_SETUP_TEMPLATES(linkage, Dim)                                                   \
  linkage template void capillon::validate(const capillon::Problem<Dim>&);                       \
  linkage template void capillon::detail::paint_fraction(capillon::State<Dim>&);                 \
  linkage template void capillon::detail::paint_velocity(capillon::State<Dim>&);                 \
  linkage template double capillon::volume_fraction(                                             \
      const capillon::Shape<Dim>&, const capillon::Geometry<Dim>&, const capillon::Index<Dim>&); \
  linkage template capillon::Diagnostics<Dim> capillon::diagnose(                                \
      const capillon::Simulation<Dim>&);                                                         \
  linkage template capillon::SolveReport capillon::PoissonSolver<Dim>::solve(                    \
      const capillon::PoissonEquation<Dim>&, const capillon::View<double, Dim>&);

#define CAPILLON_DECLARE_TEMPLATES(Dim)     \
  CAPILLON_FLOW_TEMPLATES(extern, Dim)      \
  CAPILLON_INTERFACE_TEMPLATES(extern, Dim) \
  CAPILLON_SETUP_TEMPLATES(extern, Dim)
// NOLINTEND(cppcoreguidelines-macro-usage, bugprone-macro-parentheses)

CAPILLON_DECLARE_TEMPLATES(2)
CAPILLON_DECLARE_TEMPLATES(3)
