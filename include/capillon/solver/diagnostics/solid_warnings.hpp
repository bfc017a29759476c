// What is doubtful about the solids on the grid that a run starts with.
#pragma once

#include <capillon/model/levels.hpp>
#include <capillon/model/validation.hpp>
#include <capillon/solid/survey.hpp>
#include <capillon/solver/diagnostics/solid_gaps.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace capillon::detail {

/// Looks for the parts of solids that may have fluid on both of their sides within one cell, and
/// for the gaps that have a wall on both.
template <int Dim>
class ThinParts {
 public:
  enum class Kind : std::uint8_t { plate, gap };

  struct Part {
    Kind kind;
    int solid;
    double cells;  ///< its thickness
    std::array<double, Dim> place{};
    int other = -1;  ///< what lies across a gap: a solid that is not before `solid`,
    int side = -1;   ///< or a side, as in `Gap`
    auto operator<=>(const Part&) const = default;
  };

  /// All ranks make it together.
  CAPILLON_COLD explicit ThinParts(const Levels<Dim>& levels)
      : shape_(solid_shape(levels[0].problem)) {
    for (int l = 0; l < levels.size(); ++l) {
      for (const Tile<Dim>& tile : levels.hierarchy().leaves(l)) {
        search(levels[l], tile, tile.cells);
        for (const WallCut<Dim>& cut : levels[l].solids.parts[tile.patch].cuts) {
          if (tile.cells.contains(cut.index)) {
            measure_plate(levels[l], cut.wall);
            measure_gap(levels[l], cut.wall);
          }
        }
      }
    }
    keep_thinnest();
    levels[0].layout.communicator().gather(parts_);
    keep_thinnest();
  }

  /// The thinnest of each kind, for each solid that has any.
  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }

 private:
  // Finds the sheets and the slits that are too thin to cut any cell.
  // NOLINTNEXTLINE(misc-no-recursion): each call halves the box.
  void search(const State<Dim>& state, const Tile<Dim>& tile, const Box<Dim>& box) {
    const Vec<Dim> size = to_vec(box.extent()).cwiseProduct(state.geometry.spacing());
    const Vec<Dim> middle = state.geometry.position(box.low, Location::node()) + size / 2;
    if (box.empty() || std::abs(shape_.distance(middle)) > size.norm() / 2) {
      return;
    }
    if (box.size() == 1) {
      if (state.solids.clearance.view(tile)(box.low) > 0) {
        measure_plate(state, state.solids.surfaces->nearest(middle));
      } else if (state.solids.volume.view(tile)(box.low) == 0) {
        measure_gap(state, state.solids.surfaces->nearest(middle));
      }
      return;
    }
    int axis = 0;
    to_vec(box.extent()).maxCoeff(&axis);
    Box<Dim> lower = box;
    Box<Dim> upper = box;
    lower.high[axis] = upper.low[axis] = (box.low[axis] + box.high[axis]) / 2;
    search(state, tile, lower);
    search(state, tile, upper);
  }

  // Steps through the wall by the width of a cell. A corner is no sheet, as its faces do not look
  // opposite ways.
  void measure_plate(const State<Dim>& state, const WallPoint<Dim>& wall) {
    const Vec<Dim>& h = state.geometry.spacing();
    const double width = wall.normal.cwiseAbs().dot(h);
    const Vec<Dim> before = wall.position + 0.01 * width * wall.normal;
    const Vec<Dim> beyond = wall.position - width * wall.normal;
    if (std::abs(wall.distance) > h.norm() || !in_fluid(state, beyond) ||
        !in_fluid(state, before)) {
      return;
    }
    const WallPoint<Dim> back = state.solids.surfaces->nearest(beyond);
    if (back.distance > 0.01 * width && back.normal.dot(wall.normal) < -0.8) {
      add({Kind::plate, wall.solid,
           std::abs(width - back.distance) / wall.normal.cwiseProduct(h).norm()},
          wall.position);
    }
  }

  void measure_gap(const State<Dim>& state, const WallPoint<Dim>& wall) {
    if (const auto gap = GapFinder<Dim>(state, shape_).at(wall)) {
      const int other = gap->side < 0 ? gap->solid : wall.solid;
      add({.kind = Kind::gap,
           .solid = std::min(wall.solid, other),
           .cells = gap->cells,
           .other = std::max(wall.solid, other),
           .side = gap->side},
          gap->middle);
    }
  }

  void add(Part part, const Vec<Dim>& place) {
    std::copy_n(place.data(), Dim, part.place.begin());
    parts_.push_back(part);
  }

  [[nodiscard]] bool in_fluid(const State<Dim>& state, const Vec<Dim>& x) const {
    const Domain<Dim>& domain = state.problem.domain;
    Vec<Dim> place = (x - domain.origin).cwiseQuotient(domain.size);
    for (int d = 0; d < Dim; ++d) {
      place[d] -= state.layout.periodic()[d] ? std::floor(place[d]) : 0;
    }
    // A solid that is thin against a side has no fluid behind it.
    const Vec<Dim> inside = place.cwiseMax(0).cwiseMin(1);
    return shape_.distance(Vec<Dim>(domain.origin + inside.cwiseProduct(domain.size))) > 0 &&
           inside == place;
  }

  void keep_thinnest() {
    std::ranges::sort(parts_);
    const auto owner = [](const Part& part) { return std::pair(part.kind, part.solid); };
    parts_.erase(std::ranges::unique(parts_, {}, owner).begin(), parts_.end());
  }

  Shape<Dim> shape_;
  std::vector<Part> parts_;
};

/// Whether much of a solid's velocity at t = 0 is normal to its surface: as much as that of a
/// sphere which is meant to travel.
template <int Dim>
[[nodiscard]] CAPILLON_COLD bool moves_across_itself(const State<Dim>& state, int solid) {
  const Side<Dim>& wall = state.problem.solids[solid].wall;
  Totals<2> squares;
  for (const auto& part : state.solids.parts) {
    for (const WallCut<Dim>& cut : part.cuts) {
      if (cut.wall.solid == solid) {
        const Vec<Dim> u = wall.local_velocity ? wall.local_velocity(cut.wall.position, 0)
                                               : Vec<Dim>(wall.velocity);
        squares += {{square(u.dot(cut.wall.normal)), u.squaredNorm()}};
      }
    }
  }
  const auto [across, whole] = state.layout.communicator().combine(squares).sum;
  return across > 0.3 * whole;
}

/// One sentence for each. All ranks ask together.
template <int Dim>
[[nodiscard]] CAPILLON_COLD std::vector<std::string> solid_warnings(const Levels<Dim>& levels) {
  const std::vector<Solid<Dim>>& solids = levels[0].problem.solids;
  std::vector<std::string> found;
  if (solids.empty()) {
    return found;
  }
  const ThinParts<Dim> thin(levels);
  for (const auto& part : thin.parts()) {
    const std::string place = joined(part.place, Dim, ", ", "{:.4g}");
    if (part.kind == ThinParts<Dim>::Kind::plate) {
      found.push_back(fmt::format(
          "solid[{}] is only {:.2g} cells thick near ({}), so fluid may leak through it; make it "
          "thicker than the diagonal of a cell, or refine the grid there",
          part.solid, part.cells, place));
      continue;
    }
    std::string other = part.other == part.solid ? "itself" : fmt::format("solid[{}]", part.other);
    if (part.side >= 0) {
      other = side_name(part.side / 2, both_ends[part.side % 2]);
    }
    found.push_back(fmt::format(
        "solid[{}] leaves a gap of only {:.2g} cells to {} near ({}), so the flow through it is "
        "not resolved; close or widen the gap, or refine the grid there",
        part.solid, part.cells, other, place));
  }
  for (int k = 0; k < std::ssize(solids); ++k) {
    if (solids[k].moves() && moves_across_itself(levels[0], k)) {
      found.push_back(fmt::format(
          "solid[{}].velocity points largely across its surface, but only the part along that "
          "counts: the solid stays where it is",
          k));
    }
  }
  return found;
}

}  // namespace capillon::detail
