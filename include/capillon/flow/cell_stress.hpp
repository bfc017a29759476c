// div(mu (grad u + grad u^T)) for a velocity in the cells, by its fluxes through the faces (Sussman
// et al. 1999, section 3.1, whose cross term lacks a factor of 1/4), and the Crank-Nicolson step.
//
// A face has the harmonic mean of its two cells' viscosities. The paper's arithmetic mean would let
// the liquid's viscosity act on a cell of gas at the edge of the interface.
#pragma once

#include <capillon/flow/collocated.hpp>
#include <capillon/flow/shear_rate.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

namespace capillon::detail {

template <int Dim>
class CellStress {
 public:
  /// `fraction` gives the viscosity, and has its ghosts filled.
  CellStress(const State<Dim>& state, const Field<double, Dim>& fraction, Scratch& scratch)
      : state_(&state), viscosity_(scratch.face_field<double>(state.layout)) {
    with_viscosities(state, [&](const auto& viscosities_on) {
      for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
        for (int d = 0; d < Dim; ++d) {
          for_each_face(tile, d,
                        [=, pair_at = viscosities_on(tile), f = fraction.view(tile),
                         mu = viscosity_[d].view(tile)](const Site<Dim>& i) {
                          const auto mixed = [&](const Site<Dim>& j) {
                            return LinearMixture{static_cast<double>(pair_at(j)[0]),
                                                 static_cast<double>(pair_at(j)[1])}(f[j]);
                          };
                          const double low = mixed(i.previous(d));
                          const double high = mixed(i);
                          mu[i] =
                              2 * low * high / (low + high + std::numeric_limits<double>::min());
                        });
        }
      });
    });
  }

  [[nodiscard]] const FaceField<double, Dim>& viscosity() const { return viscosity_; }

  /// A kernel from a cell to h, where the hoop stress of an axisymmetric flow adds -h u = -2 mu u /
  /// r^2.
  [[nodiscard]] auto hoop_on(const Tile<Dim>& tile, int component) const {
    const auto metric = state_->geometry.metric();
    return [metric,
            scale = component == 0 ? metric.slope() / square(state_->geometry.spacing()[0]) : 0,
            mu = viscosity_[0].view(tile)](const Site<Dim>& i) {
      return scale * (mu[i] + mu[i.next(0)]) / square(metric.cell(i));
    };
  }

  /// Sets one component of the force per volume. The ghosts of the velocity must be filled.
  void apply(const CellVector<Dim>& velocity, int component, Field<double, Dim>& force) const {
    for_each_axis<Dim>([&](auto c) {
      if (c == component) {
        for_each_tile(state_->layout,
                      [&](const Tile<Dim>& tile) { apply_on<c>(tile, velocity, force); });
      }
    });
  }

  /// A function from an axis, a patch and a face to minus the stress on one component.
  [[nodiscard]] auto flux_of(const CellVector<Dim>& velocity, int c) const {
    return [this, &velocity, c](int axis, int patch, const Index<Dim>& face) {
      const Site<Dim> i = state_->layout.patch(patch).indexing.site(face);
      return -viscosity_[axis].view(patch)[i] *
             strain(views(velocity, patch), state_->geometry.spacing().cwiseInverse(), c, axis, i);
    };
  }

 private:
  // du_c / dx_e + du_e / dx_c on a face normal to e; s is the inverse spacing.
  CAPILLON_INLINE static double strain(const std::array<View<const double, Dim>, Dim>& u,
                                       const Vec<Dim>& s, int c, int e, const Site<Dim>& j) {
    const auto across = [&](const Site<Dim>& k) { return u[e][k.next(c)] - u[e][k.previous(c)]; };
    const double normal = s[e] * (u[c][j] - u[c][j.previous(e)]);
    return normal + (e == c ? normal : s[c] * (across(j) + across(j.previous(e))) / 4);
  }

  template <int C>
  void apply_on(const Tile<Dim>& tile, const CellVector<Dim>& velocity,
                Field<double, Dim>& force) const {
    for_each_site(
        tile, tile.cells,
        [s = Vec<Dim>(state_->geometry.spacing().cwiseInverse()),
         metric = state_->geometry.metric(), hoop = hoop_on(tile, C), u = views(velocity, tile),
         mu = views(viscosity_, tile), out = force.view(tile)](const Site<Dim>& i) {
          double sum = 0;
          for_each_axis<Dim>([&](auto e) {
            const auto flux = [&](const Site<Dim>& j) {
              return metric.face(e, j) * mu[e][j] * strain(u, s, C, e, j);
            };
            sum += s[e] * (flux(i.next(e)) - flux(i));
          });
          out[i] = sum / metric.cell(i) - hoop(i) * u[C][i];
        });
  }

  const State<Dim>* state_;
  FaceField<double, Dim> viscosity_;
};

/// Solves rho (w - b) = tau L w for all components at once. Each takes in turn one multigrid cycle
/// of its own part of L on the residual of the whole.
template <int Dim>
class CellDiffusion {
 public:
  explicit CellDiffusion(const State<Dim>& state) {
    if (!state.layout.covers_domain()) {
      boundary_.emplace(state.layout);
    }
    for (int c = 0; c < Dim; ++c) {
      cycles_.emplace_back(LinearGrid<Dim>{state.layout, state.geometry.spacing(),
                                           velocity_conditions(state.problem.boundary, c)});
    }
  }

  /// A change of the velocity is zero on a moving wall.
  enum class Quantity : std::uint8_t { velocity, change };

  struct Equation {
    const CellStress<Dim>& stress;
    const Field<double, Dim>& density;
    double tau;
    double tolerance;  ///< on the last correction, over the first
    Quantity unknown = Quantity::velocity;
  };

  /// Turns b into w, whose coarse-fine ghosts stay as they are, and returns the number of cycles.
  int solve(const State<Dim>& state, const Equation& equation, CellVector<Dim>& w) {
    constexpr int most = 200;
    Scratch scratch(state.workspace);
    auto b = lend_cell_vector(state.layout, scratch);
    auto force = scratch.field<double>(state.layout);
    std::array<FaceField<float, Dim>, Dim> conductance;
    std::array<Field<float, Dim>, Dim> mass;
    for (int c = 0; c < Dim; ++c) {
      b[c].assign(w[c]);
      conductance[c] = scratch.face_field<float>(state.layout);
      mass[c] = scratch.field<float>(state.layout);
      set_operator(state, equation, c, conductance[c], mass[c]);
      if (boundary_) {
        boundary_->fold(conductance[c], mass[c]);
      }
      cycles_[c].set_up(conductance[c], &mass[c], scratch);
    }
    const auto fill = [&](int c) {
      const GhostRules<Dim> rules = velocity_rules(state.problem.boundary, c);
      fill_ghosts(w[c], equation.unknown == Quantity::velocity ? rules : homogeneous(rules));
    };
    for (int c = 0; c < Dim; ++c) {
      fill(c);
    }
    double first = 0;
    Totals<1, 2> last;
    for (int count = 1; count <= most && std::isfinite(last.sum[0]); ++count) {
      last = {};
      for (int c = 0; c < Dim; ++c) {
        equation.stress.apply(w, c, force);
        last += improve(state, equation, force, b[c], w[c], cycles_[c]);
        fill(c);
      }
      first = count == 1 ? last.max[0] : first;
      if (std::isfinite(last.sum[0]) &&
          last.max[0] <= std::max(equation.tolerance * first, 1e-14 * last.max[1])) {
        return count;
      }
    }
    throw ConvergenceError(
        fmt::format("the viscous solve failed: its last correction is {:.3g} of its first",
                    last.max[0] / first));
  }

 private:
  using Cycle = Multigrid<Dim, MassTerm>;

  static void set_operator(const State<Dim>& state, const Equation& equation, int c,
                           FaceField<float, Dim>& conductance, Field<float, Dim>& mass) {
    for (int d = 0; d < Dim; ++d) {
      set_conductance(conductance[d], d, state.geometry,
                      velocity_conditions(state.problem.boundary, c), [&](const Tile<Dim>& tile) {
                        return [scale = equation.tau * (d == c ? 2 : 1),
                                mu = equation.stress.viscosity()[d].view(tile)](
                                   const Site<Dim>& i) { return scale * mu[i]; };
                      });
    }
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return [tau = equation.tau, metric = state.geometry.metric(),
              hoop = equation.stress.hoop_on(tile, c), rho = equation.density.view(tile),
              m = mass.view(tile)](const Site<Dim>& i) {
        m[i] = static_cast<float>(metric.cell(i) * (rho[i] + tau * hoop(i)));
      };
    });
  }

  // Returns the sum and the largest of the corrections, and the largest speed.
  static Totals<1, 2> improve(const State<Dim>& state, const Equation& equation,
                              const Field<double, Dim>& force, const Field<double, Dim>& b,
                              Field<double, Dim>& w, Cycle& cycle) {
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return [tau = equation.tau, metric = state.geometry.metric(),
              rho = equation.density.view(tile), stress = force.view(tile), given = b.view(tile),
              u = w.view(tile), r = cycle.rhs().view(tile)](const Site<Dim>& i) {
        r[i] = static_cast<float>(metric.cell(i) * (rho[i] * (given[i] - u[i]) + tau * stress[i]));
      };
    });
    const Field<float, Dim>& correction = cycle.cycle();
    return reduce_cells(state.layout, [&](const Tile<Dim>& tile) {
      return [e = correction.view(tile), u = w.view(tile)](const Site<Dim>& i) {
        const auto change = static_cast<double>(e[i]);
        u[i] += change;
        return Terms<1, 2>{change, std::abs(change), std::abs(u[i])};
      };
    });
  }

  std::vector<Cycle> cycles_;
  std::optional<DirichletPoints<Dim>> boundary_;
};

}  // namespace capillon::detail
