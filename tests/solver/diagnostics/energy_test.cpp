#include "support/ranks.hpp"
#include "support/support.hpp"

namespace {

template <int Dim>
cp::Problem<Dim> heavy_pool(int cells, const cp::Shape<Dim>& liquid) {
  cp::Problem<Dim> problem = still_box<Dim>(cells, cp::liquid_in(liquid));
  problem.gravity[Dim - 1] = -10;
  return problem;
}

template <int Dim>
cp::Diagnostics<Dim> at_start(const cp::Problem<Dim>& problem, int levels = 0) {
  return cp::diagnose(cp::Solver<Dim>(problem, {.amr = {.levels = levels, .blocking = 4}}));
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("A small wave has its potential energy wherever it lies in its cells", "",
                       ((int Dim), Dim), 2, 3) {
  const double level = 0.5 + GENERATE(0.0, 0.01, 0.5, 0.83) / 16;
  const double amplitude = GENERATE(1e-4, 0.02);
  const auto energy = [&](double height) {
    cp::Problem<Dim> problem = heavy_pool(16, cp::below<Dim>({level, height, 2}));
    problem.domain.cells[1] = Dim == 3 ? 2 : 16;
    return at_start(problem).potential_energy;
  };
  CAPTURE(level, amplitude);
  CHECK(relative_error(energy(0), 10 * (1 + 999 * level * level) / 2) < 1e-13);
  // The mean heights of the columns alone would miss it by (k h)^2 / 12.
  CHECK(relative_error(energy(amplitude) - energy(0), 9990 * amplitude * amplitude / 4) <
        std::pow(pi / 16, 2) / 12);
}

TEMPLATE_TEST_CASE_SIG("The potential energy of a drop, on any grid and in any gravity", "",
                       ((int Dim), Dim), 2, 3) {
  const int levels = GENERATE(0, 1);
  const cp::Vec<Dim> centre = cp::Vec<Dim>::LinSpaced(0.43, 0.56);
  cp::Problem<Dim> problem = heavy_pool(levels > 0 ? 12 : 24, cp::sphere<Dim>(centre, 0.2));
  problem.domain.origin = cp::Vec<Dim>::Constant(GENERATE(0.0, 1e4));
  problem.initial = cp::liquid_in(cp::sphere<Dim>(problem.domain.origin + centre, 0.2));
  problem.gravity = cp::Vec<Dim>::LinSpaced(3, -10);
  const double mass = 999 * (Dim == 2 ? pi * 0.04 : 4 * pi * 0.008 / 3);
  const cp::Vec<Dim> moment = mass * centre + cp::Vec<Dim>::Constant(0.5);
  CHECK(relative_error(at_start(problem, levels).potential_energy, -problem.gravity.dot(moment)) <
        1e-4);

  problem.boundary.x = cp::periodic;
  CHECK(relative_error(at_start(problem, levels).potential_energy,
                       3 * moment[0] - problem.gravity.dot(moment)) < 1e-4);
}

TEST_CASE("The potential energy of a cone weights the liquid by its radius") {
  cp::Problem<2> problem = heavy_pool(16, cp::half_space<2>({0, 0.41}, {-0.2, 1}));
  problem.domain.coordinates = cp::Coordinates::axisymmetric;
  const double liquid = pi * (0.41 * 0.41 / 2 + 2 * 0.41 * 0.2 / 3 + 0.2 * 0.2 / 4);
  CHECK(relative_error(at_start(problem).potential_energy, 10 * (999 * liquid + pi / 2)) < 2e-5);
}

TEST_CASE("The surface energy of a cap holds that of the wall beneath it") {
  const double angle = GENERATE(40.0, 90.0, 130.0);
  const double cosine = std::cos(angle * pi / 180);
  const double sine = std::sin(angle * pi / 180);
  const double r = 0.4;
  const double spherical = pi * r * r * (2 * (1 - cosine) - cosine * sine * sine);
  const auto error = [&]<int Dim>(cp::Problem<Dim> problem, int axis, cp::End end, double exact) {
    cp::Vec<Dim> centre = cp::Vec<Dim>::Zero();
    centre[axis] = end == cp::End::low ? -r * cosine : 1 + r * cosine;
    problem.initial = cp::liquid_in(cp::sphere<Dim>(centre, r));
    problem.boundary(axis, end) = cp::wetting_wall<Dim>(angle);
    problem.surface_tension = 3;
    return relative_error(at_start(problem, 1).surface_energy, 3 * exact);
  };
  CAPTURE(angle);
  cp::Problem<2> plane = still_box<2>(32);
  CHECK(error(plane, 0, cp::End::high, r * (angle * pi / 180 - cosine * sine)) < 0.01);
  plane.domain.coordinates = cp::Coordinates::axisymmetric;
  CHECK(error(plane, 1, cp::End::low, spherical) < 0.01);
  // The flattest cap is then 7.5 cells high.
  CHECK(error(still_box<3>(40), 2, cp::End::high, spherical / 4) < 0.02);
}

TEST_CASE("A tension that varies is integrated over the interface and the wetted wall") {
  cp::Problem<2> problem = heavy_pool(16, cp::below<2>({.level = 0.43}));
  problem.boundary.y.low = cp::wetting_wall<2>(60);
  problem.local_surface_tension = [](const cp::Vec<2>& x, double) { return 1 + 2 * x[0] + x[1]; };
  CHECK(relative_error(at_start(problem, GENERATE(0, 1)).surface_energy, 2.43 - 0.5 * 2) < 1e-9);

  const auto run = [&](const cp::Communicator& ranks) {
    const auto now =
        cp::diagnose(cp::Solver<2>(problem, {.max_patch_size = 4, .communicator = ranks}));
    return std::pair{now.potential_energy, now.surface_energy};
  };
  CHECK(on_ranks<std::pair<double, double>>(3, run) == std::vector(3, run({})));
}
