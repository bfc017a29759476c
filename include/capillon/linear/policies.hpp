// The linear solver of a flow scheme, as a policy.
#pragma once

#include <capillon/linear/mgpcg.hpp>

#include <concepts>
#include <functional>
#include <memory>

namespace capillon {
namespace detail {

/// A linear solver of any kind.
template <int Dim>
using LinearSolve =
    std::function<SolveReport(const LinearSystem<float, Dim>&, const StoppingRule&, Workspace&)>;

template <int Dim, class Solver>
LinearSolve<Dim> as_linear_solve(const std::shared_ptr<Solver>& solver) {
  return [solver](const LinearSystem<float, Dim>& system, const StoppingRule& rule,
                  Workspace& workspace) { return solver->apply(system, rule, workspace); };
}

template <class P, int Dim>
concept LinearSolverPolicy =
    requires(typename P::template Scheme<Dim>& scheme, const LinearSystem<float, Dim>& system,
             const StoppingRule& rule, Workspace& workspace) {
      requires std::constructible_from<typename P::template Scheme<Dim>, const LinearGrid<Dim>&,
                                       const typename P::Options&>;
      { scheme.apply(system, rule, workspace) } -> std::same_as<SolveReport>;
    };

}  // namespace detail

/// Multigrid-preconditioned conjugate gradients, as the linear solver of a flow policy.
struct Mgpcg {
  struct Options {};

  template <int Dim>
  struct Scheme : detail::MultigridCg<Dim> {
    Scheme(const detail::LinearGrid<Dim>& grid, const Options& /*options*/)
        : detail::MultigridCg<Dim>(grid) {}
  };
};

namespace detail {

template <class Policy, int Dim>
  requires LinearSolverPolicy<Policy, Dim>
LinearSolve<Dim> make_linear_solve(const LinearGrid<Dim>& grid,
                                   const typename Policy::Options& options = {}) {
  return as_linear_solve<Dim>(
      std::make_shared<typename Policy::template Scheme<Dim>>(grid, options));
}

}  // namespace detail
}  // namespace capillon
