// The arrays of a Poisson problem, and the pressure problem of bubbles in a box.
#pragma once

#include <capillon/linear/poisson.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

template <int Dim>
struct PoissonArrays {
  using Function = std::function<double(const capillon::Vec<Dim>&)>;

  /// `beta(face, axis)` is given the position of each face.
  PoissonArrays(const capillon::Domain<Dim>& domain,
                const std::function<double(const capillon::Vec<Dim>&, int)>& beta_at,
                const Function& rhs_at)
      : geometry(domain), rhs(sample(rhs_at)), p(rhs.size()) {
    for (int d = 0; d < Dim; ++d) {
      beta[d] = sample([&](const auto& x) { return beta_at(x, d); }, capillon::Location::face(d));
    }
  }

  [[nodiscard]] std::vector<double> sample(const Function& function,
                                           capillon::Location location = {}) const {
    std::vector<double> values;
    capillon::for_each_index(geometry.cells().at(location), [&](const auto& i) {
      values.push_back(function(geometry.position(i, location)));
    });
    return values;
  }

  [[nodiscard]] capillon::PoissonEquation<Dim> equation() const {
    capillon::PoissonEquation<Dim> result{.rhs = {rhs, geometry.cells()}};
    for (int d = 0; d < Dim; ++d) {
      result.beta[d] = {beta[d], geometry.cells().at(capillon::Location::face(d))};
    }
    return result;
  }

  [[nodiscard]] capillon::View<double, Dim> solution() { return {p, geometry.cells()}; }

  capillon::SolveReport solve(const capillon::PoissonOptions<Dim>& options = {}) {
    return capillon::PoissonSolver<Dim>(geometry.domain(), options).solve(equation(), solution());
  }

  capillon::Geometry<Dim> geometry;
  std::array<std::vector<double>, Dim> beta;
  std::vector<double> rhs;
  std::vector<double> p;
};

/// One bubble of radius 0.25, or many of radius 0.08, in a 1 x 1 x 2 box of n x n x 2n cells. The
/// density ramps over one cell, and a face has the coefficient 2 / (rho + rho').
inline PoissonArrays<3> bubbly_box(int n, int bubbles, double ratio) {
  using capillon::Vec;
  using std::numbers::pi;
  std::vector<Vec<3>> centres;
  for (int m = 1; m <= bubbles; ++m) {
    const auto frac = [m](double x) { return m * x - std::floor(m * x); };
    centres.push_back(bubbles == 1 ? Vec<3>(0.5, 0.5, 0.5)
                                   : Vec<3>(0.1 + 0.8 * frac(0.81917), 0.1 + 0.8 * frac(0.67104),
                                            0.1 + 1.8 * frac(0.54970)));
  }
  const auto density = [&](const Vec<3>& x) {
    double nearest = 9;
    for (const Vec<3>& c : centres) {
      const auto along = [&](int d) {
        return (x.data()[d] - c.data()[d]) * (x.data()[d] - c.data()[d]);
      };
      nearest = std::min(nearest, along(0) + along(1) + along(2));
    }
    return 1 +
           (ratio - 1) *
               std::clamp(0.5 + n * (std::sqrt(nearest) - (bubbles == 1 ? 0.25 : 0.08)), 0.0, 1.0);
  };
  return {capillon::Domain<3>{.size = {1, 1, 2}, .cells = {n, n, 2 * n}},
          [&](const Vec<3>& x, int d) {
            const Vec<3> half = Vec<3>::Unit(d) * 0.5 / n;
            return 2 / (density(x - half) + density(x + half));
          },
          [](const Vec<3>& x) {
            return std::cos(pi * x[0]) * std::cos(2 * pi * x[1]) * std::cos(1.5 * pi * x[2]) +
                   0.5 * std::cos(7 * pi * x[0]) * std::cos(pi * x[2] / 2);
          }};
}
