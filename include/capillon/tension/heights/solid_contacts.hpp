// The angle at each contact line on a solid that has a hysteresis or a micro-length. The facets
// near a cut cell have their centroid at a height H above its wall, and a distance s along that
// towards the gas. A line with the angle theta then lies at
//
//   x = s + H cot(theta),
//
// and the law of contact_lines.hpp gives theta. Each cell compares x with its own of the step
// before, so an error of x that stays does not move the line.
#pragma once

#include <capillon/interface/wall_facets.hpp>
#include <capillon/tension/contact_lines.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

namespace capillon::detail {

/// The contact line near one cut cell. Its own lengths are in units of the largest spacing.
template <int Dim>
class SolidContactFinder {
 public:
  SolidContactFinder(const State<Dim>& state, int patch, const WallCut<Dim>& cut)
      : state_(&state), patch_(patch), cut_(&cut), unit_(state.geometry.spacing().maxCoeff()) {}

  /// Nothing if no line is near.
  [[nodiscard]] std::optional<SolidContact<Dim>> find(const WallFacets<Dim>& facets) const {
    const std::optional<Wedge> wedge = wedge_of(facets);
    if (!wedge) {
      return std::nullopt;
    }
    const WallPoint<Dim>& wall = cut_->wall;
    const SolidContacts<Dim>& table = state_->wetting.contacts.on_solids;
    const WallLaw<Dim> law(*state_, patch_, cut_->index,
                           wall.normal.cwiseProduct(state_->geometry.spacing()).norm());
    const double carried =
        law.dt() * state_->solids.surfaces->velocity(wall, state_->time).dot(wedge->to_liquid);

    // A cell without a past takes the angle of the line nearby, or else that of the interface.
    const SolidContact<Dim>* old = table.find(cut_->index);
    const double start = resolved_angle(
        old != nullptr ? old->angle
                       : table.angle_near(wall, state_->geometry).value_or(wedge->angle));
    const double before = old != nullptr ? old->place : unit_ * wedge->place(start) + carried;
    const double angle = nearest_angle(start, [&](double trial) {
      const double now = unit_ * wedge->place(trial);
      return law.excess(state_->solids.surfaces->wall(wall), on_wall(*wedge, now),
                        now - before + carried, trial);
    });

    SolidContact<Dim> contact{.cell = cut_->index,
                              .solid = wall.solid,
                              .weight = wedge->weight * nearness(wedge->place(angle)),
                              .angle = angle,
                              .place = unit_ * wedge->place(angle)};
    std::copy_n(wall.normal.data(), Dim, contact.normal.begin());
    return contact.weight > 0 ? std::optional(contact) : std::nullopt;
  }

 private:
  static constexpr double reach = 2;

  struct Wedge {
    Vec<Dim> to_liquid;  // along the wall, across the line
    double along;        // s
    double height;       // H
    double angle;        // of the facets, continued to the wall
    double weight;

    [[nodiscard]] double place(double theta) const { return along + height / std::tan(theta); }
  };

  static double nearness(double distance) {
    return square(positive_part(1 - square(distance / reach)));
  }

  // Facets that face opposite ways are two lines, and cancel.
  [[nodiscard]] std::optional<Wedge> wedge_of(const WallFacets<Dim>& facets) const {
    const WallPoint<Dim>& wall = cut_->wall;
    const Vec<Dim> foot = (wall.position - state_->geometry.position(cut_->index)) / unit_;
    Vec<Dim> point = Vec<Dim>::Zero();
    Vec<Dim> normal = Vec<Dim>::Zero();
    double weights = 0;
    LeastSquares<2> cosine;  // on a circle or a sphere, it is linear in the height
    facets.for_each_around(patch_, state_->layout.patch(patch_).indexing.site(cut_->index), 2,
                           [&](const auto& piece) {
                             const double height = (piece.point - foot).dot(wall.normal);
                             const double weight = piece.area * nearness(height);
                             cosine.add({1, height}, -piece.normal.dot(wall.normal), weight);
                             point += weight * (piece.point - foot);
                             normal += weight * piece.normal;
                             weights += weight;
                           });
    const Vec<Dim> along = normal - normal.dot(wall.normal) * wall.normal;
    const double weight = normal.norm() - 0.7 * weights;
    if (weight <= 1e-3 || along.norm() <= 1e-3 * weights) {
      return std::nullopt;
    }
    // A lower centroid would make a pinned line stiffer than the time step allows.
    constexpr double least_height = 0.4;
    return Wedge{along.normalized(), -point.dot(along.normalized()) / weights,
                 larger(point.dot(wall.normal) / weights, least_height),
                 std::acos(bounded(cosine.solve(1e-3 * weights)[0], -1.0, 1.0)), weight};
  }

  // The point of the wall's plane at this place, or its image within the domain.
  [[nodiscard]] Vec<Dim> on_wall(const Wedge& wedge, double place) const {
    const Domain<Dim>& domain = state_->geometry.domain();
    Vec<Dim> x = cut_->wall.position - domain.origin -
                 bounded(place, -reach * unit_, reach * unit_) * wedge.to_liquid;
    for (int d = 0; d < Dim; ++d) {
      x[d] = state_->layout.periodic()[d]
                 ? x[d] - domain.size[d] * std::floor(x[d] / domain.size[d])
                 : bounded(x[d], 0.0, domain.size[d]);
    }
    return domain.origin + x;
  }

  const State<Dim>* state_;
  int patch_;
  const WallCut<Dim>* cut_;
  double unit_;
};

/// As `follow_contact_lines`, which must come after it, as that sets the time of the contacts.
template <int Dim>
CAPILLON_OUTLINE void follow_lines_on_solids(State<Dim>& state, const WallFacets<Dim>& facets) {
  SolidContacts<Dim>& table = state.wetting.contacts.on_solids;
  std::size_t room = 0;
  for (const auto& part : state.solids.parts) {
    room += part.cuts.size();
  }
  table.begin(room);
  for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
    for (const WallCut<Dim>& cut : state.solids.parts[patch].cuts) {
      if (remembers_lines(state.solids.surfaces->wall(cut.wall))) {
        if (const auto contact = SolidContactFinder<Dim>(state, patch, cut).find(facets)) {
          table.add(*contact);
        }
      }
    }
  }
  table.publish(state.layout.communicator());
}

}  // namespace capillon::detail
