// A solver assembled from one policy for each role.
#pragma once

#include <capillon/flow/staggered.hpp>
#include <capillon/interface/clsvof.hpp>
#include <capillon/solver/simulation.hpp>
#include <capillon/solver/suited.hpp>

namespace capillon {

template <int Dim, InterfacePolicy<Dim> Interface = Clsvof, FlowPolicy<Dim> Flow = Staggered,
          TensionPolicy<Dim> Tension = SuitedTension<Interface>>
class Solver : public Simulation<Dim> {
 public:
  struct Options {
    TimeOptions time{};
    int max_patch_size = 0;  ///< cells along any axis of a patch; 0 for one patch
    typename Interface::Options interface{};
    typename Flow::Options flow{};
    typename Tension::Options tension{};
  };

  explicit Solver(const Problem<Dim>& problem) : Solver(problem, Options{}) {}

  Solver(const Problem<Dim>& problem, const Options& options)
      : Simulation<Dim>(problem,
                        Methods<Dim>()
                            .template set_interface<Interface>(options.interface)
                            .template set_flow<Flow>(options.flow)
                            .template set_tension<Tension>(options.tension),
                        {options.time, options.max_patch_size}) {}
};

}  // namespace capillon
