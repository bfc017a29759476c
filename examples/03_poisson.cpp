// Solves div(beta grad p) = b on arrays of your own, with p = 0 on the sides of the unit square.
#include <capillon/linear/poisson.hpp>

#include <cmath>
#include <numbers>
#include <vector>

namespace cp = capillon;
using std::numbers::pi;

int main() {
  constexpr std::size_t n = 100;
  const cp::Domain<2> domain{.size = {1, 1}, .cells = {n, n}};
  const cp::Geometry<2> grid(domain);
  const std::vector<double> beta(n * (n + 1), 1.0);  // one value a face
  std::vector<double> b(n * n);
  std::vector<double> p(n * n);
  const cp::View<double, 2> rhs(b, domain.cells);
  cp::for_each_index(grid.cells(), [&](const cp::Index<2>& i) {
    rhs(i) = -2 * pi * pi * (pi * grid.position(i)).array().sin().prod();
  });

  cp::PoissonSolver<2> solver(
      domain, {.conditions = cp::PerSide<cp::Condition, 2>::all(cp::Condition::dirichlet)});
  const cp::View<const double, 2> beta_x(beta, cp::Index<2>{n + 1, n});
  const cp::View<const double, 2> beta_y(beta, cp::Index<2>{n, n + 1});
  const cp::SolveReport report =
      solver.solve({.beta = {beta_x, beta_y}, .rhs = rhs}, {p, domain.cells});

  const double middle = p[n * (n / 2) + n / 2];  // of sin(pi x) sin(pi y)
  fmt::print("{} iterations, residual {:.1e}, p in the middle {:.4f}\n", report.iterations,
             report.residual, middle);
  return std::abs(middle - 1) < 1e-3 ? 0 : 1;
}
