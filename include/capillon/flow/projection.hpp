// The exact projection of a field on the faces: w -= grad p / rho, with div(grad p / rho) = div w.
#pragma once

#include <capillon/flow/faces.hpp>
#include <capillon/flow/linear_solves.hpp>
#include <capillon/linear/policies.hpp>
#include <capillon/model/levels.hpp>

namespace capillon::detail {

/// The projection for the state's present density, on memory lent by a `Scratch`.
///
/// 1 / rho is rounded to single precision once, and that value serves the solve, the pressure
/// gradient and the forces alike. So the projection and the balance of forces both stay exact.
template <int Dim>
class MacProjection {
 public:
  MacProjection(const State<Dim>& state, Scratch& scratch)
      : state_(&state),
        conductance_(scratch.face_field<float>(state.layout)),
        rhs_(scratch.field<double>(state.layout)) {
    const Conditions<Dim> conditions = pressure_conditions(state.problem.boundary);
    for (int d = 0; d < Dim; ++d) {
      set_conductance(conductance_[d], d, state.geometry, conditions, [&](const Tile<Dim>& tile) {
        return [density = state.density(), f = state.density_fraction(tile, d)](
                   const Site<Dim>& i) { return 1 / density(f(i)); };
      });
    }
    if (state.solids.any()) {
      cut_conductances();
    }
    for_each_given_face(state, [&](const SideSheet<Dim>& sheet, const Index<Dim>& i, const auto&) {
      conductance_[sheet.axis].view(sheet.patch)(i) = 0;
    });
  }

  /// A kernel from a free face to A / (rho V), where V is its `InsideShare` and A its opening.
  [[nodiscard]] auto mobility(const Tile<Dim>& tile, int axis) const {
    return
        [axis, area = square(state_->geometry.spacing()[axis]), metric = state_->geometry.metric(),
         k = conductance_[axis].view(tile)](const Site<Dim>& i) {
          return static_cast<double>(k[i]) * area / metric.face(axis, i);
        };
  }

  /// Adds `factor` times the divergence of a field, whose ghosts are exchanged, to that which the
  /// next solve removes. Returns the largest of its components over the spacing.
  double add_divergence(const FaceField<double, Dim>& field, double factor) {
    return subtract_divergence(*state_, field, factor, rhs_);
  }

  /// Solves for p from the guess that it holds, and corrects the field but not its ghosts.
  SolveReport apply(const LinearSolve<Dim>& solver, FaceField<double, Dim>& field,
                    Field<double, Dim>& p, const StoppingRule& rule) {
    const SolveReport report =
        solver(LinearSystem<float, Dim>{conductance_, rhs_, p}, rule, state_->workspace);
    correct(field, p);
    return report;
  }

  [[nodiscard]] FaceField<float, Dim>& conductance() { return conductance_; }
  [[nodiscard]] Field<double, Dim>& rhs() { return rhs_; }

  /// Takes grad p / rho off a field.
  void correct(FaceField<double, Dim>& field, const Field<double, Dim>& p) const {
    for_each_tile(state_->layout, [&](const Tile<Dim>& tile) {
      for (int d = 0; d < Dim; ++d) {
        for_each_site(tile, all_free_faces(*state_, tile, d),
                      [d, inverse = 1 / state_->geometry.spacing()[d], beta = mobility(tile, d),
                       w = field[d].view(tile), q = p.view(tile)](const Site<Dim>& i) {
                        w[i] -= beta(i) * inverse * (q[i] - q[i.previous(d)]);
                      });
      }
    });
  }

 private:
  // Each face conducts through its open part (Ng, Min and Gibou, J. Comput. Phys. 228 (2009) 8807).
  // A closed one keeps a trace, so that the solids and any closed chambers have a pressure, and the
  // operator has no other null space than without them.
  CAPILLON_OUTLINE void cut_conductances() {
    const double trace = 1e-7 / std::max(state_->density().liquid, state_->density().gas);
    for (int d = 0; d < Dim; ++d) {
      const auto least = static_cast<float>(trace / square(state_->geometry.spacing()[d]));
      state_->solids.change_faces(conductance_[d], d, [least](float k, float opening) {
        return larger(k * opening, smaller(k, least));
      });
    }
  }

  const State<Dim>* state_;

  FaceField<float, Dim> conductance_;
  Field<double, Dim> rhs_;
};

/// Gravity without its components along periodic axes, which no pressure can balance.
template <int Dim>
Vec<Dim> balanced_gravity(const State<Dim>& state) {
  Vec<Dim> gravity = state.frame.gravity();
  for (int d = 0; d < Dim; ++d) {
    gravity[d] = state.layout.periodic()[d] ? 0 : gravity[d];
  }
  return gravity;
}

template <int Dim>
double far_field_density(const State<Dim>& state) {
  return state.problem.fluid(state.problem.initial.fill).density;
}

/// A kernel from a cell to the far-field pressure: that of the filling phase at rest, and zero at
/// the domain's origin. The projection works with the pressure above it.
template <int Dim>
auto far_field_pressure(const State<Dim>& state) {
  const Vec<Dim> step =
      far_field_density(state) * balanced_gravity(state).cwiseProduct(state.geometry.spacing());
  return [step](const Site<Dim>& i) {
    double sum = 0;
    for_each_axis<Dim>([&](auto d) { sum += step[d] * (i.index[d] + 0.5); });
    return sum;
  };
}

/// A kernel from a free face to its acceleration by the state's force and by gravity, less what the
/// far field's pressure holds.
template <int Dim>
auto forcing_on(const State<Dim>& state, const MacProjection<Dim>& projection,
                const Tile<Dim>& tile, int axis) {
  const double gravity = balanced_gravity(state)[axis];
  const double along = state.frame.gravity()[axis] - gravity;
  const double confined = state.solids.any() ? along : 0;  // it then acts on the open part alone
  return [axis, gravity, confined, driving = along - confined, far_field = far_field_density(state),
          density = state.density(), mobility = projection.mobility(tile, axis),
          share = InsideShare(state.layout, axis), f = state.density_fraction(tile, axis),
          force = state.force[axis].view(tile)](const Site<Dim>& i) {
    const double weight = (density(f(i)) - far_field) * gravity + density(f(i)) * confined;
    return driving + mobility(i) * static_cast<double>(share(i.along(axis))) * (force[i] + weight);
  };
}

/// Makes the state's velocity free of divergence, and returns its largest value over the spacing.
/// `rule_for(that rate)` stops the solve, and `potential` holds its guess.
template <int Dim, class RuleFor>
double project_velocity(State<Dim>& state, const LinearSolve<Dim>& solver,
                        Field<double, Dim>& potential, const RuleFor& rule_for) {
  Scratch scratch(state.workspace);
  MacProjection<Dim> projection(state, scratch);
  const double rate = projection.add_divergence(state.velocity, 1);
  projection.apply(solver, state.velocity, potential, rule_for(rate));
  state.fill_velocity_ghosts();
  return rate;
}

/// The same to rounding, for a velocity that the user has set.
template <int Dim>
CAPILLON_COLD double project_velocity(State<Dim>& state, const LinearSolve<Dim>& solver,
                                      const Tolerances& tolerances) {
  Scratch scratch(state.workspace);
  auto potential = scratch.field<double>(state.layout);
  return project_velocity(state, solver, potential,
                          [&](double rate) { return tolerances.exact_rule(rate); });
}

/// Lets a projection leave the divergence of a change of phase, in a field that is the velocity
/// times `factor`.
template <int Dim>
void allow_expansion(const State<Dim>& state, double factor, Field<double, Dim>& rhs) {
  if (state.expansion.any()) {
    add_to(rhs, state.expansion.now.volume, factor);
  }
}

/// The same for the rate of change of that divergence, in an acceleration.
template <int Dim>
void drive_expansion(const State<Dim>& state, Field<double, Dim>& rhs) {
  if (const Expansion<Dim>& expansion = state.expansion; expansion.any()) {
    add_to(rhs, expansion.wanted.volume, 1 / expansion.time_to_go);
    add_to(rhs, expansion.now.volume, -1 / expansion.time_to_go);
  }
}

/// Adds a multiple of the velocity's divergence on each level, and returns about its largest speed.
template <class AnyLevels, class Projections>
double add_velocity_on(const AnyLevels& levels, Projections& projections, double factor) {
  double speed = 0;
  for (int l = 0; l < levels.size(); ++l) {
    speed = std::max(speed, projections[l].add_divergence(levels[l].velocity, factor) *
                                levels[l].geometry.spacing().minCoeff());
    allow_expansion(levels[l], factor, projections[l].rhs());
  }
  return speed;
}

/// `project_velocity` on all levels, with a solver for all of them. Returns the speed.
template <template <int> class AnyLevels, int Dim, class Solver>
CAPILLON_COLD double project_velocity_on(const AnyLevels<Dim>& levels, Solver& solver,
                                         const Tolerances& tolerances) {
  Scratch scratch(levels[0].workspace);
  typename Solver::Projections projections;
  ForLevels<AnyLevels<Dim>, Field<double, Dim>> potentials;
  for (int l = 0; l < levels.size(); ++l) {
    projections.emplace_back(levels[l], scratch);
    potentials.emplace_back(scratch.field<double>(levels[l].layout));
  }
  const double speed = add_velocity_on(levels, projections, 1);
  solver.apply(
      levels, projections, [&](int l) -> auto& { return levels[l].velocity; },
      [&](int l) -> auto& { return potentials[l]; },
      tolerances.exact_rule(speed / levels[levels.size() - 1].geometry.spacing().minCoeff()));
  synchronise_velocity(levels);
  return speed;
}

/// Turns the states' pressure from that above the far field's into the physical one. In a closed
/// box, it first loses the mean that it has on level 0.
template <template <int> class AnyLevels, int Dim>
void add_far_field_pressure(const AnyLevels<Dim>& levels) {
  const bool closed = is_singular(pressure_conditions(levels[0].problem.boundary));
  const double mean = closed ? mean_of(levels[0].pressure) : 0;
  for (int l = 0; l < levels.size(); ++l) {
    for_each_cell(levels[l].layout, [&](const Tile<Dim>& tile) {
      return [mean, far_field = far_field_pressure(levels[l]), p = levels[l].pressure.view(tile)](
                 const Site<Dim>& i) { p[i] += far_field(i) - mean; };
    });
  }
}

}  // namespace capillon::detail
