// Cuts the solids out of a new state.
#pragma once

#include <capillon/solid/checks.hpp>
#include <capillon/solid/friction.hpp>

#include <algorithm>
#include <cmath>
#include <forward_list>
#include <memory>
#include <vector>

namespace capillon::detail {

/// Keeps the survey of each grid that it has met. The first must be level 0, on which it refuses
/// solids that leave no room to flow.
template <int Dim>
class Cutting {
 public:
  [[nodiscard]] CAPILLON_COLD SolidSurvey<Dim>& survey(const State<Dim>& state) {
    for (SolidSurvey<Dim>& known : surveys_) {
      if (known.geometry().cells() == state.geometry.cells()) {
        return known;
      }
    }
    return surveys_.emplace_front(state.problem, state.geometry);
  }

  CAPILLON_COLD void apply(State<Dim>& state) {
    CutCells<Dim>& solids = state.solids;
    const Layout<Dim>& layout = state.layout;
    solids.surfaces =
        std::make_unique<SolidSurfaces<Dim>>(state.problem, state.geometry.spacing().maxCoeff());
    solids.moving = std::ranges::any_of(state.problem.solids, &Solid<Dim>::moves);
    for (const Solid<Dim>& solid : state.problem.solids) {
      state.wetting.add_solid(solid.wall);
    }
    solids.volume = Field<float, Dim>(layout);
    solids.opening = make_face_field<float>(layout);
    solids.clearance = Field<std::uint8_t, Dim>(layout);
    solids.clearance.fill(CutCells<Dim>::clear);
    solids.grip = Field<float, Dim>(layout);
    solids.stress_share = Field<float, Dim>(layout);
    solids.parts.resize(static_cast<std::size_t>(layout.patch_count()));
    layout.communicator().together([&] {
      if (!chambers_) {
        chambers_ = std::make_unique<Chambers<Dim>>(state.problem, survey(state));
        require_room_to_flow(state.problem, *chambers_, survey(state));
      }
      number_sealed(state);
      for (int patch = 0; patch < layout.patch_count(); ++patch) {
        cut(state, patch, survey(state));
        for (int d = 0; d < Dim; ++d) {
          solids.parts[patch].faces[d] = WallFriction<Dim>(state, patch, d).list();
        }
      }
      solids.move_walls(0);
      state.sides.cover(solids.opening,
                        [&](const Vec<Dim>& x) { return solids.surfaces->nearest(x).normal; });
    });
  }

 private:
  CAPILLON_COLD void number_sealed(State<Dim>& state) const {
    CutCells<Dim>& solids = state.solids;
    std::vector<std::int32_t> numbers{0};
    for (const auto& chamber : chambers_->all()) {
      numbers.push_back(chamber.open ? 0 : ++solids.sealed_count);
    }
    if (solids.sealed_count > 0) {
      const int ratio = state.geometry.cells().high[0] / chambers_->geometry().cells().high[0];
      solids.sealed = Field<std::int32_t, Dim>(state.layout);
      for_each_value(solids.sealed, [&](const Index<Dim>& i, std::int32_t& number) {
        number = numbers[1 + chambers_->number(Box<Dim>::around(i, 0).coarsened(ratio).low)];
      });
    }
  }

  CAPILLON_COLD static void cut(State<Dim>& state, int patch, SolidSurvey<Dim>& survey) {
    constexpr int reach = CutCells<Dim>::clear - 1;
    CutCells<Dim>& solids = state.solids;
    const Box<Dim> stored = solids.volume.view(patch).box();
    const auto around = Indexing<Dim>::contiguous(stored.grown(reach + 2));
    std::vector<float> volumes;
    for_each_index(around.box, [&](const Index<Dim>& i) { volumes.push_back(survey.volume(i)); });
    const auto volume = [&](const Index<Dim>& i) { return volumes[around.offset(i)]; };
    const auto opening = [&](int d, const Index<Dim>& i) {
      return survey.opening(d, i, volume(i.shifted(d, -1)), volume(i));
    };
    for (int d = 0; d < Dim; ++d) {
      const auto a = solids.opening[d].view(patch);
      for_each_index(a.box(), [&](const Index<Dim>& i) { a(i) = opening(d, i); });
    }

    const auto clearance = solids.clearance.view(patch);
    Box<Dim>& hull = solids.parts[patch].hull;
    for_each_index(stored.grown(reach), [&](const Index<Dim>& i) {
      Vec<Dim> closed;
      for (int d = 0; d < Dim; ++d) {
        closed[d] = static_cast<double>(1 - std::min(opening(d, i), opening(d, i.shifted(d, 1))));
      }
      const bool touched = volume(i) < 1 || closed.maxCoeff() > 0;
      const Box<Dim> reached = Box<Dim>::around(i, volume(i) > 0 ? reach : 0) & stored;
      if (touched) {
        hull = hull | reached.grown(1);
        for_each_index(reached, [&](const Index<Dim>& j) {
          const auto layers = static_cast<std::uint8_t>(to_vec(j - i).cwiseAbs().maxCoeff());
          clearance(j) = std::min(clearance(j), layers);
        });
      }
      if (volume(i) == 0 && state.layout.patch(patch).cells.contains(i)) {
        float beside = 0;
        for_each_index(Box<Dim>::around(i, 1), [&](const Index<Dim>& j) { beside += volume(j); });
        if (beside > 0) {
          solids.parts[patch].buried.push_back(i);
        }
      }
      if (stored.contains(i)) {
        solids.volume.view(patch)(i) = solids.stress_share.view(patch)(i) = volume(i);
        if (touched && volume(i) > 0) {
          add_cut(state, patch, i, closed);
        }
      }
    });
  }

  // `closed` is the most that is closed of a cell's two faces along each axis. A wall that slips
  // has the stress of the cell's fluid, unless the strain there would read a closed face as one at
  // rest (Batty and Bridson, Symp. Comput. Anim. (2008) 219).
  static void add_cut(State<Dim>& state, int patch, const Index<Dim>& i, const Vec<Dim>& closed) {
    CutCells<Dim>& solids = state.solids;
    const WallPoint<Dim> wall = solids.surfaces->nearest(state.geometry.position(i));
    if (state.layout.patch(patch).cells.contains(i)) {
      solids.parts[patch].cuts.push_back({i, wall});
    }
    const double grip =
        1 / (1 + 4 * solids.surfaces->slip_length(wall) / state.geometry.spacing().minCoeff());
    auto slipping = static_cast<double>(solids.volume.view(patch)(i));
    for (int d = 0; d < Dim; ++d) {
      slipping *= closed[d] < 1 || slipping == 1
                      ? 1
                      : positive_part(1 - 100 * (1 - square(wall.normal[d])));
    }
    solids.grip.view(patch)(i) = static_cast<float>(grip);
    solids.stress_share.view(patch)(i) = static_cast<float>(grip + (1 - grip) * slipping);
  }

  std::forward_list<SolidSurvey<Dim>> surveys_;
  std::unique_ptr<Chambers<Dim>> chambers_;
};

}  // namespace capillon::detail
