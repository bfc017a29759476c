// Moves momentum with the mass fluxes of the interface method, sweep by sweep (Rudman, Int. J.
// Numer. Meth. Fluids 28 (1998) 357; Arrufat et al., Comput. Fluids 215 (2021) 104785).
//
// A face's control volume has the mean mass M and the mean mass fluxes m of its two cells, and
//
//   M' q' = M q + m_low q_low - m_high q_high + D u,      D = M' - M - m_low + m_high.
//
// D is the dilatation of one sweep, and sums to zero over the sweeps. What leaves a volume carries
// the mean of its limited linear profile over the part of the mass that leaves. So momentum is
// conserved, a uniform velocity stays uniform, and at any density ratio an extremum grows by no
// more than a ripple of 1% of the largest speed.
#pragma once

#include <capillon/flow/faces.hpp>
#include <capillon/flow/limiters.hpp>
#include <capillon/model/levels.hpp>
#include <capillon/stencil/slopes.hpp>

#include <cstdint>
#include <utility>

namespace capillon::detail {

template <int Dim>
class MomentumTransport {
 public:
  struct Settings {
    double dt = 0;
    LinearMixture density;
    MassFluxes source = MassFluxes::given;
    double speed = 0;  ///< about the largest in the flow
  };

  MomentumTransport(const State<Dim>& state, const Settings& settings, const Limit<Dim>& limit,
                    Scratch& scratch)
      : state_(&state),
        limit_(&limit),
        dt_(settings.dt),
        density_(settings.density),
        source_(settings.source),
        ripple_(0.02 * settings.speed),
        mass_(scratch.field<double>(state.layout)),
        new_mass_(scratch.field<double>(state.layout)),
        flux_(scratch.field<double>(state.layout)),
        excess_(scratch.field<double>(state.layout)),
        spare_(scratch.field<double>(state.layout)) {}

  /// The k-th sweep of the state's velocity, carried along by itself. From the second on, it starts
  /// from `moved`, with its ghosts along the sweep.
  void sweep(int k, FaceField<double, Dim>& moved) {
    if (k == 0) {
      set_mass();
    }
    const int axis = state_->sweep_axis(k);
    set_flux(axis);
    move_mass(axis);
    for (int c = 0; c < Dim; ++c) {
      const Field<double, Dim>& from = k == 0 ? state_->velocity[c] : moved[c];
      excess_.relocate(Location::face(c));
      spare_.relocate(Location::face(c));
      (*limit_)({from, flux_, mass_, excess_, c, axis, ripple_});
      move_momentum(from, c, axis);
      std::swap(moved[c], spare_);
    }
    std::swap(mass_, new_mass_);
  }

 private:
  // Beyond the outline of a level, the mass stands still.
  void set_mass() {
    const auto set = [&](Field<double, Dim>& field) {
      return [&](const Tile<Dim>& tile) {
        for_each_site(tile, tile.cells,
                      [density = density_, metric = state_->geometry.metric(),
                       f = state_->previous_fraction.view(tile), mass = field.view(tile)](
                          const Site<Dim>& i) { mass[i] = density(f[i]) * metric.cell(i); });
      };
    };
    for_each_tile(state_->layout, set(mass_));
    for_each_gap(state_->layout, set(mass_));
    for_each_gap(state_->layout, set(new_mass_));
    fill_ghosts(mass_, mirror_rules<Dim>);
  }

  void set_flux(int axis) {
    flux_.relocate(Location::face(axis));
    const auto metric = state_->geometry.metric();
    const double courant = dt_ / state_->geometry.spacing()[axis];
    const auto set = [&](const Tile<Dim>& tile, const auto& density_at) {
      for_each_site(
          tile, flux_.box(tile),
          [=, u = state_->velocity[axis].view(tile), m = flux_.view(tile)](const Site<Dim>& i) {
            m[i] = density_at(i, courant * u[i]) * courant * u[i] * metric.face(axis, i);
          });
    };
    const bool given = source_ == MassFluxes::given;
    const auto set_from_fraction = [&](const Tile<Dim>& tile) {
      const auto& fraction = given ? state_->face_fraction[axis] : state_->previous_fraction;
      set(tile, [density = density_, f = fraction.view(tile)](const Site<Dim>& i, double) {
        return density(f[i]);
      });
    };
    for_each_gap(state_->layout, set_from_fraction);
    for_each_tile(state_->layout, [&](const Tile<Dim>& tile) {
      if (given) {
        set_from_fraction(tile);
        return;
      }
      set(tile, [=, mass = mass_.view(tile)](const Site<Dim>& i, double travel) {
        const auto rho = [&](int k) {
          return mass[i.shifted(axis, k)] / std::abs(metric.cell(i.shifted(axis, k)));
        };
        const double back = rho(-1) - rho(-2);
        const double here = rho(0) - rho(-1);
        return upwind(travel, rho(-1) + (1 - travel) / 2 * monotonised_central(back, here),
                      rho(0) - (1 + travel) / 2 * monotonised_central(here, rho(1) - rho(0)));
      });
    });
    fill_ghosts(flux_, GhostRules<Dim>::all({Continuation::nearest}));
  }

  // The sweep of the volume fraction, in terms of mass. Where the fluxes are estimated, a cell
  // dilates at its present density, which keeps that bounded.
  void move_mass(int axis) {
    const LinearMixture density = density_;
    const double courant = dt_ / state_->geometry.spacing()[axis];
    const double lightest = std::min(density.gas, density.liquid);
    for_each_tile(state_->layout, [&](const Tile<Dim>& tile) {
      for_each_site(tile, tile.cells,
                    [=, given = source_ == MassFluxes::given ? 1.0 : 0.0,
                     metric = state_->geometry.metric(), f = state_->previous_fraction.view(tile),
                     u = state_->velocity[axis].view(tile), m = flux_.view(tile),
                     mass = mass_.view(tile), result = new_mass_.view(tile)](const Site<Dim>& i) {
                      const Site<Dim> j = i.next(axis);
                      const double dilatation =
                          courant * (u[j] * metric.face(axis, j) - u[i] * metric.face(axis, i));

                      const double filler =
                          given * density(majority(f[i])) + (1 - given) * mass[i] / metric.cell(i);
                      result[i] = larger(mass[i] + m[i] - m[j] + filler * dilatation,
                                         lightest * metric.cell(i));
                    });
    });
    fill_ghosts(new_mass_, mirror_rules<Dim>);
  }

  void move_momentum(const Field<double, Dim>& from, int c, int axis) {
    for_each_tile(state_->layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, spare_.box(tile),
          [=, q = from.view(tile), u = state_->velocity[c].view(tile), e = excess_.view(tile),
           m = flux_.view(tile), mass = mass_.view(tile), new_mass = new_mass_.view(tile),
           result = spare_.view(tile)](const Site<Dim>& i) {
            const Site<Dim> below = i.previous(axis);
            const Site<Dim> above = i.next(axis);
            const double low = m[i] + m[i.previous(c)];
            const double high = m[above] + m[above.previous(c)];
            const double total = new_mass[i] + new_mass[i.previous(c)];
            const double dilatation = total - (mass[i] + mass[i.previous(c)]) - low + high;
            const double in_low = positive_part(low);
            const double in_high = positive_part(-high);
            const double change =
                in_low * (q[below] + e[below] - q[i]) + in_high * (q[above] - e[above] - q[i]) -
                (high + in_high + low - in_low) * e[i] + dilatation * (u[i] - q[i]);
            // The second term only guards a volume that a sweep all but empties.
            result[i] = q[i] + change / larger(total, in_low + in_high + std::abs(dilatation));
          });
    });
  }

  const State<Dim>* state_;
  const Limit<Dim>* limit_;
  double dt_;
  LinearMixture density_;
  MassFluxes source_;
  double ripple_;  // a slope this small is not limited
  Field<double, Dim> mass_;
  Field<double, Dim> new_mass_;
  Field<double, Dim> flux_;
  Field<double, Dim> excess_;
  Field<double, Dim> spare_;
};

/// One step on all levels, which take each sweep together. It leaves the result in
/// `moved_of(level)`.
template <template <int> class AnyLevels, int Dim, class TransportOf, class MovedOf>
void sweep_momentum(const AnyLevels<Dim>& levels, const TransportOf& transport_of,
                    const MovedOf& moved_of) {
  for (int k = 0; k < Dim; ++k) {
    const int axis = levels[0].sweep_axis(k);
    for (int c = 0; c < Dim && k > 0; ++c) {
      GhostRules<Dim> rules;
      rules.sides[axis] = velocity_rules(levels[0].problem.boundary, c).sides[axis];
      levels.fill_ghosts([&](int l) -> auto& { return moved_of(l)[c]; }, rules);
    }
    for (int l = 0; l < levels.size(); ++l) {
      transport_of(l).sweep(k, moved_of(l));
    }
  }
}

}  // namespace capillon::detail
