// The net force of surface tension on a connected interface is the pull of the walls that it meets,
//
//   integral of kappa grad f dV = integral over the walls of cos(theta) grad f dA,
//
// and so zero on a closed one, as is the torque. The errors of a discrete curvature break that, and
// would propel and spin a drop. The least change that restores both is kappa -= lambda . (n, x ^
// n), with one lambda for each interface. A constant curvature on a closed one is left as it is.
#pragma once

#include <capillon/core/least_squares.hpp>
#include <capillon/grid/components.hpp>
#include <capillon/interface/wall_facets.hpp>
#include <capillon/tension/apertures.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

namespace capillon::detail {

template <int Dim>
class NetForceCorrection {
 public:
  explicit NetForceCorrection(const Layout<Dim>& layout) : components_(layout) {}

  /// The ghosts of the curvature are left stale. `facets` is null without solids.
  void apply(State<Dim>& state, const Apertures<Dim>& apertures,
             const WallFacets<Dim>* facets = nullptr) {
    components_.find(apertures.weight(), state.workspace,
                     [&](Interface& sum, const Member& member) {
                       hold(state, member, sum);
                       const auto [normal, area] = element(state, apertures, member);
                       sum.fit.add(normal, state.curvature.view(member.patch)(member.cell), area);
                       sum.lever_noise += area * (1e-4 + 1e-13 * to_vec(member.cell).squaredNorm());
                       add_wall_pull(state, member, {normal, area}, sum);
                       if (facets != nullptr && state.wetting.varies_on_solids()) {
                         add_solid_pull(state, *facets, member, {normal, area}, sum.lines);
                       }
                     });
    for (Interface& each : components_.sums()) {
      if (each.on_solid) {
        hold_by_solids(state, each);
      }
      for (int k = 0; k < terms; ++k) {
        const auto bound = [&](int d) { return each.held[d % Dim] || each.wraps[d % Dim]; };
        if (k < Dim ? each.held[k] : bound(k) || bound(k + 1)) {
          each.fit.drop(k);
        } else if (k >= Dim) {
          Row turn{};
          turn[k] = 1;
          each.fit.add(turn, 0, each.lever_noise);
        }
      }
      each.lambda = each.fit.solve(1e-9);
    }
    for (const Member& member : components_.members()) {
      const auto normal = element(state, apertures, member).normal;
      for (int k = 0; k < terms; ++k) {
        state.curvature.view(member.patch)(member.cell) -=
            components_.sums()[member.component].lambda[k] * normal[k];
      }
    }
  }

 private:
  static constexpr int terms = Dim == 2 ? 3 : 6;  // the translations, and then the rotations
  using Row = typename LeastSquares<terms>::Row;

  // Integrals along the contact lines on solids: of 1, and of the element's normal.
  struct Lines {
    Totals<1 + Dim> plain;
    Totals<1 + Dim> by_cosine;
  };

  struct Interface {
    std::array<bool, Dim> held{};
    std::array<bool, Dim> wraps{};  // x is then not continuous along it
    double lever_noise = 0;         // a ridge for the rotations, on which a sphere has no lever
    bool on_solid = false;
    std::array<double, Dim> wall{};  // the sum of the solids' areas as vectors, in its cells,
    double wall_area = 0;            // and of their sizes
    Lines lines;
    LeastSquares<terms> fit;
    Row lambda{};

    Interface& operator+=(const Interface& other) {
      for (int d = 0; d < Dim; ++d) {
        held[d] = held[d] || other.held[d];
        wraps[d] = wraps[d] || other.wraps[d];
        wall[d] += other.wall[d];
      }
      on_solid = on_solid || other.on_solid;
      wall_area += other.wall_area;
      lines.plain += other.lines.plain;
      lines.by_cosine += other.lines.by_cosine;
      lever_noise += other.lever_noise;
      fit += other.fit;
      return *this;
    }
  };
  using Member = typename Components<Dim, Interface>::Member;

  /// The force and the torque of a cell's curvature are in proportion to normal times area.
  struct Element {
    Row normal{};
    double area = 0;
  };

  // The force is not known across a wall, in any direction where the interface
  // leaves the domain or the level, and towards the axis of a ring. An inlet within a wall has an
  // angle, and pulls.
  static void hold(const State<Dim>& state, const Member& member, Interface& surface) {
    const Index<Dim>& cell = member.cell;
    const bool crosses = std::abs(state.fraction.view(member.patch)(cell) -
                                  fraction_in(state.problem.initial.fill)) > nearly_pure;
    const Box<Dim> around = state.layout.within_domain(Box<Dim>::around(cell, 1));
    bool leaves = state.neighbours.crossed && state.layout.cells_within(around) < around.size();
    if (state.solids.any() && state.solids.clearance.view(member.patch)(cell) <= 1) {
      meet_solid(state, member, surface);
    }
    for (int k = 0; k < 2 * Dim; ++k) {
      const int d = k / 2;
      const Side<Dim>& side = state.problem.boundary(d, both_ends[k % 2]);
      if (cell[d] != k % 2 * (state.layout.domain().high[d] - 1)) {
        continue;
      }
      const Side<Dim>& part =
          part_on(side, d, state.geometry.position(cell.shifted(d, k % 2), Location::face(d)),
                  state.geometry.spacing());
      if (side.type == periodic) {
        surface.wraps[d] = true;
      } else if (part.type != open || crosses) {
        surface.held[d] = true;
        leaves = leaves || part.type == open || (!part.is_wall() && !has_rim(side));
      }
    }
    if (leaves) {
      surface.held.fill(true);
    }
    surface.held[0] = surface.held[0] || state.geometry.axisymmetric();
  }

  static void meet_solid(const State<Dim>& state, const Member& member, Interface& surface) {
    const Site<Dim> i = state.layout.patch(member.patch).indexing.site(member.cell);
    const Vec<Dim> wall =
        state.solids.wall_area(member.patch, i).cwiseQuotient(state.geometry.spacing());
    for (int d = 0; d < Dim; ++d) {
      surface.wall[d] += wall[d];
    }
    surface.wall_area += wall.norm();
    surface.on_solid = true;
  }

  // The pull of a flat solid with one angle on a closed line is along its normal, so the force in
  // the other directions is known. So it is where the lines' angles are followed. Of any other
  // solid, nothing is.
  static void hold_by_solids(const State<Dim>& state, Interface& surface) {
    const Problem<Dim>& problem = state.problem;
    const Vec<Dim> wall(surface.wall.data());
    const bool one_angle = std::ranges::all_of(problem.solids, [&](const Solid<Dim>& solid) {
      return !solid.wall.local_contact_angle &&
             solid.wall.contact_angle == problem.solids[0].wall.contact_angle;
    });
    if (!(one_angle || state.wetting.varies_on_solids()) ||
        wall.norm() <= 0.9999 * surface.wall_area ||
        std::ranges::any_of(surface.held, std::identity{})) {
      surface.held.fill(true);
      return;
    }
    Row normal{};
    std::copy_n(wall.normalized().eval().data(), Dim, normal.begin());
    surface.fit.add(normal, 0, 1e9);
    surface.wraps.fill(true);  // nor is the torque known

    // The mean cosine has no pull, and is taken off so that it leaves no error.
    const auto& plain = surface.lines.plain.sum;
    const auto& by_cosine = surface.lines.by_cosine.sum;
    if (plain[0] > 0) {
      Row pull{};
      for (int d = 0; d < Dim; ++d) {
        pull[d] = by_cosine[1 + d] - by_cosine[0] / plain[0] * plain[1 + d];
      }
      surface.fit.shift(pull, -1);
    }
  }

  // The two cells above a solid stand for its wetted part, by a kernel whose integral is one.
  CAPILLON_OUTLINE static void add_solid_pull(const State<Dim>& state,
                                              const WallFacets<Dim>& facets, const Member& member,
                                              const Element& element, Lines& lines) {
    if (state.solids.clearance.view(member.patch)(member.cell) > 2) {
      return;
    }
    const Site<Dim> i = state.layout.patch(member.patch).indexing.site(member.cell);
    const WallPoint<Dim> wall = state.solids.surfaces->nearest(
        Vec<Dim>(state.geometry.position(member.cell) +
                 state.geometry.spacing().maxCoeff() * facets.own(member.patch, i).point));
    const double reach = 2 * wall.normal.cwiseProduct(state.geometry.spacing()).norm();
    if (wall.distance < reach) {
      const double length = element.area *
                            square(1 - square(positive_part(wall.distance) / reach)) * 15 /
                            (8 * reach);
      Totals<1 + Dim> part{{1}};
      std::copy_n(element.normal.begin(), Dim, part.sum.begin() + 1);
      lines.plain += part.weighted(length);
      lines.by_cosine += part.weighted(length * std::cos(angle_at(state, wall)));
    }
  }

  // The layer of cells at a wall stands for its wetted part.
  static void add_wall_pull(const State<Dim>& state, const Member& member, const Element& element,
                            Interface& surface) {
    const Site<Dim> i = state.layout.patch(member.patch).indexing.site(member.cell);
    const auto metric = state.geometry.metric();
    for (int k = 0; k < 2 * Dim && state.wetting.any(); ++k) {
      const int d = k / 2;
      if (state.wetting.beside(member.cell, d, both_ends[k % 2])) {
        const double pull = state.wetting.cosine({member.cell, d, both_ends[k % 2]}) *
                            metric.face(d, i.shifted(d, k % 2)) /
                            (metric.cell(i) * state.geometry.spacing()[d]);
        surface.fit.shift(element.normal, -pull * element.area);
      }
    }
  }

  [[nodiscard]] static Element element(const State<Dim>& state, const Apertures<Dim>& apertures,
                                       const Member& member) {
    const Site<Dim> i = state.layout.patch(member.patch).indexing.site(member.cell);
    const Vec<Dim>& h = state.geometry.spacing();
    Vec<Dim> sum;
    for (int d = 0; d < Dim; ++d) {
      const auto aperture = apertures.on(member.patch, d);
      double change = aperture(i.next(d)) - aperture(i);
      for (const int high : {0, 1}) {
        if (const double opening = state.solids.opening_on(member.patch, d)(i.shifted(d, high));
            opening < 1) {
          change -= (2 * high - 1) * (1 - opening) *
                    (aperture(i.shifted(d, high)) - apertures.indicator().view(member.patch)[i]);
        }
      }
      sum[d] = change * h[0] / h[d];
    }
    Element result{.area = sum.norm() * state.geometry.metric().cell(i)};
    for (int d = 0; d < Dim && result.area > 0; ++d) {
      result.normal[d] = sum[d] / sum.norm();
    }
    const Vec<Dim> x = to_vec(member.cell).cwiseProduct(h) / h.maxCoeff();
    for (int a = 0; a < terms - Dim; ++a) {
      const int b = (a + 1) % Dim;
      result.normal[Dim + a] = x[a] * result.normal[b] - x[b] * result.normal[a];
    }
    return result;
  }

  Components<Dim, Interface> components_;
};

}  // namespace capillon::detail
