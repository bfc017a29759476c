// The choice of policies, made at compile time or at run time.
#pragma once

#include <capillon/model/scalar_checks.hpp>
#include <capillon/model/validation.hpp>
#include <capillon/solver/stepping/common_step.hpp>
#include <capillon/solver/stepping/stepper.hpp>
#include <capillon/solver/stepping/subcycling.hpp>

#include <algorithm>
#include <array>
#include <string>

namespace capillon {

template <int Dim>
  requires Dimension<Dim>
class Simulation;

/// One policy for each role, with its options.
template <int Dim>
class Methods {
 public:
  template <InterfacePolicy<Dim> P>
  Methods& set_interface(const typename P::Options& options = {}) {
    recipe_.make_interface = [options](State<Dim>& state) {
      return detail::make_interface<P>(state, options);
    };
    note<P>(0);
    max_cfl_ = P::max_cfl;
    return *this;
  }

  template <TensionPolicy<Dim> P>
  Methods& set_tension(const typename P::Options& options = {}) {
    recipe_.make_tension = [options](State<Dim>& state) {
      return detail::make_tension<P>(state, options);
    };
    recipe_.tension_reads = P::reads;
    note<P>(1);
    return *this;
  }

  template <FlowPolicy<Dim> P, detail::Grids For = detail::Grids::any>
  Methods& set_flow(const typename P::Options& options = {}) {
    note<P>(2);
    uniform_ = {
        [options](const Levels<Dim>& levels) { return detail::make_flow<P>(levels, options); }};
    refined_ = {};
    if constexpr (For == detail::Grids::any &&
                  (AdaptiveFlowPolicy<P, Dim> || detail::SubcycledFlowPolicy<P, Dim>)) {
      refined_.make_flow = [options](const Levels<Dim>& levels) {
        return detail::make_refined_flow<P>(levels, options);
      };
      if constexpr (AdaptiveFlowPolicy<P, Dim>) {
        refined_.make_sync = detail::make_common_step<Dim>;
      } else {
        refined_.make_sync = detail::make_subcycling<Dim>;
      }
    }
    return *this;
  }

  [[nodiscard]] detail::InterfaceRecipe<Dim>& internal() { return recipe_; }

 private:
  friend class Simulation<Dim>;

  // The most that any of the policies needs, and the two that the diagnostics do.
  [[nodiscard]] int ghost_cells() const { return std::max(2, std::ranges::max(ghost_cells_)); }

  // A wall that only slides or slips is nothing to the interface.
  CAPILLON_COLD void require_taken(const Problem<Dim>& problem) const {
    using detail::Takes;
    const std::string flow = fmt::format("the {} flow", names_[2]);
    const std::string method = fmt::format("the {} interface", names_[0]);
    detail::require(!problem.varying_gravity || takes_[2] >= Takes::varying_gravity,
                    "gravity varies in time, which {} does not take", flow);
    if (takes_[2] < Takes::varying_sides) {
      detail::require_constant_sides(problem, flow);
      detail::require(!problem.rotates() || problem.domain.coordinates == Coordinates::cartesian,
                      "rotation about an axis of symmetry needs a swirl, which {} does not take",
                      flow);
    }
    for (const int role : {0, 1, 2}) {
      constexpr std::array kinds{"interface", "tension", "flow"};
      detail::require(problem.solids.empty() || takes_[role] == Takes::everything,
                      "there are solids, which the {} {} does not take", names_[role], kinds[role]);
      const bool meets_carried =
          role != 1 ? problem.carries() : problem.heat && problem.heat->surface_tension_slope != 0;
      detail::require(!meets_carried || takes_[role] == Takes::everything,
                      "there {}, which the {} {} does not take",
                      role == 1 ? "is a surface_tension_slope" : detail::carried_text(problem),
                      names_[role], kinds[role]);
    }
    for (const int role : {0, 2}) {
      detail::require(problem.zones.empty() || takes_[role] >= Takes::varying_sides,
                      "there are zones for waves, which {} does not take",
                      role == 0 ? method : flow);
    }
    for (int k = 0; k < 2 * Dim && takes_[0] < Takes::varying_sides; ++k) {
      detail::require(!detail::is_tabulated(problem, k / 2, both_ends[k % 2]) ||
                          !problem.boundary(k / 2, both_ends[k % 2]).lets_fluid_through(),
                      "what flows through {} varies, which {} does not take",
                      detail::side_name(k / 2, both_ends[k % 2]), method);
    }
  }

  template <class P>
  void note(int role) {
    ghost_cells_[role] = P::ghost_cells;
    takes_[role] = detail::Takes::constants;
    if constexpr (requires {
                    { P::takes } -> std::convertible_to<detail::Takes>;
                  }) {
      takes_[role] = P::takes;
    }
    if constexpr (requires { std::string(P::name); }) {
      names_[role] = P::name;
    } else {
      names_[role] = "unnamed";
    }
  }

  detail::InterfaceRecipe<Dim> recipe_;
  detail::FlowRecipe<Dim> uniform_;
  detail::FlowRecipe<Dim> refined_;
  // For the interface, the tension and the flow.
  std::array<int, 3> ghost_cells_{};
  std::array<detail::Takes, 3> takes_{};
  std::array<std::string, 3> names_;
  double max_cfl_ = 0;
};

}  // namespace capillon
