// How the two phases' parts of the cells at the interface touch each other. Each part is a finite
// volume of its own, with its value at its centroid.
//
// The planes of two cells wet the shares a and b of the face between them. Liquid meets liquid on
// the lesser share, gas meets gas beyond the greater, and on the rest the two phases meet. So an
// interface that lies on a face is no special case.
#pragma once

#include <capillon/scalar/walls.hpp>

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace capillon::detail {

/// From a part of one of this rank's cells to a part that it touches. Offsets are in the storage.
struct PartLink {
  int patch = 0;
  Phase phase = Phase::liquid;  ///< of the former
  /// The axis of the face between the two, on one of the links through it, and else -1.
  std::int16_t face_axis = -1;
  std::ptrdiff_t own = 0;
  std::ptrdiff_t other = 0;
  double area = 0;  ///< over the unit volume
};

/// Within one phase.
struct PhaseLink : PartLink {
  std::array<double, 2> distance{};  ///< for a gradient across the interface, and for one along it
  std::array<int, 2> mixed{};  ///< the two cells in `PhaseGraph::mixed`; a pure one as the other
  double rise = 0;             ///< from one centroid to the other, along the interface's normal
};

template <int Dim>
struct InterfaceLink : PartLink {
  PerPhase<double> distance{};  ///< of each phase's centroid from the interface
  Index<Dim> cell{};
  Vec<Dim> normal = Vec<Dim>::Zero();  ///< of the smooth interface, towards the liquid
  double projected = 0;                ///< the area as seen along that, with its sign
  PerPhase<Vec<Dim>> foot{};  ///< of each centroid on the interface, from the cell's centre
  bool speck = false;         ///< whether there is next to nothing of one phase around

  [[nodiscard]] std::ptrdiff_t of(Phase wanted) const { return wanted == phase ? own : other; }

  /// How much of the value at the interface is the liquid's, by the conductances of the two sides.
  [[nodiscard]] double liquid_weight(const PerPhase<double>& conductivity) const {
    const double liquid = conductivity.liquid / distance.liquid;
    const double sum = liquid + conductivity.gas / distance.gas;
    return sum > 0 ? liquid / sum : 0.5;
  }

  /// theta at the interface.
  [[nodiscard]] double potential(const Carried<Dim>& carried) const {
    const double gas = potential(carried, Phase::gas);
    return gas + liquid_weight(carried.conductivity) * (potential(carried, Phase::liquid) - gas);
  }
  [[nodiscard]] double potential(const Carried<Dim>& carried, Phase side) const {
    return carried.values[side].data()[of(side)] * carried.to_potential(side);
  }
};

/// A mixed cell of a patch, or one of its first ghosts.
struct MixedCell {
  int patch = 0;
  std::ptrdiff_t offset = 0;
  bool owned = false;
  double volume = 0;            ///< of its fluid, over the unit volume
  double area = 0;              ///< of its facet, likewise
  PerPhase<double> distance{};  ///< of each phase's centroid from that
};

/// For so many more items. Pages that they do not reach take no memory.
template <class T>
void make_room(std::vector<T>& list, std::size_t more) {
  if (list.size() + more > list.capacity()) {
    list.reserve(2 * (list.size() + more));
  }
}

enum class LinkKinds : std::uint8_t { all, across };

/// Of the level that holds the interface. The lists come patch by patch.
template <int Dim>
class PhaseGraph {
 public:
  explicit PhaseGraph(LinkKinds kinds = LinkKinds::all) : kinds_(kinds) {}

  [[nodiscard]] std::span<const MixedCell> mixed() const { return mixed_; }
  [[nodiscard]] std::span<const PhaseLink> within() const { return within_; }
  [[nodiscard]] std::span<const InterfaceLink<Dim>> across() const { return across_; }

  /// For the present fraction, whose ghosts must be filled.
  CAPILLON_OUTLINE void update(const State<Dim>& state) {
    mixed_.clear();
    within_.clear();
    across_.clear();
    Scratch scratch(state.workspace);
    auto marks = scratch.internal<std::uint8_t>(state.layout, Location::cell());
    auto numbers = scratch.internal<std::int32_t>(state.layout, Location::cell());
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_offset(
          tile, tile.share(tile.patch_cells.grown(1)),
          [f = state.fraction.view(tile), mark = marks.view(tile)](const Offset<Dim>& i) {
            double jump = f[i] * (1 - f[i]);
            for_each_axis<Dim>([&](auto d) {
              jump += std::abs(f[i.next(d)] - f[i]) + std::abs(f[i.previous(d)] - f[i]);
            });
            mark[i] = static_cast<std::uint8_t>(jump > 0);
          });
    });
    for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
      const Box<Dim>& cells = state.layout.patch(patch).cells;
      const auto f = state.fraction.view(patch);
      const auto fluid = state.solids.volume_on(patch);
      known_.clear();
      for_each_marked(
          marks.view(patch), state.layout.within_domain(cells.grown(1)), [&](const Site<Dim>& i) {
            if (is_mixed(f[i]) && fluid(i) > 0) {
              numbers.view(patch)[i] = static_cast<std::int32_t>(known_.size());
              const CellParts<Dim>& parts =
                  known_
                      .emplace_back(Known{{state, patch, i},
                                          is_speck(state, patch, i),
                                          static_cast<int>(mixed_.size())})
                      .parts;
              const auto distance = [&](Phase phase) {
                return distance_to(parts.plane, parts.centroid[phase], state.geometry.spacing());
              };
              mixed_.push_back({patch,
                                state.layout.patch(patch).start + i.offset,
                                cells.contains(i.index),
                                state.geometry.metric().cell(i) * fluid(i),
                                parts.area,
                                {distance(Phase::liquid), distance(Phase::gas)}});
            }
          });
      // Growing step by step would leave as much memory behind as the lists take.
      make_room(within_, known_.size() * 4 * Dim);
      make_room(across_, (2 + 2 * Dim) * known_.size());
      for_each_marked(marks.view(patch), cells, [&](const Site<Dim>& i) {
        if (fluid(i) > 0) {
          link_cell(state, patch, i, numbers.view(patch));
        }
      });
    }
  }

 private:
  struct Known {
    CellParts<Dim> parts;
    bool speck;
    int number = -1;  ///< in `mixed_`
  };

  template <std::invocable<Site<Dim>> Body>
  static void for_each_marked(const View<std::uint8_t, Dim>& marks, const Box<Dim>& box,
                              const Body& body) {
    for_each_row(box, [&](const Index<Dim>& first) {
      const Site<Dim> row = marks.indexing().site(first);
      const std::string_view line(reinterpret_cast<const char*>(&marks[row]),  // NOLINT(*-cast)
                                  static_cast<std::size_t>(box.extent()[0]));
      for (std::size_t x = line.find(1); x != std::string_view::npos; x = line.find(1, x + 1)) {
        body(row.shifted(0, static_cast<int>(x)));
      }
    });
  }

  // Rounding leaves such wisps, and they must not seed bubbles or drops.
  static bool is_speck(const State<Dim>& state, int patch, const Site<Dim>& i) {
    constexpr double least = 1e-3;
    const auto f = state.fraction.view(patch);
    if (f[i] * (1 - f[i]) > least) {
      return false;
    }
    double contrast = 0;
    for (int k = 0; k <= 2 * Dim; ++k) {
      contrast += std::abs(f[star(i, k)] - majority(f[i]));
    }
    return contrast < least;
  }

  void link_cell(const State<Dim>& state, int patch, const Site<Dim>& i,
                 const View<std::int32_t, Dim>& numbers) {
    const auto f = state.fraction.view(patch);
    const Vec<Dim>& h = state.geometry.spacing();
    const std::ptrdiff_t start = state.layout.patch(patch).start;
    std::array<std::optional<Known>, 2> pure;
    const auto known = [&](const Site<Dim>& j, int slot) -> const Known& {
      return is_mixed(f[j]) ? known_[numbers[j]]
                            : pure[slot].emplace(Known{{state, patch, j}, false});
    };
    const Known& own = known(i, 0);
    if (own.parts.area > 0) {
      link_facet({patch, Phase::liquid, -1, start + i.offset, start + i.offset, own.parts.area},
                 i.index, own, h);
    }
    const Box<Dim> inside = state.layout.within_domain(Box<Dim>::around(i.index, 1));
    for (int k = 0; k < 2 * Dim; ++k) {
      const int d = k / 2;
      const Site<Dim> j = star(i, k);
      if ((f[i] == f[j] && !is_mixed(f[i])) || !inside.contains(j.index) ||
          state.layout.domain().high[d] == 1) {
        continue;
      }
      const Site<Dim> face = i.shifted(d, k % 2);
      const double area =
          state.solids.opening_on(patch, d)(face) * state.geometry.metric().face(d, face) / h[d];
      const bool counts = k % 2 == 1 || !state.layout.patch(patch).cells.contains(j.index);
      if (area > 0) {
        link_face({patch, Phase::liquid, static_cast<std::int16_t>(counts ? d : -1),
                   start + i.offset, start + j.offset, area},
                  i.index, k, own, known(j, 1), h);
      }
    }
  }

  void link_facet(PartLink link, const Index<Dim>& cell, const Known& own, const Vec<Dim>& h) {
    const CellParts<Dim>& parts = own.parts;
    InterfaceLink<Dim> both{
        link, mixed_[own.number].distance, cell, parts.normal, link.area, {}, own.speck};
    for (const Phase phase : both_phases) {
      both.foot[phase] = parts.centroid[phase].cwiseProduct(h) -
                         (2 * fraction_in(phase) - 1) * both.distance[phase] * parts.normal;
    }
    for (const Phase phase : both_phases) {
      both.phase = phase;
      across_.push_back(both);
    }
  }

  void link_face(PartLink link, const Index<Dim>& cell, int k, const Known& own, const Known& other,
                 const Vec<Dim>& h) {
    const int d = k / 2;
    const double way = 2 * (k % 2) - 1;
    const double whole = link.area;
    const double here = own.parts.wetted[k];
    const double there = other.parts.wetted[k + 1 - 2 * (k % 2)];
    const Vec<Dim> sum = own.parts.area * own.parts.normal + other.parts.area * other.parts.normal;
    const Vec<Dim> normal = sum.normalized();
    for (const Phase phase : both_phases) {
      link.phase = phase;
      link.area = whole * smaller(share_of(phase, here), share_of(phase, there));
      if (link.area > 0 && kinds_ == LinkKinds::all) {
        const Vec<Dim> apart =
            Vec<Dim>::Unit(d) + way * (other.parts.centroid[phase] - own.parts.centroid[phase]);
        const auto [across, along] = separations<Dim>(apart, normal, d, h);
        within_.push_back({link,
                           {across * h[d], along * h[d]},
                           {own.number < 0 ? other.number : own.number,
                            other.number < 0 ? own.number : other.number},
                           way * normal.dot(apart.cwiseProduct(h))});
      }
    }
    link.phase = here > there ? Phase::liquid : Phase::gas;
    link.area = whole * std::abs(here - there);
    if (link.area > 0) {
      const Phase beyond = other_than(link.phase);
      const Vec<Dim> own_normal = (here > there ? -way : way) * Vec<Dim>::Unit(d);
      InterfaceLink<Dim>& step = across_.emplace_back(InterfaceLink<Dim>{link, {}, cell});
      step.distance[link.phase] =
          larger(0.5 - way * own.parts.centroid[link.phase][d], 1e-3) * h[d];
      step.distance[beyond] = larger(0.5 + way * other.parts.centroid[beyond][d], 1e-3) * h[d];
      step.normal = (sum + link.area * own_normal).normalized();
      step.projected = link.area * step.normal.dot(own_normal);
      step.foot.liquid = step.foot.gas = way * h[d] / 2 * Vec<Dim>::Unit(d);
      step.speck = own.speck || other.speck;
    }
  }

  LinkKinds kinds_;
  std::vector<MixedCell> mixed_;
  std::vector<PhaseLink> within_;
  std::vector<InterfaceLink<Dim>> across_;
  std::vector<Known> known_;  // the mixed cells of one patch
};

}  // namespace capillon::detail
