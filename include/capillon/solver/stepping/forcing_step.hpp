// The step that follows forcing which varies in time. The other limits know only the present state,
// and allow any step in a fluid at rest under a force that is still zero.
//
// The forcing is sampled ahead, each cell at other times, so that no period escapes by aliasing.
// The step is halved until the forcing changes in it by a small share of its swing.
#pragma once

#include <capillon/solver/stepping/level.hpp>
#include <capillon/solver/time_step.hpp>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <functional>
#include <numbers>
#include <utility>
#include <vector>

namespace capillon::detail {

template <int Dim>
class ForcingStep {
 public:
  /// `limit` is the step that the other limits allow. The forcing is not sampled past `horizon`.
  ForcingStep(const std::vector<Level<Dim>>& levels, const TimeOptions& options, double limit,
              double horizon)
      : levels_(&levels),
        base_(levels.front().state.get()),
        limit_(limit),
        horizon_(horizon),
        // With `max_dt`, the user has chosen the accuracy, and only gross errors are prevented.
        share_(std::isfinite(options.max_dt) ? 0.25 : 0.03),
        stride_(std::isfinite(limit) && base_->step > 0 ? 3 : 1) {}

  /// No longer than `limit`.
  [[nodiscard]] double longest() const {
    double step = limit_;
    if (base_->problem.body_force) {
      step = resolve(std::min(step, drag_step()), in_cells(body_force));
    }
    if (base_->problem.local_surface_tension) {
      step = resolve(step, in_cells(surface_force));
    }
    if (base_->problem.varying_gravity) {
      step = resolve(step, [&](const Interval& interval) {
        return change_in(interval, 64, 0.5,
                         [&](double time) { return Frame<Dim>(base_->problem, time).gravity(); });
      });
    }
    if (base_->sides.any()) {
      step = resolve(step, on_sides(side_pressure));
      step = resolve(step, on_sides(side_velocity), Quantity::velocity);
    }
    if (base_->solids.moving) {
      step = resolve(
          step, [&](const Interval& interval) { return on_solids(interval); }, Quantity::velocity);
    }
    for (std::size_t k = 0; k < base_->carried.all.size(); ++k) {
      step = resolve_carried(step, k);
    }
    return step;
  }

 private:
  using OfCell = std::function<Vec<Dim>(const State<Dim>&, int patch, const Index<Dim>&, double)>;

  using OfSide = Vec<Dim> (*)(const State<Dim>&, const Side<Dim>&, const Vec<Dim>&, double time);

  enum class Quantity : std::uint8_t { acceleration, velocity, carried };

  /// Changes are taken from the time `reference` to any time within a span.
  struct Interval {
    double reference;
    double start;
    double span;
  };

  static FluidPoint<Dim> point_in(const State<Dim>& state, int patch, const Index<Dim>& cell,
                                  double time) {
    const double f = state.fraction.view(patch)(cell);
    FluidPoint<Dim> point{state.geometry.position(cell), time, state.density()(f), f};
    for (int d = 0; d < Dim; ++d) {
      point.velocity[d] = state.velocity[d].view(patch)(cell);
    }
    const Patch<Dim>& own = state.layout.patch(patch);
    state.carried.describe(point, [&](const Carried<Dim>& each) {
      return each.mean(own.start + own.indexing.offset(cell), f);
    });
    return point;
  }

  static Vec<Dim> body_force(const State<Dim>& state, int patch, const Index<Dim>& cell,
                             double time) {
    const FluidPoint<Dim> point = point_in(state, patch, cell, time);
    return state.problem.body_force(point) / point.density;
  }

  // A force that reads the velocity is explicit, so a step is at most half its time of response.
  [[nodiscard]] double drag_step() const {
    const double h = base_->geometry.spacing().minCoeff();
    const double nudge =
        1e-3 * std::max(largest_speed(), h / std::min(limit_, horizon_ - base_->time));
    const double rate = largest([&](const State<Dim>& state, int patch, const Index<Dim>& cell) {
      const FluidPoint<Dim> point = point_in(state, patch, cell, base_->time);
      const Vec<Dim> before = state.problem.body_force(point);
      double most = 0;
      for (int d = 0; d < Dim; ++d) {
        FluidPoint<Dim> moved = point;
        moved.velocity[d] += nudge;
        most = larger((state.problem.body_force(moved) - before).norm(), most);
      }
      // Noise differs from call to call, whatever the velocity.
      const bool responds = most > 0 && state.problem.body_force(point) == before;
      return responds ? most / (nudge * point.density) : 0;
    });
    return ratio_or_infinity(0.5, rate);
  }

  static Vec<Dim> side_velocity(const State<Dim>& /*state*/, const Side<Dim>& side,
                                const Vec<Dim>& x, double time) {
    return side.local_velocity ? side.local_velocity(x, time) : Vec<Dim>::Zero();
  }

  // What its pressure and its level do to the lighter phase, over the length of the domain.
  static Vec<Dim> side_pressure(const State<Dim>& state, const Side<Dim>& side, const Vec<Dim>& x,
                                double time) {
    const auto [gas, liquid] = state.density();
    const double head = side.level ? (*side.level)(x, time) * state.frame.gravity().norm() : 0;
    return (side.pressure(x, time) / std::min(gas, liquid) + head) /
           state.geometry.domain().size.maxCoeff() * Vec<Dim>::Unit(0);
  }

  // That on a ripple of the size of a cell.
  static Vec<Dim> surface_force(const State<Dim>& state, int patch, const Index<Dim>& cell,
                                double time) {
    const auto f = state.fraction.view(patch);
    Vec<Dim> jump;
    for (int d = 0; d < Dim; ++d) {
      jump[d] = f(cell.shifted(d, 1)) - f(cell.shifted(d, -1));
    }
    if (jump.isZero(0.1)) {
      return Vec<Dim>::Zero();
    }
    const double sigma = state.problem.local_surface_tension(state.geometry.position(cell), time);
    return jump * larger(sigma, 0.0) /
           (state.density()(0.5) * square(state.geometry.spacing().minCoeff()));
  }

  // For the source of a scalar or of heat, and for its values and its fluxes at the walls.
  [[nodiscard]] double resolve_carried(double step, std::size_t number) const {
    const Carried<Dim>& carried = base_->carried.all[number];
    if (carried.source != nullptr) {
      const auto source = [&](const State<Dim>& state, int patch, const Index<Dim>& cell,
                              double time) -> Vec<Dim> {
        if (state.solids.any() && state.solids.volume.view(patch)(cell) == 0) {
          return Vec<Dim>::Zero();
        }
        FluidPoint<Dim> point = point_in(state, patch, cell, time);
        point.fraction = majority(point.fraction);
        return (*carried.source)(point)*Vec<Dim>::Unit(0);
      };
      step = resolve(step, in_cells(source), Quantity::carried);
    }
    for (const auto given_on : {&Carried<Dim>::value_on, &Carried<Dim>::flux_on}) {
      const auto varies_on = [&](const Side<Dim>& part) {
        return (carried.*given_on)(part) != nullptr && (carried.*given_on)(part)->varies();
      };
      const auto on_walls = [&](const Interval& interval) {
        double change = 0;
        for (const Level<Dim>& level : *levels_) {
          for (const WallPiece<Dim>& wall : level.state->carried.walls) {
            if (varies_on(*wall.condition)) {
              const Varying<Dim>& given = *(carried.*given_on)(*wall.condition);
              change = larger(change_in(interval, Dim == 2 ? 8 : 2, phase_of(wall.cell),
                                        [&](double time) -> Vec<Dim> {
                                          return given(wall.position, time) * Vec<Dim>::Unit(0);
                                        }),
                              change);
            }
          }
        }
        return base_->layout.communicator().largest(change);
      };
      if (base_->problem.boundary.any_part(varies_on) ||
          std::ranges::any_of(base_->problem.solids, varies_on, &Solid<Dim>::wall)) {
        step = resolve(step, on_walls, Quantity::carried);
      }
    }
    return step;
  }

  [[nodiscard]] double resolve(double limit, FunctionRef<double(const Interval&)> largest_change,
                               Quantity quantity = Quantity::acceleration) const {
    const double now = base_->time;
    const double proposed = std::min(limit, horizon_ - now);
    const auto change_within = [&](double start, double span) {
      return largest_change({start, start, span});
    };
    double change = change_within(now, proposed);
    if (!(change > 0 && change < infinity)) {
      return limit;
    }
    const double allowed = share_ * std::max(change, largest_change({now, 0, horizon_}));
    const double unseen = 1e-4 * largest_speed();  // a change of velocity that does not matter
    const double h = levels_->back().state->geometry.spacing().minCoeff();
    const auto resolved = [&](double span) {
      if (quantity == Quantity::carried) {
        return change <= allowed / 2;  // as diffusion is of first order in time
      }
      const double gain = quantity == Quantity::velocity ? change : change * span;
      return gain <= unseen || (change <= allowed && gain * span <= 0.1 * h);
    };
    // A jump is crossed by the shortest step. Noise jumps in every step, and cannot be followed.
    const double shortest = std::max(1e-6 * now, 1e-12 * proposed);
    if (resolved(proposed) ||
        (change_within(now, shortest) > allowed &&
         change_within(now + shortest, std::min(shortest, proposed - shortest)) > allowed)) {
      return limit;
    }
    double step = proposed;
    while (step > shortest && !resolved(step)) {
      step /= 2;
      change = change_within(now, step);
    }
    return step;
  }

  // At so many times, which `phase` shifts, and at the end.
  template <std::invocable<double> Value>
  static double change_in(const Interval& interval, int times, double phase, const Value& value) {
    const Vec<Dim> before = value(interval.reference);
    double change = 0;
    for (int k = 0; k <= times; ++k) {
      const double share = k == times ? 1 : (k + phase - std::floor(phase)) / times;
      change = larger((value(interval.start + share * interval.span) - before).norm(), change);
    }
    return change;
  }

  static double phase_of(const Index<Dim>& cell) {
    return std::numbers::phi * cell[0] + std::numbers::sqrt3 * cell[1] +
           std::numbers::sqrt2 * cell[Dim - 1];
  }

  [[nodiscard]] std::function<double(const Interval&)> in_cells(OfCell value) const {
    return [this, value = std::move(value)](const Interval& interval) {
      const auto points =
          std::max<std::int64_t>(1, base_->layout.cell_count() / (stride_ * stride_));
      const auto times = static_cast<int>(std::clamp<std::int64_t>(256 / points, 1, 64));
      return largest([&](const State<Dim>& state, int patch, const Index<Dim>& cell) {
        return change_in(interval, times, phase_of(cell),
                         [&](double time) { return value(state, patch, cell, time); });
      });
    };
  }

  // At one point of each part of each face.
  [[nodiscard]] std::function<double(const Interval&)> on_sides(OfSide value) const {
    return [this, value](const Interval& interval) {
      double change = 0;
      for (const SideSheet<Dim>& sheet : base_->sides.sheets()) {
        for_each_index(
            sheet.cells.box & base_->layout.patch(sheet.patch).cells, [&](const Index<Dim>& i) {
              int last = -1;
              for (const SidePoint<Dim>& point : base_->sides.points(sheet.at(i))) {
                if (std::exchange(last, point.part) != point.part) {
                  change = larger(change_in(interval, Dim == 2 ? 8 : 2, phase_of(i),
                                            [&](double time) {
                                              return value(*base_, base_->sides.part(sheet, point),
                                                           point.position, time);
                                            }),
                                  change);
                }
              }
            });
      }
      return base_->layout.communicator().largest(change);
    };
  }

  // At the wall of some of the cut cells, which are others in each step.
  [[nodiscard]] double on_solids(const Interval& interval) const {
    const SolidSurfaces<Dim>& surfaces = *base_->solids.surfaces;
    double change = 0;
    for (const auto& part : base_->solids.parts) {
      for (const WallCut<Dim>& cut : part.cuts) {
        const std::int64_t turn =
            base_->step + cut.index[0] + cut.index[1] + (Dim == 3 ? cut.index[Dim - 1] : 0);
        if (turn % stride_ == 0 && surfaces.wall(cut.wall).local_velocity) {
          change = larger(change_in(interval, Dim == 2 ? 8 : 2, phase_of(cut.index),
                                    [&](double time) { return surfaces.velocity(cut.wall, time); }),
                          change);
        }
      }
    }
    return base_->layout.communicator().largest(change);
  }

  [[nodiscard]] double largest_speed() const {
    return largest([](const State<Dim>& state, int patch, const Index<Dim>& cell) {
      double speed = 0;
      for (const Field<double, Dim>& component : state.velocity) {
        speed = larger(std::abs(component.view(patch)(cell)), speed);
      }
      return speed;
    });
  }

  // Over a lattice of cells, which moves on with each step.
  template <std::invocable<const State<Dim>&, int, const Index<Dim>&> Measure>
  [[nodiscard]] double largest(const Measure& measure) const {
    double result = 0;
    for (const Level<Dim>& level : *levels_) {
      const State<Dim>& state = *level.state;
      for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
        const Box<Dim>& cells = state.layout.patch(patch).cells;
        Index<Dim> first;
        Box<Dim> lattice;
        std::int64_t turn = base_->step;
        for (int d = 0; d < Dim; ++d, turn /= stride_) {
          first[d] =
              cells.low[d] + static_cast<int>((turn + (stride_ - 1) * cells.low[d]) % stride_);
          lattice.high[d] = (cells.high[d] - first[d] + stride_ - 1) / stride_;
        }
        for_each_index(lattice, [&](const Index<Dim>& k) {
          const auto cell = Index<Dim>::generate([&](int d) { return first[d] + stride_ * k[d]; });
          result = larger(measure(state, patch, cell), result);
        });
      }
    }
    return base_->layout.communicator().largest(result);
  }

  const std::vector<Level<Dim>>* levels_;
  const State<Dim>* base_;
  double limit_;
  double horizon_;
  double share_;
  int stride_;
};

}  // namespace capillon::detail
