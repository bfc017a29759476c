// A tension policy from outside the library: the curvature is given, not measured. The force then
// balances the pressure exactly, which shows what a flow scheme alone adds to spurious currents.
#include <capillon/capillon.hpp>

namespace cp = capillon;

struct GivenCurvature {
  struct Options {
    double curvature = 0;
  };
  static constexpr int ghost_cells = 1;
  static constexpr cp::InterfaceData reads = cp::InterfaceData::fraction;

  template <int Dim>
  class Scheme {
   public:
    Scheme(cp::State<Dim>& /*state*/, const Options& options) : kappa_(options.curvature) {}

    // -sigma kappa grad f, on each face.
    void add_force(cp::State<Dim>& state) const {
      for (int d = 0; d < Dim; ++d) {
        const double scale = state.problem.surface_tension * kappa_ / state.geometry.spacing()[d];
        cp::for_each_tile(state.layout, [&](const cp::Tile<Dim>& tile) {
          const auto f = state.fraction.view(tile);
          const auto force = state.force[d].view(tile);
          cp::for_each_site(tile, state.force[d].box(tile), [=](cp::Site<Dim> i) {
            force[i] -= scale * (f[i] - f[i.previous(d)]);
          });
        });
      }
    }

   private:
    double kappa_;
  };
};

int main() {
  const cp::Problem<2> bubble{.domain = {.size = {1.0, 1.0}, .cells = {32, 32}},
                              .liquid = {.density = 1000, .viscosity = 0.1},
                              .gas = {.density = 1, .viscosity = 0.001},
                              .surface_tension = 1,
                              .initial = cp::gas_in(cp::sphere<2>({0.5, 0.5}, 0.25))};
  cp::Solver<2, cp::Clsvof, cp::Staggered, GivenCurvature> solver(bubble,
                                                                  {.tension = {.curvature = 4}});
  solver.advance_to(1);

  const double jump =
      cp::probe(solver, {0.5, 0.5}).pressure - cp::probe(solver, {0.1, 0.1}).pressure;
  const double speed = cp::diagnose(solver).max_speed;
  fmt::print("pressure jump {:.8f}, largest speed {:.1e}\n", jump, speed);
  return std::abs(jump - 4) < 1e-6 && speed < 1e-8 ? 0 : 1;
}
