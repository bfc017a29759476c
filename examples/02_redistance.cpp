// Turns an array of your own into the signed distance to its zero contour.
#include <capillon/interface/array_operators.hpp>

#include <algorithm>
#include <vector>

namespace cp = capillon;

int main() {
  const cp::Domain<2> domain{.size = {4, 4}, .cells = {128, 128}, .origin = {-2, -2}};
  const cp::Geometry<2> grid(domain);
  std::vector<double> values(static_cast<std::size_t>(grid.cells().size()));
  const cp::View<double, 2> phi(values, domain.cells);

  // Zero on the unit circle, but far from a distance.
  cp::for_each_index(grid.cells(), [&](const cp::Index<2>& i) {
    const cp::Vec<2> x = grid.position(i);
    phi(i) = (x.squaredNorm() - 1) * (3 + x.x());
  });

  cp::redistance(domain, phi);  // or cp::redistance<cp::SubcellFix>(domain, phi, {.width = 0.2})

  double error = 0;
  cp::for_each_index(grid.cells(), [&](const cp::Index<2>& i) {
    error = std::max(error, std::abs(phi(i) - (grid.position(i).norm() - 1)));
  });
  fmt::print("largest error: {:.2f} cells\n", error / grid.spacing().x());
  return error < 0.5 * grid.spacing().x() ? 0 : 1;
}
