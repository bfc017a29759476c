// The sweeps of clsvof.hpp near the solids. A cut cell moves its fraction in its true volume, which
// the flow of one step may exceed. What does not fit is shared with its neighbours, so that small
// cells do not shorten the step.
#pragma once

#include <capillon/interface/solid_fraction.hpp>
#include <capillon/interface/volume_fluxes.hpp>
#include <capillon/interface/wall_facets.hpp>

#include <cmath>
#include <concepts>

namespace capillon::detail {

/// For one step, on scratch memory.
template <int Dim>
class CutTransport {
 public:
  explicit CutTransport(State<Dim>& state)
      : state_(&state),
        solids_(&state.solids),
        scratch_(state.workspace),
        facets_(state, 2, scratch_),
        excess_(solids_->template lend<double>(scratch_)),
        held_(solids_->template lend<double>(scratch_)) {}

  /// After `sweep_planes`: sets the face fractions of the cells beside the solids anew, and finds
  /// the fractions of the cut ones.
  CAPILLON_OUTLINE void sweep(int axis, double dt) {
    for_each_tile(state_->layout, [&](const Tile<Dim>& tile) {
      const Box<Dim> donors = state_->layout.within_domain(tile.patch_cells.grown(axis, 1));
      solids_->for_each_near(tile.patch, tile.share(donors),
                             [&](const Site<Dim>& i) { set_crossings(tile, i, axis, dt); });
    });
    for_each_cut([&](int patch, const Site<Dim>& i) {
      const double gain = VolumeFluxes(*state_, patch, axis, dt)
                              .gain(i, majority(state_->previous_fraction.view(patch)[i]));
      excess_.view(patch)[i] += gain * state_->geometry.metric().cell(i);
      absorb(patch, i);
      held_.view(patch)[i] = state_->fraction.view(patch)[i];
    });
  }

  /// After `apply_volume_fluxes`, which takes the cut cells for whole ones.
  void put_back() {
    for_each_cut([&](int patch, const Site<Dim>& i) {
      state_->fraction.view(patch)[i] = held_.view(patch)[i];
    });
  }

  /// After the sweeps, with the ghosts filled. It leaves them stale.
  CAPILLON_OUTLINE void share_out() {
    if (small_cells_follow(*state_)) {
      lead_small_cells([&](int patch, const WallCut<Dim>& cut) { return by_angle(patch, cut); });
    } else {
      lead_small_cells([&](int patch, const WallCut<Dim>& cut) { return by_weight(patch, cut); });
    }
    for (const Takers takers : {Takers::mixed, Takers::mixed, Takers::any}) {
      takers_ = takers;
      exchange_ghosts(state_->fraction);
      offer();
      exchange_ghosts(held_);
      for_each_beside([&](int patch, const Site<Dim>& i) { collect(patch, i); });
      for_each_beside([&](int patch, const Site<Dim>& i) {
        if (takers == Takers::any || is_large(patch, i.index)) {
          absorb(patch, i);
        }
      });
    }
  }

 private:
  // The large cells that hold the interface come first, so that no specks are made.
  enum class Takers : std::uint8_t { mixed, any };

  template <std::invocable<int, Site<Dim>> Body>
  void for_each_cut(const Body& body) const {
    for (int patch = 0; patch < state_->layout.patch_count(); ++patch) {
      for (const WallCut<Dim>& cut : solids_->parts[patch].cuts) {
        body(patch, state_->layout.patch(patch).indexing.site(cut.index));
      }
    }
  }

  // The cut cells and their neighbours with fluid.
  template <std::invocable<int, Site<Dim>> Body>
  void for_each_beside(const Body& body) const {
    for_each_tile(state_->layout, [&](const Tile<Dim>& tile) {
      solids_->for_each_near(tile.patch, tile.cells,
                             [&, clearance = solids_->clearance.view(tile),
                              volume = solids_->volume.view(tile)](const Site<Dim>& i) {
                               if (clearance[i] <= 1 && volume[i] > 0) {
                                 body(tile.patch, i);
                               }
                             });
    });
  }

  [[nodiscard]] bool is_large(int patch, const Index<Dim>& i) const {
    return static_cast<double>(solids_->volume.view(patch)(i)) > small_volume;
  }

  [[nodiscard]] double capacity(int patch, const Site<Dim>& i) const {
    return solids_->volume_on(patch)(i) * state_->geometry.metric().cell(i);
  }

  void set_crossings(const Tile<Dim>& tile, const Site<Dim>& i, int axis, double dt) {
    const int patch = tile.patch;
    const double f = state_->fraction.view(patch)[i];
    if (f * (1 - f) <= 0 || solids_->clearance.view(patch)[i] > 1 || capacity(patch, i) == 0) {
      return;
    }
    const auto u = state_->velocity[axis].view(patch);
    if (u[i] >= 0 && u[i.next(axis)] <= 0) {
      return;
    }
    const auto metric = state_->geometry.metric();
    const FluidCell<Dim> cell(*state_, patch, i);
    const Plane<Dim> plane = facets_.plane(cell, patch, i);
    for (const int high : {0, 1}) {
      const Site<Dim> face = i.shifted(axis, high);
      const double opening = solids_->opening_on(patch, axis)(face);
      if ((2 * high - 1) * u[face] * opening > 0) {
        const double swept = dt / state_->geometry.spacing()[axis] * u[face] / opening *
                             metric.face(axis, face) / metric.cell(i);
        state_->face_fraction[axis].view(patch)[face] =
            cell.liquid_part_of_slab(plane, axis, swept, f);
      }
    }
  }

  // A cell takes what it can of its own excess.
  void absorb(int patch, const Site<Dim>& i) {
    double& excess = excess_.view(patch)[i];
    if (excess != 0) {
      double& f = state_->fraction.view(patch)[i];
      const double wanted = f + excess / capacity(patch, i);
      f = snapped(wanted);
      excess = std::abs(wanted - f) > 1e-13 ? (wanted - f) * capacity(patch, i) : 0;
    }
  }

  // Calls `body(cell)` for the other cells within one that the fluid links to this one.
  template <std::invocable<Site<Dim>> Body>
  void for_each_neighbour(int patch, const Site<Dim>& i, const Body& body) const {
    for_each_index(state_->layout.within_domain(Box<Dim>::around(i.index, 1)),
                   [&](const Index<Dim>& j) {
                     if (j != i.index && solids_->linked(patch, i.index, j)) {
                       body(state_->layout.patch(patch).indexing.site(j));
                     }
                   });
  }

  // Moves the small cells half way to `target(patch, cut)`, at the cost of their excess.
  template <std::invocable<int, const WallCut<Dim>&> Target>
  void lead_small_cells(const Target& target) {
    for (int patch = 0; patch < state_->layout.patch_count(); ++patch) {
      const auto f = state_->fraction.view(patch);
      for (const WallCut<Dim>& cut : solids_->parts[patch].cuts) {
        if (!is_large(patch, cut.index)) {
          const double wanted = target(patch, cut);
          const double gap = wanted - f(cut.index);
          const double change = std::abs(gap) < 1e-3 && wanted * (1 - wanted) == 0 ? gap : gap / 2;
          f(cut.index) = snapped(f(cut.index) + change);
          excess_.view(patch)(cut.index) -= change * capacity(patch, f.indexing().site(cut.index));
        }
      }
    }
  }

  struct Around {
    double least = 1;
    double most = 0;
    double mean = 0;
  };

  // Of the fractions of the large neighbours, or of the cell's own if it has none.
  [[nodiscard]] Around fractions_around(int patch, const Site<Dim>& i) const {
    const auto f = state_->fraction.view(patch);
    Around sum;
    int count = 0;
    for_each_index(state_->layout.within_domain(Box<Dim>::around(i.index, 1)),
                   [&](const Index<Dim>& j) {
                     if (is_large(patch, j) && solids_->linked(patch, i.index, j)) {
                       sum = {smaller(sum.least, f(j)), larger(sum.most, f(j)), sum.mean + f(j)};
                       ++count;
                     }
                   });
    return count > 0 ? Around{sum.least, sum.most, sum.mean / count} : Around{f[i], f[i], f[i]};
  }

  // What the facets around leave liquid, if they go on to the wall at its angle. A speck must
  // not speak for a whole phase, so that is kept within the fractions around.
  [[nodiscard]] double by_angle(int patch, const WallCut<Dim>& cut) const {
    const Site<Dim> i = state_->layout.patch(patch).indexing.site(cut.index);
    const Around around = fractions_around(patch, i);
    if (around.least == around.most) {
      return around.most;
    }
    const FluidCell<Dim> cell(*state_, patch, i);
    const double angle = angle_at(*state_, cut.wall);
    double weights = 1e-14;
    double sum = weights * around.mean;
    facets_.for_each_around(patch, i, 1, [&](const auto& piece) {
      const Vec<Dim> gradient =
          facets_.gradient_of(normal_at_angle(piece.normal, cut.wall.normal, angle));
      const double weight = piece.area / square(1 + piece.point.squaredNorm());
      sum += weight * cell.liquid_part(
                          {-gradient.dot(piece.point.cwiseQuotient(facets_.scale())), gradient});
      weights += weight;
    });
    return bounded(sum / weights, around.least, around.most);
  }

  // Little flows along a wall within a small cell, so it would never be wetted. It gives up a phase
  // that all its neighbours have lost, unless gravity holds that against the wall.
  [[nodiscard]] double by_weight(int patch, const WallCut<Dim>& cut) const {
    const Site<Dim> i = state_->layout.patch(patch).indexing.site(cut.index);
    const double own = state_->fraction.view(patch)[i];
    const double around = fractions_around(patch, i).mean;
    const Vec<Dim> weight = state_->frame.weight_at(cut.wall.position);
    const double heavier = state_->density().liquid - state_->density().gas;
    const bool held = (own - around) * heavier * weight.dot(cut.wall.normal) <
                      -0.5 * std::abs((own - around) * heavier) * weight.norm();
    return held || std::abs(around - 0.5) < 0.4 ? own : majority(around);
  }

  // How much liquid, or gas, a cell may take.
  [[nodiscard]] double room(int patch, const Site<Dim>& i, double excess) const {
    const double f = state_->fraction.view(patch)[i];
    return capacity(patch, i) * (excess > 0 ? 1 - f : f) *
           (takers_ == Takers::any
                ? 1
                : static_cast<double>(is_large(patch, i.index)) * 4 * f * (1 - f));
  }

  // Leaves in `held_` the excess of each cut cell over the room around it.
  void offer() {
    for_each_cut([&](int patch, const Site<Dim>& i) {
      double& excess = excess_.view(patch)[i];
      double sum = 0;
      if (excess != 0) {
        for_each_neighbour(patch, i, [&](const Site<Dim>& j) { sum += room(patch, j, excess); });
      }
      const double given = bounded(excess, -sum, sum);
      held_.view(patch)[i] = sum > 0 ? given / sum : 0;
      excess -= given;
    });
  }

  void collect(int patch, const Site<Dim>& i) {
    const auto offered = held_.view(patch);
    for_each_index(state_->layout.within_domain(Box<Dim>::around(i.index, 1)),
                   [&](const Index<Dim>& j) {
                     if (offered(j) != 0 && j != i.index && solids_->linked(patch, j, i.index)) {
                       excess_.view(patch)[i] += offered(j) * room(patch, i, offered(j));
                     }
                   });
  }

  State<Dim>* state_;
  const CutCells<Dim>* solids_;
  Scratch scratch_;
  WallFacets<Dim> facets_;
  Takers takers_ = Takers::mixed;
  Field<double, Dim> excess_;  // liquid that no cell holds yet, over the unit volume
  Field<double, Dim> held_;    // zero but in the cut cells
};

}  // namespace capillon::detail
