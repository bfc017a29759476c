// Where the fluid meets the sides and the solids that give a scalar or the heat a condition, and
// what is conducted there.
#pragma once

#include <capillon/model/levels.hpp>
#include <capillon/model/validation.hpp>
#include <capillon/scalar/cell_parts.hpp>

#include <algorithm>
#include <concepts>
#include <vector>

namespace capillon::detail {

template <int Dim>
[[nodiscard]] std::ptrdiff_t storage_offset(const Layout<Dim>& layout, int patch,
                                            const Index<Dim>& i) {
  return layout.patch(patch).start + layout.patch(patch).indexing.offset(i);
}

/// The name of a `WallPiece::owner`.
template <int Dim>
[[nodiscard]] std::string owner_name(int owner) {
  return owner < 2 * Dim ? side_name(owner / 2, both_ends[owner % 2])
                         : fmt::format("solid[{}]", owner - 2 * Dim);
}

/// Lists the `walls` and the `cut_faces` of one level.
template <int Dim>
class WallSurvey {
 public:
  CAPILLON_COLD WallSurvey(State<Dim>& state, std::span<const Tile<Dim>> leaves) : state_(&state) {
    state.carried.walls.clear();
    state.carried.cut_faces.clear();
    for (const Tile<Dim>& tile : leaves) {
      for (int k = 0; k < 2 * Dim; ++k) {
        const Side<Dim>& side = state.problem.boundary(k / 2, both_ends[k % 2]);
        if (side.any_part(has_condition) || side.lets_fluid_through()) {
          for_each_index(
              on_side(state.layout, tile.cells, Location::cell(), k / 2, both_ends[k % 2]),
              [&](const Index<Dim>& cell) { add_side(tile, cell, k); });
        }
      }
      if (state.solids.any()) {
        for (const WallCut<Dim>& cut : state.solids.parts[tile.patch].cuts) {
          if (tile.cells.contains(cut.index) &&
              has_condition(state.solids.surfaces->wall(cut.wall))) {
            add_solid(tile, cut);
          }
        }
      }
    }
    if (std::ranges::any_of(state.problem.solids, has_condition, &Solid<Dim>::wall)) {
      for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
        add_cut_faces(patch);
      }
    }
  }

 private:
  static bool has_condition(const Side<Dim>& part) {
    return part.has_heat() || !part.scalars.empty();
  }

  [[nodiscard]] Vec<Dim> fluid_centroid(int patch, const Site<Dim>& i) const {
    return fluid_centroid_of(wall_plane(*state_, patch, i));
  }

  void add(WallPiece<Dim> piece, const Site<Dim>& i) const {
    piece.depth = distance_to<Dim>({piece.level, piece.gradient}, fluid_centroid(piece.patch, i),
                                   state_->geometry.spacing());
    state_->carried.walls.push_back(piece);
  }

  // One piece for each part of the side that holds on the face.
  CAPILLON_COLD void add_side(const Tile<Dim>& tile, const Index<Dim>& cell, int number) {
    const int axis = number / 2;
    const Geometry<Dim>& geometry = state_->geometry;
    const Side<Dim>& side = state_->problem.boundary(axis, both_ends[number % 2]);
    const Site<Dim> face = tile.indexing.site(cell.shifted(axis, number % 2));
    const double area = state_->solids.opening_on(tile.patch, axis)(face) *
                        geometry.metric().face(axis, face) / geometry.spacing()[axis];
    const Vec<Dim> centre = geometry.position(face.index, Location::face(axis));
    points_.assign(side.patches.empty() ? 1 : 0, {centre, 1, 0});
    if (!side.patches.empty()) {
      SideQuadrature<Dim>(side, geometry, axis).add(centre, points_);
    }
    bool has_passage = false;
    for (int part = side.part_count() - 1; part >= 0 && area > 0; --part) {
      double share = 0;
      Vec<Dim> moment = Vec<Dim>::Zero();
      for (const SidePoint<Dim>& point : points_) {
        share += point.part == part ? point.weight : 0;
        moment += (point.part == part ? point.weight : 0) * (point.position - centre);
      }
      const Side<Dim>& condition = side.part(part);
      const bool passage = share > 0 && !condition.is_wall() && !std::exchange(has_passage, true);
      if (passage || (share > 0 && has_condition(condition))) {
        add({.patch = tile.patch,
             .cell = cell,
             .owner = number,
             .condition = &condition,
             .position = centre + moment / share,
             .area = share * area,
             .level = 0.5,
             .gradient = (1 - 2 * (number % 2)) * Vec<Dim>::Unit(axis),
             .passage = passage},
            tile.indexing.site(cell));
      }
    }
  }

  // A wall that takes none of the cell's volume lies on its faces.
  CAPILLON_COLD void add_solid(const Tile<Dim>& tile, const WallCut<Dim>& cut) const {
    const Site<Dim> i = tile.indexing.site(cut.index);
    const Geometry<Dim>& geometry = state_->geometry;
    const auto metric = geometry.metric();
    const auto add_plane = [&](const Plane<Dim>& plane, double area) {
      const Vec<Dim> middle = unit_facet(plane).centroid.cwiseMax(-0.5).cwiseMin(0.5);
      const WallPoint<Dim> wall = state_->solids.surfaces->nearest(
          Vec<Dim>(geometry.position(i.index) + middle.cwiseProduct(geometry.spacing())));
      add({.patch = tile.patch,
           .cell = i.index,
           .owner = 2 * Dim + cut.wall.solid,
           .condition = &state_->solids.surfaces->wall(cut.wall),
           .position = wall.position,
           .area = area * (metric.cell(i) + metric.slope() * middle[0]),
           .level = plane.level,
           .gradient = plane.gradient},
          i);
    };
    if (state_->solids.volume_on(tile.patch)(i) < 1) {
      add_plane(wall_plane(*state_, tile.patch, i),
                state_->solids.wall_area(tile.patch, i).cwiseQuotient(geometry.spacing()).norm());
      return;
    }
    for (int k = 0; k < 2 * Dim; ++k) {
      const int d = k / 2;
      const double closed = 1 - state_->solids.opening_on(tile.patch, d)(i.shifted(d, k % 2));
      if (closed > 0) {
        add_plane({0.5, (1 - 2 * (k % 2)) * Vec<Dim>::Unit(d)}, closed / geometry.spacing()[d]);
      }
    }
  }

  CAPILLON_COLD void add_cut_faces(int patch) const {
    const CutCells<Dim>& solids = state_->solids;
    const auto volume = solids.volume.view(patch);
    for (int d = 0; d < Dim; ++d) {
      for (const WallFace<Dim>& face : solids.parts[patch].faces[d]) {
        const Site<Dim> i = volume.indexing().site(face.index);
        const Site<Dim> j = i.previous(d);
        if (solids.opening[d].view(patch)[i] > 0 && volume[i] * volume[j] < 1) {
          const Vec<Dim> apart =
              Vec<Dim>::Unit(d) + fluid_centroid(patch, i) - fluid_centroid(patch, j);
          state_->carried.cut_faces.push_back(
              {storage_offset(state_->layout, patch, face.index), d, face.wall.solid,
               static_cast<float>(
                   separations<Dim>(apart, face.wall.normal, d, state_->geometry.spacing())[0])});
        }
      }
    }
  }

  State<Dim>* state_;
  std::vector<SidePoint<Dim>> points_;
};

/// What one phase of one cell gains in a unit of time, over the unit volume: `rate` at its present
/// theta, less `conductance` times any rise of that.
struct Gain {
  int level = 0;
  int patch = 0;
  std::ptrdiff_t offset = 0;
  Phase phase = Phase::liquid;
  double rate = 0;
  double conductance = 0;
  std::optional<double> held{};  ///< the theta that it draws towards, if there is one
};

/// When the conditions are taken: a flux in the middle of a step, and a value at its end.
struct GainTimes {
  double flux = 0;
  double value = 0;
};

/// Calls `body(piece, gain, area)` for what a level's walls conduct. It calls the user's functions.
template <int Dim>
CAPILLON_OUTLINE void for_each_wall_gain(
    const Levels<Dim>& levels, int level, std::size_t number, GainTimes times,
    FunctionRef<void(const WallPiece<Dim>&, const Gain&, double)> body) {
  const State<Dim>& state = levels[level];
  const Carried<Dim>& carried = state.carried.all[number];
  const Vec<Dim>& h = state.geometry.spacing();
  // Between a wall and an interface that are both held, the flux is singular at the contact line.
  const double thinnest = carried.is_heat() && state.problem.phase_change ? 0.05 * h.minCoeff() : 0;
  for (const WallPiece<Dim>& piece : state.carried.walls) {
    const Varying<Dim>* value = carried.value_on(*piece.condition);
    const Varying<Dim>* flux = carried.flux_on(*piece.condition);
    if ((value == nullptr && flux == nullptr) || piece.condition->type == open) {
      continue;
    }
    const double time = value != nullptr ? times.value : times.flux;
    const double given = (value != nullptr ? *value : *flux)(piece.position, time);
    if (!std::isfinite(given)) {
      refuse_value<Dim>(
          fmt::format("the condition for {} on {}", carried.name, owner_name<Dim>(piece.owner)),
          fmt::format("{}", given), piece.position, time);
    }
    const std::ptrdiff_t at = storage_offset(state.layout, piece.patch, piece.cell);
    double wetted = state.fraction.data()[at];
    PerPhase<double> depth{piece.depth, piece.depth};
    if (is_mixed(wetted)) {
      const CellParts<Dim> parts(state, piece.patch,
                                 state.layout.patch(piece.patch).indexing.site(piece.cell));
      const Plane<Dim> wall{piece.level, piece.gradient};
      wetted = parts.wetted_share(wall);
      for (const Phase phase : both_phases) {
        depth[phase] = larger(distance_to(wall, parts.centroid[phase], h), thinnest);
      }
    }
    for (const Phase phase : both_phases) {
      const double area = piece.area * share_of(phase, wetted);
      Gain gain{level, piece.patch, at, phase, area * given};
      if (value != nullptr) {
        gain.held = given * carried.to_potential(phase);
        gain.conductance = area * carried.conductivity[phase] / depth[phase];
        gain.rate = gain.conductance * (given - carried.values[phase].data()[at]) *
                    carried.to_potential(phase);
      }
      if (gain.rate != 0 || gain.conductance > 0) {
        body(piece, gain, area);
      }
    }
  }
}

/// What each side, and then each solid, conducts into the fluid in a unit of time.
template <int Dim>
[[nodiscard]] std::vector<double> conducted_in(const Levels<Dim>& levels, std::size_t number) {
  std::vector<double> sums(std::size_t{2} * Dim + levels[0].problem.solids.size());
  for (int l = 0; l < levels.size(); ++l) {
    std::vector<PatchSum> own(sums.size());
    for_each_wall_gain<Dim>(levels, l, number, {levels[l].time, levels[l].time},
                            [&](const WallPiece<Dim>& piece, const Gain& gain, double /*area*/) {
                              own[piece.owner].add(piece.patch, gain.rate);
                            });
    for (std::size_t k = 0; k < sums.size(); ++k) {
      sums[k] += levels[l].geometry.unit_volume() * own[k].total(levels[l].layout.communicator());
    }
  }
  return sums;
}

}  // namespace capillon::detail
