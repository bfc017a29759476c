// Krylov iterations for the system of viscosity.hpp on any number of levels. The unknowns are the
// faces that are neither covered nor on the outline of their level. Each level applies its own
// stencil, to covered values that are means and to ghosts from parabolas. That is not symmetric at
// the outlines. Conjugate gradients seldom notice, and take half the memory, so they go first. If
// they falter, BiCGStab takes over (van der Vorst, SIAM J. Sci. Stat. Comput. 13 (1992) 631).
//
// Inner products are weighted by the inverse diagonal, which passes over all that is no unknown.
#pragma once

#include <capillon/flow/staggered/viscosity.hpp>
#include <capillon/model/levels.hpp>

#include <array>
#include <cmath>
#include <concepts>
#include <limits>

namespace capillon::detail {

/// When an iteration stops.
struct ViscousGoal {
  double reduction = 0;  ///< of the residual's norm
  /// Or if this is positive, when the error is sure to be below this share of the acceleration. A
  /// small residual alone does not show that: stiff modes hide the rigid motion of a drop.
  double error = 0;
  double least_acceleration = 0;  ///< the share is taken of no less than this
};

/// `Grid` is `Levels` or `OneLevel`.
template <int Dim, class Grid, std::floating_point Real>
class ViscousIteration {
 public:
  /// `step` is theta dt.
  ViscousIteration(const Grid& levels, double step, Scratch& scratch) : levels_(levels) {
    for (int l = 0; l < levels.size(); ++l) {
      systems_.emplace_back(levels[l], step, scratch);
    }
  }

  [[nodiscard]] const ViscousSystem<Dim, Real>& system(int level) const { return systems_[level]; }

  /// The stress of the first guess is that of `velocity_of(level)` plus `factor` times the guess.
  template <class VelocityOf, class AccelerationOf>
  void set_explicit_velocity(const VelocityOf& velocity_of, double factor,
                             const AccelerationOf& acceleration_of) {
    for (int l = 0; l < levels_.size(); ++l) {
      systems_[l].set_explicit_velocity(velocity_of(l), factor, acceleration_of(l));
    }
    for (int c = 0; c < Dim; ++c) {
      const auto product_of = [&](int l) -> auto& { return systems_[l].product[c]; };
      levels_.average_down(product_of);
      levels_.template fill_ghosts<Interpolation::smooth>(
          product_of, stress_rules(levels_[0].problem.boundary, c));
    }
  }

  /// Readies it for another solve, whose first guess has no stress unless that is then set.
  void clear() {
    for (int l = 0; l < levels_.size(); ++l) {
      for (auto& component : systems_[l].product) {
        component.fill(0);
      }
    }
  }

  /// Turns the guess into a, but for what is no unknown. `others_of(level)` gives `others_on`.
  /// Returns the iterations.
  template <class AccelerationOf, class OthersOf>
  int solve(const AccelerationOf& acceleration_of, const OthersOf& others_of,
            const ViscousGoal& goal) {
    goal_ = goal;
    iterations_ = 0;
    for (int l = 0; l < levels_.size(); ++l) {
      accelerations_[l] = &acceleration_of(l);
      systems_[l].set_up(acceleration_of(l), others_of(l));
    }
    if constexpr (std::same_as<Grid, Levels<Dim>>) {
      mask();
    }
    size_ =
        reduce([&](int l, const Tile<Dim>& tile, int c) {
          return [r = systems_[l].residual[c].view(tile), inverse = weights(l, tile, c)](
                     const Site<Dim>& i) { return Terms<0, 1, Real>{std::abs(r[i] * inverse[i])}; };
        }).max[0];
    if (size_ < static_cast<double>(std::numeric_limits<Real>::min())) {
      return 0;
    }
    energy_ = first_ = sum([&](int l) { return systems_[l].start(1 / size_); });
    if (!met() && !conjugate_gradients()) {
      stabilised_biconjugate_gradients();
    }
    return iterations_;
  }

 private:
  using Vector = std::array<const FaceField<Real, Dim>*, most_levels + 1>;

  struct Vectors {
    FaceField<Real, Dim> shadow;
    FaceField<Real, Dim> search;
    FaceField<Real, Dim> image;  // of the preconditioned search direction
  };

  [[nodiscard]] View<const Real, Dim> weights(int level, const Tile<Dim>& tile, int c) const {
    return systems_[level].inverse_diagonal[c].view(tile);
  }

  // Combines the `Terms` of the kernels `kernel_on(level, tile, component)` over all free faces.
  template <class KernelOn>
  auto reduce(const KernelOn& kernel_on) {
    const auto on_level = [&](int l) {
      return systems_[l]
          .reduce_components([&](const Tile<Dim>& tile, int c, const Box<Dim>& faces) {
            return reduce_sites(tile, faces, kernel_on(l, tile, c));
          })
          .weighted(weight_of(levels_, l));
    };
    auto totals = on_level(0);
    for (int l = 1; l < levels_.size(); ++l) {
      totals += on_level(l);
    }
    return totals;
  }

  void mask() {
    for (int l = 1; l < levels_.size(); ++l) {
      const LevelTransfer<Dim>& transfer = *levels_.hierarchy().transfer(l);
      for (auto& component : systems_[l - 1].inverse_diagonal) {
        transfer.fill_covered(component, Real{0});
      }
      for (const SeamFace<Dim>& face : transfer.internal().seam().faces()) {
        transfer.internal().seam().for_each_inner(face, [&](std::ptrdiff_t cell, double) {
          systems_[l].inverse_diagonal[face.axis].data()[face.face_of(cell)] = 0;
        });
      }
    }
  }

  template <class Part>
  double sum(const Part& part_of) {
    double total = 0;
    for (int l = 0; l < levels_.size(); ++l) {
      total += weight_of(levels_, l) * part_of(l);
    }
    return total;
  }

  [[nodiscard]] bool met() const {
    if (energy_ <= square(goal_.reduction) * first_) {
      return true;
    }
    if (constexpr int interval = 4; goal_.error == 0 || iterations_ % interval != 0) {
      return false;
    }
    Totals<0, 2> largest;
    for (int l = 0; l < levels_.size(); ++l) {
      largest += systems_[l].measure(*accelerations_[l]);
    }
    return size_ * largest.max[0] <=
           goal_.error * std::max(largest.max[1], goal_.least_acceleration);
  }

  // On several levels, they give up if the residual grows tenfold, or is slow to halve.
  bool conjugate_gradients() {
    double mark = energy_;
    int patience = 20;
    while (levels_.size() == 1 || (iterations_ < patience && energy_ < 100 * mark)) {
      const double curvature = multiply();
      if (!(curvature > 0)) {
        return false;
      }
      const double previous = energy_;
      if (advance(quotient(energy_, curvature))) {
        return true;
      }
      if (energy_ < mark / 4) {
        mark = energy_;
        patience = iterations_ + 20 + iterations_ / 4;
      }
      turn(energy_ / previous);
    }
    return false;
  }

  void stabilised_biconjugate_gradients() {
    Scratch scratch(levels_[0].workspace);
    PerLevel<Vectors> own;
    Vector shadow{};
    Vector product{};
    Vector residual{};
    for (int l = 0; l < levels_.size(); ++l) {
      const auto faces = [&] { return scratch.face_field<Real>(levels_[l].layout); };
      shadow[l] = &own.emplace_back(Vectors{faces(), faces(), faces()}).shadow;
      product[l] = &systems_[l].product;
      residual[l] = &systems_[l].residual;
      for (int c = 0; c < Dim; ++c) {
        own[l].shadow[c].assign(systems_[l].residual[c]);
      }
    }
    search(own, 0, 0);
    for (double rho = energy_;;) {
      multiply();
      const double alpha = quotient(rho, overlap(shadow, product));
      if (advance(alpha)) {
        return;
      }
      for (int l = 0; l < levels_.size(); ++l) {
        for (int c = 0; c < Dim; ++c) {
          own[l].image[c].assign(systems_[l].product[c]);
        }
      }
      turn(0);
      multiply();
      const double omega = quotient(overlap(product, residual), overlap(product, product));
      if (advance(omega)) {
        return;
      }
      const double previous = std::exchange(rho, overlap(shadow, residual));
      search(own, static_cast<Real>(quotient(rho * alpha, previous * omega)),
             static_cast<Real>(omega));
    }
  }

  [[nodiscard]] double quotient(double a, double b) const {
    if (b == 0 || !std::isfinite(a / b) ||
        iterations_ > 2 * most_viscous_iterations(levels_[levels_.size() - 1].layout)) {
      fail_viscous_solve(std::sqrt(energy_ / first_), iterations_);
    }
    return a / b;
  }

  double multiply() {
    ++iterations_;
    for (int c = 0; c < Dim; ++c) {
      const auto direction_of = [&](int l) -> auto& { return systems_[l].direction[c]; };
      levels_.average_down(direction_of);
      levels_.template fill_ghosts<Interpolation::smooth>(direction_of, {});
    }
    return sum([&](int l) {
      return reduce_tiles(levels_[l].layout,
                          [&](const Tile<Dim>& tile) { return systems_[l].multiply(tile); })
          .sum[0];
    });
  }

  double overlap(const Vector& first, const Vector& second) {
    return reduce([&](int l, const Tile<Dim>& tile, int c) {
             return [inverse = weights(l, tile, c), a = (*first[l])[c].view(tile),
                     b = (*second[l])[c].view(tile)](const Site<Dim>& i) {
               return Terms<1, 0, Real>{inverse[i] * a[i] * b[i]};
             };
           })
        .sum[0];
  }

  // Returns whether that has met the tolerance.
  bool advance(double alpha) {
    energy_ = sum([&](int l) { return systems_[l].advance(*accelerations_[l], alpha, size_); });
    return met();
  }

  void turn(double beta) {
    for (int l = 0; l < levels_.size(); ++l) {
      systems_[l].turn(beta);
    }
  }

  void search(PerLevel<Vectors>& own, Real beta, Real omega) {
    for (int l = 0; l < levels_.size(); ++l) {
      for_each_free_face(levels_[l], [&](const Tile<Dim>& tile, int c) {
        return [=, inverse = weights(l, tile, c), r = systems_[l].residual[c].view(tile),
                d = systems_[l].direction[c].view(tile), p = own[l].search[c].view(tile),
                v = own[l].image[c].view(tile)](const Site<Dim>& i) {
          p[i] = (r[i] + beta * (p[i] - omega * v[i])) * (inverse[i] > 0 ? Real{1} : Real{0});
          d[i] = inverse[i] * p[i];
        };
      });
    }
  }

  Grid levels_;
  PerLevel<ViscousSystem<Dim, Real>> systems_;
  std::array<FaceField<double, Dim>*, most_levels + 1> accelerations_{};
  double size_ = 0;  // the unit of the direction
  // Squared norms of the residual.
  double first_ = 0;
  double energy_ = 0;
  ViscousGoal goal_;
  int iterations_ = 0;
};

}  // namespace capillon::detail
