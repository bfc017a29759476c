// The net force of surface tension on a connected interface is the pull of the walls that it meets,
//
//   integral of kappa grad f dV = sum over the walls of cos(theta) integral of grad f dA,
//
// and so zero on a closed one. The errors of a discrete curvature break that, and would propel a
// drop. The least change that restores it is kappa -= lambda . n, with one vector lambda for each
// interface. A constant curvature on a closed interface is left as it is.
#pragma once

#include <capillon/core/least_squares.hpp>
#include <capillon/grid/components.hpp>
#include <capillon/tension/apertures.hpp>

#include <array>
#include <cmath>
#include <vector>

namespace capillon::detail {

template <int Dim>
class NetForceCorrection {
 public:
  explicit NetForceCorrection(const Layout<Dim>& layout) : components_(layout) {}

  /// The ghosts of the curvature are left stale.
  void apply(State<Dim>& state, const Apertures<Dim>& apertures) {
    components_.find(apertures.weight(), state.workspace,
                     [&](Interface& sum, const Member& member) {
                       hold(state, member, sum);
                       const auto [normal, area] = element(state, apertures, member);
                       sum.fit.add(normal, state.curvature.view(member.patch)(member.cell), area);
                       add_wall_pull(state, member, {normal, area}, sum);
                     });
    for (Interface& each : components_.sums()) {
      for (int d = 0; d < Dim; ++d) {
        if (each.held[d]) {
          each.fit.drop(d);
        }
      }
      each.lambda = each.fit.solve(1e-9);
    }
    for (const Member& member : components_.members()) {
      const auto normal = element(state, apertures, member).normal;
      for (int d = 0; d < Dim; ++d) {
        state.curvature.view(member.patch)(member.cell) -=
            components_.sums()[member.component].lambda[d] * normal[d];
      }
    }
  }

 private:
  using Row = typename LeastSquares<Dim>::Row;

  struct Interface {
    std::array<bool, Dim> held{};
    LeastSquares<Dim> fit;
    Row lambda{};

    Interface& operator+=(const Interface& other) {
      for (int d = 0; d < Dim; ++d) {
        held[d] = held[d] || other.held[d];
      }
      fit += other.fit;
      return *this;
    }
  };
  using Member = typename Components<Dim, Interface>::Member;

  /// The force that a cell's curvature exerts is in proportion to normal times area.
  struct Element {
    Row normal{};
    double area = 0;
  };

  // The force is not known across a wall, in any direction where the interface leaves the domain or
  // the level, and towards the axis of a ring.
  static void hold(const State<Dim>& state, const Member& member, Interface& surface) {
    const Index<Dim>& cell = member.cell;
    const bool crosses = std::abs(state.fraction.view(member.patch)(cell) -
                                  fraction_in(state.problem.initial.fill)) > nearly_pure;
    const Box<Dim> around = state.layout.within_domain(Box<Dim>::around(cell, 1));
    bool leaves =
        state.internal.mend_curvature && state.layout.cells_within(around) < around.size();
    for (int k = 0; k < 2 * Dim; ++k) {
      const int d = k / 2;
      const Side<Dim>& side = state.problem.boundary(d, both_ends[k % 2]);
      if (side.type != periodic && (side.type != open || crosses) &&
          cell[d] == k % 2 * (state.layout.domain().high[d] - 1)) {
        surface.held[d] = true;
        leaves = leaves || side.lets_fluid_through();
      }
    }
    if (leaves) {
      surface.held.fill(true);
    }
    surface.held[0] = surface.held[0] || state.geometry.axisymmetric();
  }

  // The layer of cells at a wall stands for its wetted part.
  static void add_wall_pull(const State<Dim>& state, const Member& member, const Element& element,
                            Interface& surface) {
    const Site<Dim> i = state.layout.patch(member.patch).indexing.site(member.cell);
    const auto metric = state.geometry.metric();
    for (int k = 0; k < 2 * Dim && state.internal.wetting.any(); ++k) {
      const int d = k / 2;
      if (state.internal.wetting.beside(member.cell, d, both_ends[k % 2])) {
        const double pull = state.internal.wetting.cosine(d, both_ends[k % 2]) *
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
      sum[d] = (aperture(i.next(d)) - aperture(i)) * h[0] / h[d];
    }
    Element result{.area = sum.norm() * state.geometry.metric().cell(i)};
    for (int d = 0; d < Dim && result.area > 0; ++d) {
      result.normal[d] = sum[d] / sum.norm();
    }
    return result;
  }

  Components<Dim, Interface> components_;
};

}  // namespace capillon::detail
