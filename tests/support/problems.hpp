// Problems and measures that the tests and the benchmarks share.
#pragma once

#include <capillon/capillon.hpp>

#include <cfenv>
#include <cmath>
#include <numbers>
#include <random>

namespace cp = capillon;
using std::numbers::pi;

/// The same sequence on every platform.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double real(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11U) * 0x1p-53;
  }
  int integer(int least, int most) { return static_cast<int>(std::floor(real(least, most + 1))); }

  template <int Dim>
  cp::Vec<Dim> vector(double low, double high) {
    cp::Vec<Dim> result;
    for (int d = 0; d < Dim; ++d) {
      result[d] = real(low, high);
    }
    return result;
  }

 private:
  std::mt19937_64 engine_;
};

/// Since the flags were cleared. They mean nothing under clang++ without -ftrapping-math.
inline bool floating_point_fault() {
#if defined(__clang__) && !defined(CAPILLON_TRAPPING_MATH)
  return false;
#else
  return std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW) != 0;
#endif
}

inline double relative_error(double value, double exact) {
  return std::abs(value / exact - 1);
}

/// The order of convergence between two grids, one twice as fine as the other.
inline double order(double coarse_error, double fine_error) {
  return std::log2(coarse_error / fine_error);
}

template <int Dim>
cp::Domain<Dim> unit_box(int cells) {
  return {.size = cp::Vec<Dim>::Ones(), .cells = cp::Index<Dim>::filled(cells)};
}

template <int Dim>
cp::Boundary<Dim> all_sides(cp::BoundaryType type) {
  cp::Boundary<Dim> boundary;
  for (int d = 0; d < Dim; ++d) {
    boundary(d, cp::End::low) = boundary(d, cp::End::high) = type;
  }
  return boundary;
}

/// Air and water, as far as their densities go, at rest in the unit box.
template <int Dim>
cp::Problem<Dim> still_box(int cells, cp::Initial<Dim> initial = {}) {
  return {.domain = unit_box<Dim>(cells),
          .liquid = {1000, 0},
          .gas = {1, 0},
          .initial = std::move(initial)};
}

/// A small, viscous rising bubble, off the middle of the grid.
template <int Dim>
cp::Problem<Dim> small_bubble(int cells) {
  cp::Problem<Dim> problem =
      still_box<Dim>(cells, cp::gas_in(cp::sphere<Dim>(cp::Vec<Dim>::Constant(0.47), 0.25)));
  problem.boundary.y = cp::no_slip;
  problem.liquid.viscosity = 10;
  problem.gas.viscosity = 0.1;
  problem.surface_tension = 10;
  problem.gravity[Dim - 1] = -1;
  return problem;
}

/// NaN if any value is.
template <int Dim>
double largest_difference(const cp::Field<double, Dim>& a, const cp::Field<double, Dim>& b) {
  double largest = 0;
  cp::for_each_value(a, [&](const cp::Index<Dim>& i, double value) {
    const double difference = std::abs(value - b.at(i));
    largest = std::isnan(difference) || difference > largest ? difference : largest;
  });
  return largest;
}

/// Over the fraction and the velocity.
template <int Dim>
double largest_difference(const cp::Simulation<Dim>& a, const cp::Simulation<Dim>& b) {
  double sum = largest_difference(a.fraction(), b.fraction());
  for (int d = 0; d < Dim; ++d) {
    sum += largest_difference(a.velocity()[d], b.velocity()[d]);
  }
  return sum;
}

template <int Dim>
void take_steps(cp::Simulation<Dim>& simulation, int count) {
  for (int k = 0; k < count; ++k) {
    simulation.step();
  }
}

/// A state with the problem's fractions, for testing a policy without a solver.
template <int Dim>
std::unique_ptr<cp::State<Dim>> painted_state(const cp::Problem<Dim>& problem,
                                              int max_patch_size = 0, int ghosts = 2) {
  const cp::Layout<Dim> layout(problem.domain.cells,
                               {cp::periodicity(problem.boundary), ghosts, max_patch_size});
  auto state = std::make_unique<cp::State<Dim>>(problem, layout);
  cp::detail::paint_fraction(*state);
  cp::detail::paint_velocity(*state);
  return state;
}

/// The integral of a cell field.
template <int Dim>
double integral(const cp::Field<double, Dim>& field, const cp::Geometry<Dim>& geometry) {
  long double sum = 0;
  cp::for_each_value(field, [&](const cp::Index<Dim>& i, double value) {
    sum += static_cast<long double>(value * geometry.metric().cell({i}));
  });
  return static_cast<double>(sum) * geometry.unit_volume();
}
