// Moves values in the cells or on the faces between a level and the next coarser one.
//
// A face on the coarse-fine boundary belongs to the coarse level. The fine faces there are ghosts,
// whose mean is the coarse value, so both levels see one flux.
#pragma once

#include <capillon/amr/coarse_fine_boundary.hpp>
#include <capillon/grid/field.hpp>
#include <capillon/grid/overlap_view.hpp>

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

namespace capillon {
namespace detail {

/// Fine values of this rank, and the coarse patch that holds their parents at the coarse index less
/// `shift`.
template <int Dim>
struct Overlap {
  int fine = 0;
  int coarse = 0;  ///< its number among those of all ranks
  Box<Dim> box{};
  Index<Dim> shift{};
  int window = -1;  ///< onto the covered coarse values
};

template <int Dim>
using Overlaps = std::vector<Overlap<Dim>>;

/// Sets the coarse values of a box to `scale` times the sum of their children. With `rings`, each
/// child is weighted by its radius over that of the parent.
template <int Ratio, int Normal, class T, int Dim>
CAPILLON_FLATTEN void sum_children(const View<const T, Dim>& fine, const View<T, Dim>& coarse,
                                   const Box<Dim>& box, T scale, bool rings) {
  constexpr auto children = Index<Dim>::generate([](int d) { return d == Normal ? 1 : Ratio; });
  const Strides<Dim> strides = fine.indexing().strides;
  const int length = box.extent()[0];
  const T slope = rings ? 1 : 0;
  for_each_row(box, [&](const Index<Dim>& first) {
    const T* from = &fine(Box<Dim>::around(first, 0).refined(Ratio).low);
    T* to = &coarse(first);
    CAPILLON_INDEPENDENT
    for (int i = 0; i < length; ++i) {
      const T radius = 1 - slope + slope * Ratio * (static_cast<T>(first[0] + i) + T{0.5});
      T sum = 0;
      for (int k = 0; k < (Dim == 3 ? children[Dim - 1] : 1); ++k) {
        for (int j = 0; j < children[1]; ++j) {
          for (int m = 0; m < children[0]; ++m) {
            const T value = from[Ratio * i + m + j * strides[1] + k * strides[Dim - 1]];
            const T offset = static_cast<T>(2 * m + 1 - children[0]) / 2;
            sum += Dim == 2 ? (radius + slope * offset) * value : value;
          }
        }
      }
      to[i] = scale * (Dim == 2 ? sum / radius : sum);
    }
  });
}

template <int Dim>
class Transfer {
 public:
  using Plan = Overlaps<Dim>;

  /// The fine patches consist of whole coarse cells, and their ghosts lie on coarse patches.
  Transfer(Layout<Dim> coarse, Layout<Dim> fine, Coordinates coordinates)
      : coarse_(std::move(coarse)),
        fine_(std::move(fine)),
        levels_{fine_.domain().high[0] / coarse_.domain().high[0], coarse_.domain().high,
                coarse_.periodic(), coordinates},
        boundary_(coarse_, fine_, levels_),
        plan_(coarse_, fine_, fine_.ghosts()) {
    require((ratio() == 2 || ratio() == 4) && coarse_.domain().refined(ratio()) == fine_.domain(),
            "a fine level has 2 or 4 times the cells of the coarse one along each axis");
    plan();
  }

  [[nodiscard]] int ratio() const { return levels_.ratio; }
  [[nodiscard]] const Layout<Dim>& coarse() const { return coarse_; }
  [[nodiscard]] const Layout<Dim>& fine() const { return fine_; }
  [[nodiscard]] const CoarseFineBoundary<Dim>& boundary() const { return boundary_; }

  /// A coarse field beneath this rank's fine patches and their ghosts.
  template <class T>
  [[nodiscard]] OverlapView<T, Dim> overlap_view(const Field<T, Dim>& coarse) const {
    return {plan_, coarse};
  }

  /// Onto the covered coarse cells, one for each of `parts()`.
  [[nodiscard]] const Windows<Dim>& covered_windows() const { return parents_[0]; }

  [[nodiscard]] Coordinates coordinates() const { return levels_.coordinates; }

  /// Sets each covered coarse value to the mean of the fine ones, by volume or by area.
  template <std::floating_point T>
  void average_down(const Field<T, Dim>& fine, Field<T, Dim>& coarse) const {
    const int normal = normal_of(fine.location());
    const int children = ratio() * (Dim == 3 ? ratio() : 1) * (normal < 0 ? ratio() : 1);
    restrict_to(fine, coarse, 1 / static_cast<T>(children),
                levels_.coordinates == Coordinates::axisymmetric && normal != 0);
  }

  /// The same with `scale` times their plain sum.
  template <std::floating_point T>
  void sum_down(const Field<T, Dim>& fine, Field<T, Dim>& coarse, T scale) const {
    restrict_to(fine, coarse, scale, false);
  }

  /// Sets the fine ghosts that lie on no fine patch, and the faces on the coarse-fine boundary. The
  /// coarse ghosts within the domain must be filled.
  template <Interpolation Kind = Interpolation::limited, std::floating_point T>
  void interpolate_ghosts(const Field<T, Dim>& coarse, Field<T, Dim>& fine) const {
    interpolate_parts<Kind>(coarse, fine, ghosts_[normal_of(fine.location()) + 1]);
  }

  /// Sets all fine values but the ghosts.
  template <Interpolation Kind = Interpolation::limited, std::floating_point T>
  void interpolate(const Field<T, Dim>& coarse, Field<T, Dim>& fine) const {
    interpolate_parts<Kind>(coarse, fine, covered_[0]);
  }

  /// The same within some boxes of fine cells, as from `parts_beyond`.
  template <Interpolation Kind, std::floating_point T>
  CAPILLON_OUTLINE void interpolate_parts(const Field<T, Dim>& coarse, Field<T, Dim>& fine,
                                          const Plan& parts) const {
    check(coarse, fine);
    require(coarse_.ghosts() >= 2 || Kind == Interpolation::constant,
            "interpolation needs two layers of coarse ghosts");
    const auto parents = overlap_view(coarse);
    with_normal<Dim>(fine.location(), [&](auto normal) {
      for_each(parts, [&](const Overlap<Dim>& each) {
        Interpolator<T, Dim, normal, Kind>(levels_, parents.view(each.coarse), each.shift)
            .fill(fine.view(each.fine), values_of(each, fine.location()));
      });
    });
  }

  /// The fine cells that another layout of the fine domain does not have.
  [[nodiscard]] Plan parts_beyond(const Layout<Dim>& other) const {
    Plan parts;
    for (Overlap<Dim> each : covered_[0]) {
      std::vector<Box<Dim>> boxes{each.box};
      other.internal().partition.for_each_overlap(
          each.box, [&](int, const Box<Dim>& part, const Index<Dim>&) { subtract(boxes, part); });
      for (const Box<Dim>& box : boxes) {
        each.box = box;
        parts.push_back(each);
      }
    }
    return parts;
  }

  /// All of the fine cells.
  [[nodiscard]] const Plan& parts() const { return covered_[0]; }

  /// Gives each fine face on the coarse-fine boundary the value of its coarse face.
  template <class T>
  void copy_to_boundary(const FaceField<T, Dim>& coarse, FaceField<T, Dim>& fine) const {
    const auto value_of = boundary_.fetch(coarse);
    for (const CoarseFineFace<Dim>& face : boundary_.faces()) {
      boundary_.for_each_inner(face, [&, value = value_of(face)](std::ptrdiff_t cell, double) {
        fine[face.axis].data()[face.face_of(cell)] = value;
      });
    }
  }

  /// Sets the coarse values that `average_down` sets to a constant.
  template <class T>
  void fill_covered(Field<T, Dim>& coarse, T value) const {
    const Windows<Dim>& windows = parents_[normal_of(coarse.location()) + 1];
    for (const auto* list : {&windows.used(), &windows.held()}) {
      parallel_for(static_cast<int>(list->size()), fine_.local_cell_count() / 2, [&](int k) {
        if (const auto& window = (*list)[k]; window.patch >= 0) {
          for_each_row(window.box, [&, to = coarse.view(window.patch)](const Index<Dim>& first) {
            std::fill_n(&to(first), window.box.extent()[0], value);
          });
        }
      });
    }
  }

  /// Calls `body(overlap)` for all fine cells, in threads.
  template <class Body>
  void for_each_covered(const Body& body) const {
    for_each(covered_[0], body);
  }

 private:
  static int normal_of(Location location) {
    for (int d = 0; d < Dim; ++d) {
      if (location == Location::face(d)) {
        return d;
      }
    }
    require(location == Location::cell(), "only cells and faces move between levels");
    return -1;
  }

  template <class T>
  void check(const Field<T, Dim>& coarse, const Field<T, Dim>& fine) const {
    require(coarse.layout() == coarse_ && fine.layout() == fine_ &&
                coarse.location() == fine.location(),
            "the fields must be of these two levels, and of one location");
  }

  template <class Body>
  void for_each(const Plan& plan, const Body& body) const {
    parallel_for(static_cast<int>(plan.size()), fine_.local_cell_count() / 2,
                 [&](int k) { body(plan[k]); });
  }

  // The values that go with some fine cells of a patch.
  [[nodiscard]] Box<Dim> values_of(const Overlap<Dim>& each, Location location) const {
    return fine_.owned(each.box, location) & fine_.patch(each.fine).indexing.box;
  }

  template <class T>
  CAPILLON_OUTLINE void restrict_to(const Field<T, Dim>& fine, Field<T, Dim>& coarse, T scale,
                                    bool rings) const {
    check(coarse, fine);
    const Windows<Dim>& windows = parents_[normal_of(fine.location()) + 1];
    Seen<Field<T, Dim>, Dim> parents(windows, coarse);
    with_normal<Dim>(fine.location(), [&](auto normal) {
      for_each(covered_[normal + 1], [&](const Overlap<Dim>& each) {
        const auto sum =
            ratio() == 2 ? sum_children<2, normal, T, Dim> : sum_children<4, normal, T, Dim>;
        sum(fine.view(each.fine), parents.view(each.window), windows.used()[each.window].box, scale,
            rings);
      });
    });
    parents.deliver();
  }

  // Calls `body(overlap)` for a box on the fine patch of this number.
  template <class Body>
  void for_each_parent(int number, const Box<Dim>& box, const Body& body) const {
    coarse_.internal().partition.for_each_overlap(
        box.coarsened(ratio()), [&](int parent, const Box<Dim>& part, const Index<Dim>& shift) {
          body(Overlap<Dim>{fine_.internal().partition.local(number), parent,
                            part.refined(ratio()) & box, shift});
        });
  }

  void add_ghosts(int normal, int number, const Box<Dim>& box) {
    if (fine_.internal().partition.local(number) >= 0) {
      for_each_parent(number, box,
                      [&](const Overlap<Dim>& each) { ghosts_[normal + 1].push_back(each); });
    }
  }

  void add_covered(int normal, int number, const Box<Dim>& box) {
    for_each_parent(number, box, [&](Overlap<Dim> each) {
      Box<Dim> parents =
          fine_.owned(each.box, normal < 0 ? Location::cell() : Location::face(normal))
              .coarsened(ratio());
      if (normal >= 0 && each.box.low[normal] % ratio() != 0) {
        ++parents.low[normal];
      }
      if (!parents.empty()) {
        each.window = parents_[normal + 1].open(fine_.owner(number), coarse_.internal().partition,
                                                each.coarse, parents);
      }
      if (each.window >= 0) {
        covered_[normal + 1].push_back(each);
      }
    });
  }

  // A face has the index of the cell on its high side, so the coarse-fine boundary has faces among
  // a patch's own indices where the fine level begins, and among the coarse-fine ghosts where it
  // ends.
  void plan_patch(int number) {
    const Box<Dim>& cells = fine_.boxes()[number];
    add_covered(-1, number, cells);
    std::array<std::vector<Box<Dim>>, Dim> inside;
    inside.fill({cells});
    for (const Box<Dim>& ghost_box :
         fine_.internal().partition.uncovered(cells.grown(fine_.ghosts()))) {
      add_ghosts(-1, number, ghost_box);
      for (int d = 0; d < Dim; ++d) {
        const Box<Dim> boundary = ghost_box.shifted(Index<Dim>{}.shifted(d, 1)) & cells;
        if (!boundary.empty()) {
          add_ghosts(d, number, boundary);
          subtract(inside[d], boundary);
        }
      }
    }
    for (int d = 0; d < Dim; ++d) {
      for (const Box<Dim>& box : inside[d]) {
        add_covered(d, number, box);
      }
    }
  }

  void plan() {
    parents_.fill(Windows<Dim>(fine_.communicator()));
    for (const int number :
         fine_.internal().partition.neighbours(coarse_.internal().partition, 0)) {
      plan_patch(number);
    }
    for (Windows<Dim>& windows : parents_) {
      windows.close();
    }
    for (int d = 0; d < Dim; ++d) {
      ghosts_[d + 1].insert(ghosts_[d + 1].end(), ghosts_[0].begin(), ghosts_[0].end());
    }
  }

  Layout<Dim> coarse_;
  Layout<Dim> fine_;
  Refinement<Dim> levels_;
  CoarseFineBoundary<Dim> boundary_;
  OverlapPlan<Dim> plan_;
  // For the cells, and then for the faces along each axis.
  std::array<Plan, Dim + 1> covered_;
  std::array<Plan, Dim + 1> ghosts_;
  std::array<Windows<Dim>, Dim + 1> parents_;  // of `covered_`
};

}  // namespace detail

/// Between a level and the next finer one. `detail::Transfer` describes each member.
template <int Dim>
  requires Dimension<Dim>
class LevelTransfer : detail::Transfer<Dim> {
  using Base = detail::Transfer<Dim>;

 public:
  using Base::average_down, Base::fill_covered, Base::interpolate, Base::interpolate_ghosts;
  using Base::Base;
  using Base::coarse, Base::fine, Base::ratio;

  [[nodiscard]] const Base& internal() const { return *this; }
};

}  // namespace capillon
