// The strong-stability-preserving Runge-Kutta methods of order 1 to 3 (Shu and Osher, J. Comput.
// Phys. 77 (1988) 439), for a level set in its band.
#pragma once

#include <capillon/amr/ghost_history.hpp>
#include <capillon/interface/narrow_band.hpp>

#include <array>
#include <cmath>
#include <optional>

namespace capillon::detail {

template <int Dim>
class RungeKutta {
 public:
  explicit RungeKutta(const Layout<Dim>& layout) : start_(layout), change_(layout) {}

  /// `change_on(patch)` gives a kernel from a cell to the change of phi in one Euler step. A step
  /// in real time says which part of the level's step it is.
  template <class ChangeOn>
  void step(const NarrowBand<Dim>& band, int order, const ChangeOn& change_on,
            std::optional<StepPart> part = {}) {
    const std::array<double, 3> kept{0, order == 2 ? 0.5 : 0.75, 1.0 / 3};
    for (int stage = 0; stage < order; ++stage) {
      band.for_each_site([&](int patch) {
        return [kernel = change_on(patch), change = change_.view(patch)](const Site<Dim>& i) {
          change[i] = kernel(i);
        };
      });
      if (part) {
        band.state().neighbours.move_level_set(part->at(order == 3 && stage == 1 ? 0.5 : 1));
      }
      combine(band, kept[stage]);
    }
  }

  /// Of the last Euler step, over the cells with |phi| < `within`.
  [[nodiscard]] double largest_change(const NarrowBand<Dim>& band, double within) const {
    const auto totals = band.reduce([&](int patch) {
      return [within, phi = band.phi(patch), change = change_.view(patch)](const Site<Dim>& i) {
        return Totals<0, 1>{{}, {std::abs(phi[i]) < within ? std::abs(change[i]) : 0}};
      };
    });
    return totals.max[0];
  }

 private:
  void combine(const NarrowBand<Dim>& band, double kept) {
    band.for_each_site([&](int patch) {
      return [kept, cut_off = band.cut_off(), phi = band.state().level_set.view(patch),
              start = start_.view(patch), change = change_.view(patch)](const Site<Dim>& i) {
        const double first = kept == 0 ? phi[i] : start[i];
        start[i] = first;
        phi[i] = cut_off(first + (1 - kept) * (phi[i] - first + change[i]));
      };
    });
    band.fill_level_set_ghosts();
  }

  Field<double, Dim> start_;
  Field<double, Dim> change_;
};

}  // namespace capillon::detail
