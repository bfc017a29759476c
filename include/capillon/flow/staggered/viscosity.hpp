// The implicit viscous step. With the mid-step velocity v, the last acceleration a0, the other
// accelerations e and the stress operator L, it solves for the new acceleration a:
//
//   rho (a - e) = L (v + dt/2 a0 + theta dt (a - a0)).
//
// This is second order for any theta. theta = 1/2 is Crank-Nicolson, under which the stiffest modes
// ring for ever; 3/4 multiplies them by 0.58 a step. The unknown is the small change a - a0, so
// single precision and diagonally preconditioned conjugate gradients are enough. They take a few
// iterations when the step is not stiff, and about sqrt(nu dt) / h times more when it is.
#pragma once

#include <capillon/flow/faces.hpp>
#include <capillon/flow/staggered/wall_stress.hpp>
#include <capillon/grid/stages.hpp>

#include <cmath>
#include <limits>
#include <optional>
#include <utility>

namespace capillon::detail {

inline constexpr double viscous_theta = 0.75;

/// The equation on one level, and the vectors that any iteration for it needs.
template <int Dim, std::floating_point Real = float>
class ViscousSystem {
 public:
  FaceField<Real, Dim> inverse_diagonal;  ///< zero on every face that is no unknown
  FaceField<Real, Dim> residual;
  FaceField<Real, Dim> direction;
  FaceField<Real, Dim> product;

  /// `step` is theta dt.
  ViscousSystem(const State<Dim>& state, double step, Scratch& scratch)
      : inverse_diagonal(scratch.face_field<Real>(state.layout)),
        residual(scratch.face_field<Real>(state.layout)),
        direction(scratch.face_field<Real>(state.layout)),
        product(scratch.face_field<Real>(state.layout)),
        state_(&state),
        step_(static_cast<Real>(step)),
        stress_(state, scratch),
        own_(lend_own(state.layout, scratch)) {
    if constexpr (Dim == 3) {
      for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
        for_each_site(
            tile, state.layout.within_domain(tile.share(tile.patch_cells.grown(1))),
            [density = state.density(), f = state.field(state.coupling.density).view(tile),
             rho = own_[0].view(tile)](const Site<Dim>& i) {
              rho[i] = static_cast<Real>(density(f[i]));
            });
      });
    }
  }

  /// Calls `body(tile, component, free faces)`, and combines the totals that it returns.
  template <class Body>
  [[nodiscard]] auto reduce_components(const Body& body) const {
    return reduce_tiles(state_->layout, [&](const Tile<Dim>& tile) {
      decltype(body(tile, std::integral_constant<int, 0>{}, tile.cells)) totals;
      for_each_axis<Dim>([&](auto c) { totals += body(tile, c, free_faces(*state_, tile, c)); });
      return totals;
    });
  }

  /// Puts v + factor a into `product`. Its ghosts are then to be filled by `stress_rules`.
  void set_explicit_velocity(const FaceField<double, Dim>& velocity, double factor,
                             const FaceField<double, Dim>& acceleration) {
    for_each_tile(state_->layout, [&](const Tile<Dim>& tile) {
      for (int c = 0; c < Dim; ++c) {
        for_each_site(tile, product[c].box(tile),
                      [factor, v = velocity[c].view(tile), a = acceleration[c].view(tile),
                       w = product[c].view(tile)](const Site<Dim>& i) {
                        w[i] = static_cast<Real>(v[i] + factor * a[i]);
                      });
      }
    });
    if (state_->solids.any()) {
      meet_walls(state_->solids, product);
    }
    operand_ = Operand::whole;
  }

  /// In place of that, for a solve in which the fluid and all walls are at rest.
  void clear_explicit_velocity() {
    clear_each(product);
    operand_ = Operand::change;
  }

  [[nodiscard]] const ViscousStress<Dim, Real>& stress() const { return stress_; }

  /// The largest residual over the mass, which bounds the error of the acceleration however stiff
  /// the system is, and the largest acceleration.
  [[nodiscard]] Totals<0, 2> measure(const FaceField<double, Dim>& acceleration) const {
    return reduce_components([&](const Tile<Dim>& tile, auto c, const Box<Dim>& faces) {
      return reduce_sites(
          tile, faces,
          [mass = mass_on<c>(tile), r = residual[c].view(tile), a = acceleration[c].view(tile),
           inverse = inverse_diagonal[c].view(tile)](const Site<Dim>& i) {
            const double counts = inverse[i] > 0 ? 1 : 0;
            return Terms<0, 2>{counts * static_cast<double>(std::abs(r[i]) / mass(i)),
                               counts * std::abs(a[i])};
          });
    });
  }

  /// Sets the diagonal and the residual of a0, and returns the largest quotient. `others_on(tile,
  /// component)` gives a kernel from a site to e.
  template <class OthersOn>
  double set_up(const FaceField<double, Dim>& acceleration, const OthersOn& others_on) {
    const auto body = [&](const Tile<Dim>& tile, auto c, const Box<Dim>& faces) {
      return reduce_sites(tile, faces,
                          [step = step_, stress = stress_.on(tile),
                           w = views(std::as_const(product), tile), mass_at = mass_on<c>(tile),
                           own = own_[Dim == 2 ? c : 0].view(tile), others = others_on(tile, c),
                           a = acceleration[c].view(tile), inverse = inverse_diagonal[c].view(tile),
                           r = residual[c].view(tile)](const Site<Dim>& i) {
                            constexpr int axis = decltype(c)::value;
                            const Real mass = mass_at(i);
                            if constexpr (Dim == 2) {
                              own[i] = mass + step * stress.template hoop<axis>(i);
                            }

                            inverse[i] = 1 / (mass + step * stress.template diagonal<axis>(i));
                            r[i] = mass * (others(i) - static_cast<Real>(a[i])) +
                                   stress.template divergence<axis>(w, i);
                            return Terms<0, 1, Real>{std::abs(r[i] * inverse[i])};
                          });
    };
    const double largest = reduce_components(body).max[0];
    const double at_walls = state_->solids.any() ? set_up_walls(acceleration) : 0;
    return std::max({largest, at_walls, state_->sides.any() ? set_up_sides() : 0});
  }

  /// With M the inverse diagonal: d . q, r . M r, r . M q and q . M q. They give the step along d,
  /// and the norm of the residual after it.
  using Overlaps = Totals<4>;

  /// Sets the product q from the direction d, whose ghosts must be filled.
  CAPILLON_OUTLINE Overlaps multiply(const Tile<Dim>& tile) {
    Overlaps totals = reduce_offsets(
        tile, around_faces(tile),
        [step = step_, stress = stress_.on(tile), d = views(std::as_const(direction), tile),
         own = views(own_, tile), inverse = views(inverse_diagonal, tile),
         r = views(residual, tile), q = views(product, tile)](const Offset<Dim>& i) {
          std::array<Real, Dim> values{};
          Terms<4, 0, Real> terms{};
          for_each_axis<Dim>([&](auto c) {
            const Real mass =
                Dim == 2 ? own[c % own.size()][i] : (own[0][i] + own[0][i.previous(c)]) / 2;
            const Real value = mass * d[c][i] - step * stress.template without_hoop<c>(d, i);
            const Real counts =
                Real{0.5} +
                std::copysign(Real{0.5}, inverse[c][i] - std::numeric_limits<Real>::min());
            const Real z = inverse[c][i] * r[c][i];
            values[c] = value;
            terms.values[0] += counts * d[c][i] * value;
            terms.values[1] += z * r[c][i];
            terms.values[2] += z * value;
            terms.values[3] += inverse[c][i] * value * value;
          });
          for_each_axis<Dim>([&](auto c) { q[c][i] = values[c]; });
          return terms;
        });
    if (state_->sides.any()) {
      totals += multiply_at_sides(tile);
    }
    if (state_->solids.any()) {
      return multiply_at_walls(tile).value_or(totals);
    }
    return totals;
  }

  /// Scales the residual, makes the first direction of it, and returns its squared norm.
  double start(double scale) {
    const auto body = [&](const Tile<Dim>& tile, int c, const Box<Dim>& faces) {
      return reduce_sites(tile, faces,
                          [factor = static_cast<Real>(scale), r = residual[c].view(tile),
                           d = direction[c].view(tile),
                           inverse = inverse_diagonal[c].view(tile)](const Site<Dim>& i) {
                            r[i] *= factor;
                            d[i] = inverse[i] * r[i];
                            return Terms<1, 0, Real>{d[i] * r[i]};
                          });
    };
    return reduce_components(body).sum[0];
  }

  /// Takes the last step along the direction.
  void finish(FaceField<double, Dim>& acceleration, double length) const {
    for_each_free_face(*state_, [&](const Tile<Dim>& tile, int c) {
      return [length, a = acceleration[c].view(tile), d = direction[c].view(tile)](
                 const Site<Dim>& i) { a[i] += length * static_cast<double>(d[i]); };
    });
  }

  /// Goes `alpha` along the direction, of which `size` is the unit. The next direction is then the
  /// preconditioned residual, plus `beta` times this one.
  struct Move {
    double alpha;
    double size;
    double beta;
  };

  /// Makes the move if there is one, and then `multiply`, in one pass over memory.
  Overlaps iterate(FaceField<double, Dim>& acceleration, const std::optional<Move>& move) {
    return reduce_stages(
        state_->layout,
        [&](const Tile<Dim>& tile) {
          if (move) {
            take(tile, acceleration, *move);
          }
        },
        [&] { exchange_ghosts(direction); }, [&](const Tile<Dim>& tile) { return multiply(tile); });
  }

  CAPILLON_OUTLINE void take(const Tile<Dim>& tile, FaceField<double, Dim>& acceleration,
                             const Move& move) {
    for (int c = 0; c < Dim; ++c) {
      for_each_offset(tile, free_faces(*state_, tile, c),
                      [=, a = acceleration[c].view(tile), r = residual[c].view(tile),
                       d = direction[c].view(tile), q = product[c].view(tile),
                       inverse = inverse_diagonal[c].view(tile)](const Offset<Dim>& i) {
                        a[i] += move.alpha * move.size * static_cast<double>(d[i]);
                        r[i] -= static_cast<Real>(move.alpha) * q[i];
                        d[i] = inverse[i] * r[i] + static_cast<Real>(move.beta) * d[i];
                      });
    }
  }

 private:
  using Own = std::array<Field<Real, Dim>, Dim == 2 ? 2 : 1>;

  static Own lend_own(const Layout<Dim>& layout, Scratch& scratch) {
    Own fields;
    std::ranges::generate(fields, [&] { return scratch.field<Real>(layout); });
    return fields;
  }

  CAPILLON_OUTLINE double set_up_sides() {
    for_each_given_face(*state_,
                        [&](const SideSheet<Dim>& sheet, const Index<Dim>& i, const auto&) {
                          inverse_diagonal[sheet.axis].view(sheet.patch)(i) = 0;
                        });
    const auto on_tile = [&](const Tile<Dim>& tile) {
      const SideStress<Dim, Real> sides(*state_, tile, stress_.on(tile),
                                        views(std::as_const(product), tile), operand_);
      Totals<0, 1> largest;
      for (int c = 0; c < Dim; ++c) {
        sides.for_each(c, [&, r = residual[c].view(tile), inverse = inverse_diagonal[c].view(tile)](
                              const Site<Dim>& i, const auto& share) {
          r[i] += share.divergence;
          inverse[i] /= 1 + inverse[i] * step_ * share.diagonal;
          largest += {{}, {static_cast<double>(std::abs(r[i] * inverse[i]))}};
        });
      }
      return largest;
    };
    return reduce_tiles(state_->layout, on_tile).max[0];
  }

  // The unknown of a cut face is the fluid's own acceleration, and its mass that of the open part.
  CAPILLON_OUTLINE double set_up_walls(const FaceField<double, Dim>& acceleration) {
    for (int c = 0; c < Dim; ++c) {
      state_->solids.change_faces(inverse_diagonal[c], c,
                                  [](Real inverse, Real a) { return a > 0 ? inverse : 0; });
    }
    const auto body = [&](const Tile<Dim>& tile, auto c, const Box<Dim>& /*faces*/) {
      Totals<0, 1> largest;
      WallStress<Dim, Real>(*state_, tile, stress_, views(std::as_const(product), tile), operand_)
          .for_each(c, [&, r = residual[c].view(tile), mass = mass_on<c>(tile),
                        stress = stress_.on(tile)](const Site<Dim>& i, const auto& share) {
            constexpr int axis = decltype(c)::value;
            const auto opening = static_cast<Real>(state_->solids.opening[axis].view(tile)[i]);
            const Real whole = stress.template diagonal<axis>(i);
            const Real inverse =
                1 / (opening * mass(i) + step_ * larger(whole + share.diagonal, whole / 4));
            r[i] += share.divergence +
                    (1 - opening) * mass(i) * static_cast<Real>(acceleration[axis].view(tile)[i]);
            inverse_diagonal[axis].view(tile)[i] = inverse;
            largest += {{}, {static_cast<double>(std::abs(r[i] * inverse))}};
          });
      return largest;
    };
    return reduce_components(body).max[0];
  }

  // Adds to the product on one face, and returns what that adds to the overlaps.
  Overlaps add_to_product(const Tile<Dim>& tile, int c, const Site<Dim>& i, Real term) {
    Real& q = product[c].view(tile)[i];
    const auto inverse = static_cast<double>(inverse_diagonal[c].view(tile)[i]);
    const auto before = static_cast<double>(q);
    q += term;
    const double gain = inverse > 0 ? static_cast<double>(q) - before : 0;
    return {{gain * static_cast<double>(direction[c].view(tile)[i]), 0,
             gain * inverse * static_cast<double>(residual[c].view(tile)[i]),
             gain * inverse * (2 * before + gain)}};
  }

  CAPILLON_OUTLINE Overlaps multiply_at_sides(const Tile<Dim>& tile) {
    const SideStress<Dim, Real> sides(*state_, tile, stress_.on(tile),
                                      views(std::as_const(direction), tile), Operand::change);
    Overlaps totals;
    for (int c = 0; c < Dim; ++c) {
      sides.for_each(c, [&](const Site<Dim>& i, const auto& share) {
        totals += add_to_product(tile, c, i, -step_ * share.divergence);
      });
    }
    return totals;
  }

  // The mass of a narrow face is far less than the stencil has given it, so a correction to the
  // overlaps would be lost in their rounding. They are found anew, if the tile has any wall.
  CAPILLON_OUTLINE std::optional<Overlaps> multiply_at_walls(const Tile<Dim>& tile) {
    const WallStress<Dim, Real> walls(*state_, tile, stress_, views(std::as_const(direction), tile),
                                      Operand::change);
    bool any = false;
    for_each_axis<Dim>([&](auto c) {
      walls.for_each(c, [&, mass = mass_on<c>(tile), d = direction[c].view(tile),
                         q = product[c].view(tile), opening = state_->solids.opening[c].view(tile)](
                            const Site<Dim>& i, const auto& share) {
        q[i] += (static_cast<Real>(opening[i]) - 1) * mass(i) * d[i] - step_ * share.divergence;
        any = true;
      });
    });
    Overlaps totals;
    for (int c = 0; c < Dim && any; ++c) {
      totals += reduce_offsets(
          tile, free_faces(*state_, tile, c),
          [d = direction[c].view(tile), q = product[c].view(tile), r = residual[c].view(tile),
           inverse = inverse_diagonal[c].view(tile)](const Offset<Dim>& i) {
            const Real z = inverse[i] * r[i];
            return Terms<4, 0, Real>{inverse[i] > 0 ? d[i] * q[i] : 0, z * r[i], z * q[i],
                                     inverse[i] * q[i] * q[i]};
          });
    }
    return any ? std::optional(totals) : std::nullopt;
  }

  // A box that holds the free faces of all components.
  [[nodiscard]] Box<Dim> around_faces(const Tile<Dim>& tile) const {
    return {tile.cells.low,
            Index<Dim>::generate([&](int d) { return free_faces(*state_, tile, d).high[d]; })};
  }

  // A kernel from a face to the mass of its control volume.
  template <int C>
  [[nodiscard]] auto mass_on(const Tile<Dim>& tile) const {
    if constexpr (Dim == 3) {
      return FaceMean<Real, Dim>{own_[0].view(tile), tile.indexing.strides[C]};
    } else {
      return [share = InsideShare(state_->layout, C),
              metric = state_->geometry.template metric<Real>(), density = state_->density(),
              f = state_->field(state_->coupling.density).view(tile)](const Site<Dim>& i) {
        return metric.face(C, i) * static_cast<Real>(share(i.index[C])) *
               static_cast<Real>(density((f[i] + f[i.previous(C)]) / 2));
      };
    }
  }

  const State<Dim>* state_;
  Real step_;
  Operand operand_ = Operand::change;  // of the explicit velocity
  ViscousStress<Dim, Real> stress_;
  // What multiplies an unknown beside the stencil. In 2D it is the mass and the hoop term of each
  // face. In 3D it is the mean of a density that is zero beyond the sides, in a third of the
  // memory.
  Own own_;
};

/// The projection takes the divergence out of the acceleration that the viscous step has seen. The
/// stress of that part is a gradient, and belongs to the pressure: -mu theta dt div a (Timmermans,
/// Minev and van de Vosse, Int. J. Numer. Meth. Fluids 22 (1996) 673). Without it, the pressure of
/// a very viscous flow lags by many steps.
template <int Dim>
void find_viscous_pressure(const State<Dim>& state, const FaceField<double, Dim>& acceleration,
                           double dt, Field<float, Dim>& pressure) {
  with_viscosities(state, [&](const auto& viscosities_on) {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.cells,
          [scale = -viscous_theta * dt, divergence = divergence_on(state, acceleration, tile),
           layered = is_layered(state) ? 1.0F : 0.0F, pair_at = viscosities_on(tile),
           metric = state.geometry.metric(), f = state.field(state.coupling.viscosity).view(tile),
           q = pressure.view(tile)](const Site<Dim>& i) {
            const auto [gas, liquid] = pair_at(i);
            const auto wet = static_cast<float>(f[i]);
            const auto dry = static_cast<float>(1 - f[i]);
            const float harmonic = 1 / (dry / (gas + 1e-30F) + wet / (liquid + 1e-30F));
            q[i] = (layered * harmonic + (1 - layered) * (dry * gas + wet * liquid)) *
                   static_cast<float>(scale * divergence(i) / metric.cell(i));
          });
    });
  });
  // Along a wall that slips, a cut cell can have a divergence that no stress has resisted. The term
  // would overshoot there, and grow from step to step.
  for (int patch = 0; state.solids.any() && patch < state.layout.patch_count(); ++patch) {
    for (const WallCut<Dim>& cut : state.solids.parts[patch].cuts) {
      pressure.view(patch)(cut.index) *= state.solids.grip.view(patch)(cut.index);
    }
  }
  exchange_ghosts(pressure);
}

}  // namespace capillon::detail
