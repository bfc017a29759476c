// The choice of policies, made at compile time or at run time.
#pragma once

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

  template <class P>
  void note(int role) {
    ghost_cells_[role] = P::ghost_cells;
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
  std::array<std::string, 3> names_;
  double max_cfl_ = 0;
};

}  // namespace capillon
