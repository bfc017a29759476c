// Viscosity and pressure solved together, where nu dt / h^2 is large. A projection after the
// viscous solve would there deform a thick liquid as if it had no viscosity. The step is that of
// viscosity.hpp. With A = rho - theta dt L,
//
//   A a + G p = rho e + L (v + (1/2 - theta) dt a0),     D a = -D v / dt0.
//
// Conjugate gradients run on the pressure's Schur complement, -D A^-1 G. Its inverse is close to
// (-D G / rho)^-1 + 2 mu theta dt (Cahouet and Chabard, Int. J. Numer. Meth. Fluids 8 (1988) 869;
// Cai et al., Commun. Comput. Phys. 16 (2014) 1263), and the first term of that also gives the
// error that a projection would make. The mass may be 1e-10 of A, so all is in double precision.
#pragma once

#include <capillon/flow/projection.hpp>
#include <capillon/flow/staggered/viscous_iteration.hpp>
#include <capillon/flow/step_limits.hpp>
#include <capillon/model/policies.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>

namespace capillon::detail {

/// Whether viscosity spreads over more than two cells in a step. The less viscous phase may go
/// further, as it is not what gives the interface its shape.
template <class Grid>
bool is_stiff(const Grid& grid, double dt) {
  for (int l = 0; l < grid.size(); ++l) {
    const LinearMixture& mu = grid[l].viscosities.largest;
    const LinearMixture rho = grid[l].density();
    const double thick = mu.liquid >= mu.gas ? 1 : 0;
    const auto viscous_time = [&](double f) {
      return ratio_or_infinity(rho(f) * square(grid[l].geometry.spacing().minCoeff()), mu(f));
    };
    if (dt > 4 * viscous_time(thick) || dt > 40 * viscous_time(1 - thick)) {
      return true;
    }
  }
  return false;
}

/// `Solves` is `UniformSolves` or `CompositeSolves`.
template <int Dim, class Solves>
class StokesIteration {
  using Grid = typename Solves::Grid;
  using Faces = FaceField<double, Dim>;
  using Cells = Field<double, Dim>;

 public:
  StokesIteration(const Grid& grid, Solves& solves, typename Solves::Projections& projections,
                  const TimeStep& step, const Tolerances& tolerances)
      : grid_(grid),
        solves_(&solves),
        projections_(&projections),
        step_(step),
        tolerances_(tolerances),
        scratch_(grid[0].workspace),
        viscous_(grid, theta_ * step.size, scratch_) {
    for (int l = 0; l < grid.size(); ++l) {
      const auto faces = [&] { return scratch_.face_field<double>(grid[l].layout); };
      const auto cells = [&] { return scratch_.field<double>(grid[l].layout); };
      levels_.emplace_back(
          Level{faces(), faces(), faces(), cells(), cells(), cells(), cells(), nullptr, nullptr});
    }
  }

  /// Turns a0 into a, and the states' guess into the pressure. `source_of(level)` holds e, and
  /// loses grad p / rho.
  template <std::invocable<int> AccelerationOf, std::invocable<int> SourceOf>
  void solve(const AccelerationOf& acceleration_of, const SourceOf& source_of) {
    for (int l = 0; l < grid_.size(); ++l) {
      levels_[l].acceleration = &acceleration_of(l);
      levels_[l].source = &source_of(l);
    }
    start();
    // Each round finds the residual of the momentum anew, as the inexact solves let it drift.
    while (balance_momentum() && remove_divergence()) {
    }
  }

 private:
  static constexpr int most_rounds = 20;

  // At 5/8 the stiffest modes shrink by 0.45 a step. At 1/2, the start and the first step are two
  // halves of a backward Euler step, which ends those of the initial state (Rannacher, Numer. Math.
  // 43 (1984) 309).
  [[nodiscard]] static double theta_of(const Grid& grid) { return grid[0].step == 0 ? 0.5 : 0.625; }

  struct Level {
    Faces base;      // v + (1/2 - theta) dt a0
    Faces forcing;   // minus the gradient of the direction, over the density
    Faces response;  // of the acceleration to that
    Cells residual;
    Cells preconditioned;
    Cells direction;
    Cells image;  // of the direction: the divergence of the response
    Faces* acceleration;
    Faces* source;
  };

  template <class Member>
  [[nodiscard]] auto each(Member Level::* member) {
    return [this, member](int l) -> auto& {
      if constexpr (std::is_pointer_v<Member>) {
        return *(levels_[l].*member);
      } else {
        return levels_[l].*member;
      }
    };
  }

  void start() {
    double force = 0;
    for (int l = 0; l < grid_.size(); ++l) {
      assign_each(levels_[l].base, grid_[l].velocity);
      add_to(levels_[l].base, *levels_[l].acceleration, (0.5 - theta_) * step_.size);
      rate_ = std::max(rate_, largest(l, grid_[l].velocity) / step_.nominal);
      force = std::max(force, largest(l, *levels_[l].source));
      for_each_cell(grid_[l].layout, [&](const Tile<Dim>& tile) {
        return [p = grid_[l].pressure.view(tile),
                d = levels_[l].direction.view(tile)](const Site<Dim>& i) { d[i] = p[i]; };
      });
    }
    // Below the first, all is rounding. Below the second, squares would underflow.
    rate_ = std::max({rate_, 1e-10 * force, 1e-100});
    subtract_gradient(&Level::direction, each(&Level::source));
  }

  template <std::invocable<int> FacesOf>
  void subtract_gradient(Cells Level::* pressure, const FacesOf& faces_of) {
    grid_.average_down(each(pressure));
    for (int l = 0; l < grid_.size(); ++l) {
      exchange_ghosts(levels_[l].*pressure);
    }
    solves_->correct(grid_, *projections_, faces_of, each(pressure));
  }

  // One instance of the iteration serves both kinds of solve.
  int solve_viscous(Faces* (*unknown)(Level&), Faces* (*source)(Level&), const ViscousGoal& goal) {
    const auto others_of = [&](int l) {
      return [&faces = *source(levels_[l])](const Tile<Dim>& tile, int c) {
        return [e = faces[c].view(tile)](const Site<Dim>& i) { return e[i]; };
      };
    };
    return viscous_.solve([&](int l) -> auto& { return *unknown(levels_[l]); }, others_of, goal);
  }

  // Returns whether the divergence has to be looked at again.
  bool balance_momentum() {
    viscous_.clear();
    viscous_.set_explicit_velocity(each(&Level::base), theta_ * step_.size,
                                   each(&Level::acceleration));
    // The errors of a rigid motion add up over the steps, so they are held to a hundredth.
    const int taken = solve_viscous(
        [](Level& level) { return level.acceleration; }, [](Level& level) { return level.source; },
        {.reduction = 1e-15, .error = tolerances_.viscous, .least_acceleration = rate_ / 100});
    return rounds_++ == 0 || taken > 0;
  }

  // Returns whether there was any to remove.
  bool remove_divergence() {
    set_divergence(each(&Level::acceleration), -1, &Level::residual);
    for (int l = 0; l < grid_.size(); ++l) {
      subtract_divergence(grid_[l], grid_[l].velocity, 1 / step_.nominal, levels_[l].residual);
      allow_expansion(grid_[l], 1 / step_.nominal, levels_[l].residual);
      drive_expansion(grid_[l], levels_[l].residual);
    }
    clear_covered(grid_, each(&Level::residual));
    double curvature = 0;
    const int first = iterations_;
    for (double error = precondition(); error > tolerances_.viscous; error = precondition()) {
      const double beta =
          curvature > 0 ? -dot(&Level::preconditioned, &Level::image) / curvature : 0;
      for (int l = 0; l < grid_.size(); ++l) {
        std::swap(levels_[l].direction, levels_[l].preconditioned);
        add_to(levels_[l].direction, levels_[l].preconditioned, beta);
      }
      curvature = multiply();
      if (++iterations_ - first > tolerances_.max_iterations || rounds_ > most_rounds ||
          !(std::abs(curvature) > 0)) {
        throw ConvergenceError(
            fmt::format("the solve for viscosity and pressure failed: relative error {:.3g} after "
                        "{} iterations",
                        error, iterations_));
      }
      advance(dot(&Level::direction, &Level::residual) / curvature);
    }
    return iterations_ > first;
  }

  // Returns what a projection would change, over the scale of the acceleration.
  double precondition() {
    for (int l = 0; l < grid_.size(); ++l) {
      (*projections_)[l].rhs().assign(levels_[l].residual);
      levels_[l].preconditioned.fill(0);
      clear_each(levels_[l].forcing);
    }
    solves_->apply(grid_, *projections_, each(&Level::forcing), each(&Level::preconditioned),
                   {.relative = 1e-4, .max_iterations = tolerances_.max_iterations});
    synchronise(each(&Level::forcing));
    double change = 0;
    double scale = rate_;
    for (int l = 0; l < grid_.size(); ++l) {
      change = std::max(change, largest(l, levels_[l].forcing));
      scale = std::max(scale, largest(l, *levels_[l].acceleration));
      for_each_cell(grid_[l].layout, [&](const Tile<Dim>& tile) {
        return [factor = 2 * theta_ * step_.size, metric = grid_[l].geometry.metric(),
                mu = viscous_.system(l).stress().cell_viscosity().view(tile),
                r = levels_[l].residual.view(tile),
                z = levels_[l].preconditioned.view(tile)](const Site<Dim>& i) {
          z[i] += factor * static_cast<double>(mu[i]) * r[i] / square(metric.cell(i));
        };
      });
      if (grid_[l].solids.any()) {
        precondition_cut_cells(l);
      }
    }
    return scale > 0 ? change / scale : 0;
  }

  // The walls hold the faces of a small cell far more than viscosity holds any other. So a cut cell
  // gains what the inverse of its own diagonal entry has over the second term.
  CAPILLON_OUTLINE void precondition_cut_cells(int l) {
    const State<Dim>& state = grid_[l];
    Level& level = levels_[l];
    Faces& yield = level.response;
    assign_each(yield, viscous_.system(l).inverse_diagonal);
    exchange_ghosts(yield);
    const auto metric = state.geometry.metric();
    for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
      const auto mu = viscous_.system(l).stress().cell_viscosity().view(patch);
      for (const WallCut<Dim>& cut : state.solids.parts[patch].cuts) {
        const Site<Dim> i = mu.indexing().site(cut.index);
        double diagonal = 0;
        for (int k = 0; k < 2 * Dim; ++k) {
          const int d = k / 2;
          const Site<Dim> face = i.shifted(d, k % 2);
          diagonal += yield[d].view(patch)[face] *
                      square(state.solids.opening_on(patch, d)(face) * metric.face(d, face) /
                             state.geometry.spacing()[d]);
        }
        const double usual =
            2 * theta_ * step_.size * static_cast<double>(mu[i]) / square(metric.cell(i));
        level.preconditioned.view(patch)[i] +=
            diagonal > 0 ? positive_part(1 / diagonal - usual) * level.residual.view(patch)[i] : 0;
      }
    }
  }

  // Applies the Schur complement to the direction, and returns their product.
  double multiply() {
    for (int l = 0; l < grid_.size(); ++l) {
      clear_each(levels_[l].forcing);
      clear_each(levels_[l].response);
    }
    subtract_gradient(&Level::direction, each(&Level::forcing));
    viscous_.clear();
    solve_viscous([](Level& level) { return &level.response; },
                  [](Level& level) { return &level.forcing; }, {.reduction = 1e-15, .error = 0.03});
    set_divergence(each(&Level::response), 1, &Level::image);
    clear_covered(grid_, each(&Level::image));
    return dot(&Level::direction, &Level::image);
  }

  void advance(double alpha) {
    for (int l = 0; l < grid_.size(); ++l) {
      Level& level = levels_[l];
      add_to(grid_[l].pressure, level.direction, alpha);
      add_to(level.residual, level.image, -alpha);
      add_to(*level.acceleration, level.response, alpha);
      add_to(*level.source, level.forcing, alpha);
    }
  }

  template <std::invocable<int> FacesOf>
  void synchronise(const FacesOf& faces_of) {
    for (int c = 0; c < Dim; ++c) {
      const auto component_of = [&](int l) -> auto& { return faces_of(l)[c]; };
      grid_.average_down(component_of);
      grid_.template fill_ghosts<Interpolation::smooth>(component_of, {});
    }
    confine_coarse_fine_faces(grid_, faces_of);
  }

  template <std::invocable<int> FacesOf>
  void set_divergence(const FacesOf& faces_of, double factor, Cells Level::* result) {
    synchronise(faces_of);
    for (int l = 0; l < grid_.size(); ++l) {
      (levels_[l].*result).fill(0);
      subtract_divergence(grid_[l], faces_of(l), -factor, levels_[l].*result);
    }
  }

  [[nodiscard]] CAPILLON_OUTLINE double dot(Cells Level::* first, Cells Level::* second) const {
    double sum = 0;
    for (int l = 0; l < grid_.size(); ++l) {
      const auto totals = reduce_cells(grid_[l].layout, [&](const Tile<Dim>& tile) {
        return [a = (levels_[l].*first).view(tile), b = (levels_[l].*second).view(tile)](
                   const Site<Dim>& i) { return Terms<1>{a[i] * b[i]}; };
      });
      sum += weight_of(grid_, l) * totals.sum[0];
    }
    return sum;
  }

  [[nodiscard]] double largest(int l, const Faces& faces) const {
    return largest_rate(grid_[l], faces) * grid_[l].geometry.spacing().minCoeff();
  }

  Grid grid_;
  Solves* solves_;
  typename Solves::Projections* projections_;
  TimeStep step_;
  Tolerances tolerances_;
  double theta_ = theta_of(grid_);
  Scratch scratch_;
  ViscousIteration<Dim, Grid, double> viscous_;
  ForLevels<Grid, Level> levels_;
  double rate_ = 0;  // the acceleration that would change the velocity by itself in a step
  int rounds_ = 0;
  int iterations_ = 0;
};

}  // namespace capillon::detail
