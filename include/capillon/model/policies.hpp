// The three roles in a solver. A policy is a plain struct with an `Options` aggregate, the number
// of ghost cells that it needs, and a class template `Scheme<Dim>` that does the work. One step is
//
//   flow.begin_step      leaves the mid-step velocity in the state
//   interface.advance    moves the interface with it
//   tension.add_force    at the end of the step
//   flow.finish_step     brings velocity and pressure to the end of the step
//
// A scheme that keeps anything from step to step names it in `persist(const Archive<Dim>&)`. A
// policy may have a `name`, by which a checkpoint of another one is refused.
#pragma once

#include <capillon/amr/carry.hpp>
#include <capillon/model/levels.hpp>
#include <capillon/model/stage_times.hpp>

#include <concepts>
#include <cstdint>

namespace capillon {

struct TimeStep {
  double size = 0;
  /// The size that the step would have if nothing had cut it short; finite. Tolerances go by it.
  double nominal = 0;
  /// If not null, a flow policy may add to its `convection`, `viscosity` and `pressure`.
  StageTimes* times = nullptr;
};

/// What a tension policy reads the interface from.
enum class InterfaceData : std::uint8_t { fraction, level_set };

namespace detail {

/// How much of a problem one of the library's interface or flow policies takes, as its `takes`.
/// Each value includes those before it.
enum class Takes : std::uint8_t { constants, varying_gravity, varying_sides, everything };

template <class Policy, int Dim>
using SchemeOf = typename Policy::template Scheme<Dim>;

/// The arguments of what only the library's own interface schemes offer to a hierarchy. As types,
/// they keep a member of the same name in a user's scheme from being called.
struct SplitSweep {
  int number = 0;
  double dt = 0;
};

struct Reinitialisation {
  double distance = 0;  ///< the pseudo-time of its redistancing
};

template <class P, int Dim>
concept Policy = std::default_initializable<typename P::Options> &&
                 std::convertible_to<decltype(P::ghost_cells), int> &&
                 std::constructible_from<SchemeOf<P, Dim>, State<Dim>&, const typename P::Options&>;

}  // namespace detail

/// A scheme with a level set of its own may also have `adopt_level_set(state)`. It is called in
/// place of `reset` when the fraction has come from the level set in the state.
template <class P, int Dim>
concept InterfacePolicy = detail::Policy<P, Dim> &&
                          requires(detail::SchemeOf<P, Dim>& scheme, State<Dim>& state, double dt) {
                            { P::max_cfl } -> std::convertible_to<double>;
                            scheme.reset(state);  // takes over a fraction that the user has changed
                            scheme.advance(state, dt);
                            scheme.update_level_set(state);
                          };

template <class P, int Dim>
concept TensionPolicy =
    detail::Policy<P, Dim> && requires(detail::SchemeOf<P, Dim>& scheme, State<Dim>& state) {
      { P::reads } -> std::convertible_to<InterfaceData>;
      scheme.add_force(state);
    };

template <class P, int Dim>
concept FlowPolicy =
    detail::Policy<P, Dim> &&
    requires(detail::SchemeOf<P, Dim>& scheme, State<Dim>& state, TimeStep step, double cfl) {
      // Projects a velocity that has been set, and finds the pressure that goes with it.
      scheme.reset(state, step);
      scheme.begin_step(state, step);
      scheme.finish_step(state, step);
      // The longest next step, gravity and capillary waves aside. NaN if the flow has blown up.
      { scheme.stable_step(state, cfl) } -> std::convertible_to<double>;
    };

/// A flow policy runs on a hierarchy if it also has an `AdaptiveScheme<Dim>`. That has the members
/// of `Scheme<Dim>` with `Levels<Dim>` in place of the state, and `regrid(levels, regridding)`,
/// which carries its own fields to the new levels.
template <class P, int Dim>
concept AdaptiveFlowPolicy =
    FlowPolicy<P, Dim> && requires { typename P::template AdaptiveScheme<Dim>; };

}  // namespace capillon
