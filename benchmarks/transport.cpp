// The interface methods side by side: error, volume drift and cost on the standard flows, and how
// the cost of a step depends on the size of the domain.
#include "support/reversible_flows.hpp"

#include <string>

namespace {

template <int Dim>
void compare(std::string_view name, const ReversibleFlow<Dim>& flow) {
  for (const auto& method : four_methods<Dim>()) {
    const RoundTrip trip = round_trip(flow, method);
    fmt::print("| {} | {} | {} | {:.2e} | {:.0e} | {:.2g} |\n", name, flow.problem.domain.cells[0],
               method.name, trip.error, trip.drift, trip.seconds);
    std::fflush(stdout);
  }
}

// The time of a step for one sphere on one spacing, in a periodic box of this size.
double step_time(const InterfaceMethod<3>& method, int size) {
  cp::Problem<3> problem =
      still_box<3>(64 * size, cp::liquid_in(cp::sphere<3>({0.4, 0.4, 0.4}, 0.25)));
  problem.domain.size.setConstant(size);
  const auto state = painted_state(problem, 0, 3);
  const auto scheme = method.make(*state);
  for (auto& component : state->velocity) {
    component.fill(1);
  }
  transport(*scheme, *state, 2, 0.25 / 64);
  const auto began = std::chrono::steady_clock::now();
  transport(*scheme, *state, 20, 0.25 / 64);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count() / 20;
}

}  // namespace

int main(int argc, char** argv) {
  for (const auto& method : four_methods<3>()) {
    const double small = step_time(method, 1);
    fmt::print("{}: {:.1f} ms a step, and {:.2f} times that in eight times the cells\n",
               method.name, 1e3 * small, step_time(method, 2) / small);
  }
  fmt::print("| Flow | Cells | Method | L1 error | Volume drift | Seconds |\n");
  compare("Zalesak", zalesak(128));
  compare("Vortex", single_vortex(128));
  compare("Deformation", deformation(argc > 1 ? std::stoi(argv[1]) : 64));
}
