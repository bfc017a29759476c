// A solver assembled from one policy for each role.
#pragma once

#include <capillon/flow/staggered.hpp>
#include <capillon/interface/clsvof.hpp>
#include <capillon/solver/simulation.hpp>
#include <capillon/solver/suited.hpp>

#pragma push_macro("interface")  // <windows.h> defines it
#undef interface

namespace capillon {

template <int Dim, InterfacePolicy<Dim> Interface = Clsvof, FlowPolicy<Dim> Flow = Staggered,
          TensionPolicy<Dim> Tension = SuitedTension<Interface>>
class Solver : public Simulation<Dim> {
 public:
  struct Options {
    TimeOptions time{};
    int max_patch_size = 0;  ///< cells along any axis of a patch; 0 to suit the number of ranks
    AmrOptions<Dim> amr{};
    typename Interface::Options interface{};
    typename Flow::Options flow{};
    typename Tension::Options tension{};
    std::optional<Communicator> communicator{};  ///< left out, it is `Communicator::world()`

    /// The field `interface`, for code in which that word is a macro.
    [[nodiscard]] typename Interface::Options& interface_options() { return interface; }
    [[nodiscard]] const typename Interface::Options& interface_options() const { return interface; }
  };

  /// This one leaves out the code for refined grids, and so compiles faster.
  explicit Solver(const Problem<Dim>& problem)
      : Simulation<Dim>(problem, methods<detail::Grids::uniform>({})) {}

  Solver(const Problem<Dim>& problem, const Options& options)
      : Simulation<Dim>(problem, methods<detail::Grids::any>(options),
                        {options.time, options.max_patch_size, options.amr, options.communicator}) {
  }

 private:
  template <detail::Grids For>
  static Methods<Dim> methods(const Options& options) {
    return Methods<Dim>()
        .template set_interface<Interface>(options.interface)
        .template set_flow<Flow, For>(options.flow)
        .template set_tension<Tension>(options.tension);
  }
};

CAPILLON_PRECOMPILED(SIMULATION)
CAPILLON_PRECOMPILED(INTERFACE)
CAPILLON_PRECOMPILED(STAGGERED)

}  // namespace capillon

#pragma pop_macro("interface")
