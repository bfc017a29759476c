// Small runs that between them use every policy, geometry, kind of side and way of refining.
#pragma once

#include "support/flows.hpp"

template <int Dim>
struct Setup {
  std::string name;
  cp::Problem<Dim> problem;
  cp::Methods<Dim> methods;
  cp::SimulationOptions<Dim> options{};

  [[nodiscard]] cp::Simulation<Dim> on(const cp::Communicator& ranks, int max_patch_size) const {
    cp::SimulationOptions<Dim> changed = options;
    changed.communicator = ranks;
    changed.max_patch_size = max_patch_size;
    return {problem, methods, changed};
  }
};

/// A bubble that drifts out through a periodic side.
template <int Dim>
cp::Problem<Dim> drifting_bubble(int cells, double radius) {
  cp::Problem<Dim> problem = small_bubble<Dim>(cells);
  problem.initial = cp::gas_in(
      cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.47) + 0.3 * cp::Vec<Dim>::Unit(0), radius));
  problem.initial.velocity[0] = 1;
  problem.boundary.x = cp::periodic;
  problem.boundary.y = cp::slip;
  return problem;
}

/// A bubble in the corner of two wetting walls, in a liquid that thins with shear.
template <int Dim>
cp::Problem<Dim> bubble_on_walls(int cells, double radius) {
  cp::Problem<Dim> problem = small_bubble<Dim>(cells);
  problem.initial = cp::gas_in(cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.05), radius));
  problem.boundary.x.low = cp::wetting_wall<Dim>(110, cp::slip);
  problem.boundary.y.low = cp::wetting_wall<Dim>(50);
  problem.liquid.law = cp::Carreau{.index = 0.5, .relaxation_time = 2};
  return problem;
}

/// An axisymmetric bubble in a stream that enters below and leaves above.
inline cp::Problem<2> bubble_in_pipe(int cells, double radius) {
  cp::Problem<2> problem = small_bubble<2>(cells);
  problem.domain.coordinates = cp::Coordinates::axisymmetric;
  problem.initial = cp::gas_in(cp::sphere<2>({0, 0.4}, radius));
  problem.initial.velocity = {0, 0.3};
  problem.boundary.y = {cp::inflow<2>({0, 0.3}, cp::Phase::liquid), cp::open};
  return problem;
}

template <int Dim>
std::vector<Setup<Dim>> uniform_setups() {
  const int cells = Dim == 2 ? 23 : 12;
  std::vector<cp::Problem<Dim>> problems{drifting_bubble<Dim>(cells, 0.28),
                                         small_bubble<Dim>(cells)};
  problems[1].surface_tension = 0;
  problems[1].local_surface_tension = [](const cp::Vec<Dim>& x, double t) { return 5 + x[1] + t; };
  if constexpr (Dim == 2) {
    problems.push_back(bubble_in_pipe(cells, 0.25));
  }
  auto interfaces = all_methods<Dim>();
  interfaces.push_back(level_set_method<Dim>({.redistance_after = 0.2,
                                              .advection = cp::Eno2::Options{},
                                              .redistancing = cp::FastMarching::Options{}}));
  interfaces.push_back(interface_method<Dim, AnyLevelSet, AnyCurvatureGradient>(
      "Sussman", {.advection = cp::GodunovPredictor::Options{},
                  .redistancing = cp::VolumeConstraint::Options{}}));

  std::vector<Setup<Dim>> setups;
  for (std::size_t k = 0; k < interfaces.size(); ++k) {
    const std::array flows{
        std::pair("staggered", cp::Methods<Dim>(interfaces[k].methods)),
        std::pair("godunov",
                  cp::Methods<Dim>(interfaces[k].methods).template set_flow<cp::Godunov>()),
        std::pair("correction", cp::Methods<Dim>(interfaces[k].methods)
                                    .template set_flow<AnyPressureCorrection>(
                                        {.linear_solver = cp::Iccg::Options{}}))};
    for (std::size_t f = 0; f < flows.size(); ++f) {
      if (Dim == 2 || f == k % flows.size()) {
        setups.push_back({fmt::format("{} {} {}", k, interfaces[k].name, flows[f].first),
                          problems[(k / 3 + k + f) % problems.size()], flows[f].second});
      }
    }
  }
  setups.push_back({"wetting", bubble_on_walls<Dim>(cells, 0.4), interfaces[0].methods});
  setups.push_back({"wetting level set", bubble_on_walls<Dim>(cells, 0.4),
                    interfaces[1].methods.template set_flow<cp::Godunov>()});
  if constexpr (Dim == 2) {
    setups.push_back({"stream function", small_bubble<2>(cells),
                      interfaces.back().methods.template set_flow<cp::StreamFunction>()});
    setups.back().problem.boundary.y = cp::slip;
  }
  return setups;
}

template <int Dim>
std::vector<Setup<Dim>> refined_setups() {
  const int cells = Dim == 2 ? 16 : 8;
  std::vector<cp::Problem<Dim>> problems{drifting_bubble<Dim>(cells, Dim == 2 ? 0.11 : 0.15)};
  if constexpr (Dim == 2) {
    problems.push_back(bubble_in_pipe(cells, 0.12));
  }
  auto interfaces = all_methods<Dim>();
  interfaces.push_back(interface_method<Dim, AnyLevelSet, AnyCurvatureGradient>(
      "Sussman", {.advection = cp::GodunovPredictor::Options{},
                  .redistancing = cp::VolumeConstraint::Options{}}));

  std::vector<Setup<Dim>> setups;
  const auto add = [&](std::size_t k, bool subcycled, const cp::AmrOptions<Dim>& amr) {
    cp::Methods<Dim> methods = interfaces[k].methods;
    if (subcycled) {
      methods.template set_flow<cp::Godunov>();
    }
    setups.push_back(
        {fmt::format("{} {}{}, ratio {}", interfaces[k].name, subcycled ? "subcycled" : "staggered",
                     amr.interface == cp::InterfaceLevel::any ? ", crossing" : "", amr.ratio),
         problems[(setups.size() / 2 + setups.size()) % problems.size()],
         methods,
         {.amr = amr}});
  };
  const int levels = Dim == 2 ? 2 : 1;
  const auto upper_half =
      cp::tag_interface<Dim>() &
      cp::tag_where<Dim>([](const cp::TagCell<Dim>& cell) { return cell.position[1] > 0.47; });
  for (const bool subcycled : {false, true}) {
    for (std::size_t k = 0; k < (Dim == 2 ? interfaces.size() : 1); ++k) {
      const bool steep = Dim == 2 && k % 3 == 2;
      add(k, subcycled,
          {.levels = steep ? 1 : levels, .ratio = steep ? 4 : 2, .interval = 1, .blocking = 4});
    }
    add(subcycled ? interfaces.size() - 1 : 0, subcycled,
        {.levels = levels,
         .tagging = upper_half,
         .interface = cp::InterfaceLevel::any,
         .interval = 1,
         .blocking = 4});
    add(0, subcycled, {.levels = levels, .interval = 1, .blocking = 4});
    setups.back().problem = bubble_on_walls<Dim>(cells, 0.2);
  }
  return setups;
}

template <int Dim>
std::vector<Setup<Dim>> all_setups() {
  auto setups = uniform_setups<Dim>();
  std::ranges::move(refined_setups<Dim>(), std::back_inserter(setups));
  return setups;
}
