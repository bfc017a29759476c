// The viscous step of van der Pijl et al. (2008), Eq. 9: grad u is implicit and its transpose
// explicit, which leaves one symmetric system for each component. With L the whole stress operator,
// D = div(mu grad), and c the convective acceleration, the acceleration a = (u* - u) / dt solves
//
//   (rho - dt D) a = rho c + L u.
#pragma once

#include <capillon/flow/faces.hpp>
#include <capillon/flow/linear_solves.hpp>
#include <capillon/flow/staggered/stress.hpp>
#include <capillon/linear/iccg.hpp>
#include <capillon/linear/point_grid.hpp>

#include <array>
#include <vector>

namespace capillon::detail {

template <int Dim>
class SplitViscosity {
 public:
  explicit SplitViscosity(const State<Dim>& state) {
    for (int c = 0; c < Dim; ++c) {
      const auto conditions = velocity_conditions(state.problem.boundary, c);
      grids_.emplace_back(
          LinearGrid<Dim>{state.layout, state.geometry.spacing(), conditions, Location::face(c)});
    }
  }

  /// Turns c, whose ghosts are exchanged, into a.
  void solve(const State<Dim>& state, double dt, const Tolerances& tolerances,
             FaceField<double, Dim>& acceleration) const {
    Scratch scratch(state.workspace);
    const ViscousStress<Dim> stress(state, scratch);
    auto velocity = scratch.face_field<float>(state.layout);
    for (int c = 0; c < Dim; ++c) {
      for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
        for_each_site(tile, velocity[c].box(tile),
                      [u = state.velocity[c].view(tile), w = velocity[c].view(tile)](
                          const Site<Dim>& i) { w[i] = static_cast<float>(u[i]); });
      });
      fill_ghosts(velocity[c], stress_rules(state.problem.boundary, c));
    }
    for_each_axis<Dim>([&](auto c) {
      solve_component<c>({state, stress, velocity, dt}, tolerances, acceleration[c]);
    });
  }

 private:
  struct Step {
    const State<Dim>& state;
    const ViscousStress<Dim>& stress;
    const FaceField<float, Dim>& velocity;
    double dt;
  };

  template <int C>
  void solve_component(const Step& step, const Tolerances& tolerances,
                       Field<double, Dim>& acceleration) const {
    const State<Dim>& state = step.state;
    const PointGrid<Dim>& points = grids_[C];
    Scratch scratch(state.workspace);
    auto conductance = scratch.face_field<float>(points.layout());
    auto mass = scratch.field<float>(points.layout());
    auto rhs = scratch.field<double>(points.layout());
    auto solution = scratch.field<double>(points.layout());
    auto explicit_part = scratch.field<double>(state.layout, Location::face(C));
    auto diagonal = scratch.field<double>(state.layout, Location::face(C));
    std::array<Field<double, Dim>, Dim> viscosity;
    for (int d = 0; d < Dim; ++d) {
      viscosity[d] =
          scratch.field<double>(state.layout, d == C ? Location::cell() : Location::edge(C, d));
    }
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      const auto stencil = step.stress.on(tile);
      const auto u = views(step.velocity, tile);
      const InsideShare share(state.layout, C);
      for_each_index(free_faces(state, tile, C), [&](const Index<Dim>& face) {
        const Site<Dim> i = tile.indexing.site(face);
        const double inertia = state.geometry.metric().face(C, i) *
                               static_cast<double>(share(face[C])) *
                               state.density()(state.density_fraction(tile, C)(i));
        explicit_part.view(tile)[i] = inertia * acceleration.view(tile)[i] +
                                      static_cast<double>(stencil.template divergence<C>(u, i));
        diagonal.view(tile)[i] =
            inertia + step.dt / 2 * static_cast<double>(stencil.template hoop<C>(i));
      });
      for (int d = 0; d < Dim; ++d) {
        for_each_index(viscosity[d].box(tile), [&](const Index<Dim>& i) {
          viscosity[d].view(tile)(i) =
              static_cast<double>(d == C ? stencil.cell(i) : stencil.edge[C + d - 1](i));
        });
      }
    });
    const auto copy = [&](Field<double, Dim>& field, int back, double factor) {
      exchange_ghosts(field);
      return [&field, back, factor](const Tile<Dim>& tile) {
        return [=, q = field.view(tile)](const Site<Dim>& i) {
          return factor * q[i.shifted(C, -back)];
        };
      };
    };
    points.gather(rhs, copy(explicit_part, 0, 1));
    points.gather(mass, copy(diagonal, 0, 1));
    for (int d = 0; d < Dim; ++d) {
      points.gather_conductance(
          conductance[d], d,
          copy(viscosity[d], d == C ? 1 : 0, step.dt / square(state.geometry.spacing()[d])));
    }
    // The mass dominates, so the iterations are few, and Eigen's factors would be most of a step.
    // The tolerance is meant for a start from the last solution, and this start is from zero.
    solve_by_iccg<StencilFactors<Dim>, Dim>(
        {conductance, rhs, solution, &mass}, false,
        {tolerances.viscous / 100, 0, tolerances.max_iterations}, state.workspace);
    points.scatter(solution, acceleration);
  }

  std::vector<PointGrid<Dim>> grids_;
};

}  // namespace capillon::detail
