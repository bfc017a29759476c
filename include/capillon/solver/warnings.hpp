// What is allowed in a problem, but is unlikely to be meant.
#pragma once

#include <capillon/model/initial_state.hpp>
#include <capillon/model/validation.hpp>
#include <capillon/solver/options.hpp>

#include <cmath>
#include <string>
#include <vector>

namespace capillon {
namespace detail {

/// A shape without bounds is outside if it is further from the centre of each of many small boxes
/// than their corners are.
template <int Dim>
bool lies_outside(const Shape<Dim>& shape, const Domain<Dim>& domain) {
  const Bounds<Dim>& bounds = shape.bounds();
  if ((bounds.low - domain.origin - domain.size).cwiseMax(domain.origin - bounds.high).maxCoeff() >=
      0) {
    return true;
  }
  const Vec<Dim> low = bounds.low.cwiseMax(domain.origin);
  constexpr int count = 8;
  const Vec<Dim> step = (bounds.high.cwiseMin(domain.origin + domain.size) - low) / count;
  bool outside = true;
  for_each_index(Box<Dim>{{}, Index<Dim>::filled(count)}, [&](const Index<Dim>& k) {
    outside =
        outside && shape.distance(low + step.cwiseProduct(to_vec(k)) + step / 2) > step.norm() / 2;
  });
  return outside;
}

}  // namespace detail

/// One sentence for each. `amr` gives the finest spacing.
template <int Dim>
[[nodiscard]] CAPILLON_COLD std::vector<std::string> warnings(const Problem<Dim>& problem,
                                                              const AmrOptions<Dim>& amr = {}) {
  validate(problem);
  const Vec<Dim> finest = Geometry<Dim>(problem.domain).spacing() / std::pow(amr.ratio, amr.levels);
  std::vector<std::string> found;
  for (std::size_t k = 0; k < problem.initial.regions.size(); ++k) {
    const Shape<Dim>& shape = problem.initial.regions[k].shape;
    const double cells =
        (shape.bounds().high - shape.bounds().low).cwiseQuotient(finest).minCoeff();
    if (detail::lies_outside(detail::with_periodic_images(shape, problem), problem.domain)) {
      found.push_back(
          fmt::format("initial.region[{}] lies outside the domain, and has no effect", k));
    } else if (cells < 4 - 1e-9) {
      found.push_back(
          fmt::format("initial.region[{}] is only {:.2g} cells across; under 4 cells, its shape "
                      "and its surface tension are not resolved",
                      k, cells));
    }
  }
  for (int k = 0; k < 2 * Dim; ++k) {
    const Side<Dim>& side = problem.boundary(k / 2, both_ends[k % 2]);
    const std::string name = detail::side_name(k / 2, both_ends[k % 2]);
    if (side.wets() && !problem.has_tension()) {
      found.push_back(fmt::format("{}.contact_angle has no effect without surface tension", name));
    } else if (std::abs(side.contact_angle - 90) > 70) {
      found.push_back(fmt::format(
          "{}.contact_angle is {}; beyond 20 to 160 degrees, the wedge at the wall is not resolved",
          name, side.contact_angle));
    }
  }
  return found;
}

}  // namespace capillon
