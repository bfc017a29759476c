// Conjugate gradients for the change x of an implicit step of diffusion, on all levels:
//
//   m_i x_i + sum_j K_ij (x_i - x_j) = r_i.
//
// Each cell has one unknown, with the operator of linear/operator.hpp. A mixed cell of the finest
// level has a second one, and a list couples those to the rest. As x is only a change, single
// precision is enough.
//
// The diagonal preconditions a step that is not stiff. A stiff one takes a multigrid cycle for the
// operator in which the two unknowns of a cell are one, and the diagonal in the mixed cells.
#pragma once

#include <capillon/linear/composite/solver.hpp>
#include <capillon/scalar/sweep.hpp>

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace capillon::detail {

/// One unknown for each cell of a level.
template <int Dim>
struct Unknowns {
  Field<float, Dim> mass;
  Field<float, Dim> residual;
  Field<float, Dim> solution;
  Field<float, Dim> direction;
  Field<float, Dim> product;
  Field<float, Dim> inverse;  ///< of the diagonal; zero for one that is coupled to no other

  [[nodiscard]] std::array<Field<float, Dim>*, 6> fields() {
    return {&mass, &residual, &solution, &direction, &product, &inverse};
  }
};

/// The first or the second unknown of a cell of the finest level, by its offset in the storage.
struct Unknown {
  std::ptrdiff_t offset = 0;
  bool second = false;
};

/// One K_ij. The list has K_ji too, on the rank of that unknown.
struct UnknownCoupling {
  int patch = 0;
  int face_axis = -1;  ///< as that of `PartLink`
  Unknown own;
  Unknown other;
  float conductance = 0;
};

struct SecondUnknown {
  int patch = 0;
  std::ptrdiff_t offset = 0;
};

/// It lives on scratch memory. The caller sets the conductances, the masses and the residuals, and
/// puts the values before the step into the first directions, with one layer of ghosts. What the
/// faces conduct of those is added to the residuals.
template <int Dim>
struct DiffusionSystem {
  PerLevel<FaceField<float, Dim>> conductance;
  PerLevel<Unknowns<Dim>> first;
  Unknowns<Dim> second;  ///< it has values only where it is listed
  std::span<const SecondUnknown> seconds;
  std::span<const UnknownCoupling> couplings;
  double stiffness = 0;  ///< about the largest sum of K over m, in whole cells

  DiffusionSystem(const Hierarchy<Dim>& hierarchy, Scratch& scratch) {
    for (int l = 0; l < hierarchy.size(); ++l) {
      conductance.emplace_back(scratch.face_field<float>(hierarchy.layout(l)));
      for (Field<float, Dim>* field : first.emplace_back().fields()) {
        *field = scratch.field<float>(hierarchy.layout(l));
      }
    }
    for (Field<float, Dim>* field : second.fields()) {
      *field = scratch.internal<float>(hierarchy.layout(hierarchy.finest()), Location::cell());
    }
  }

  [[nodiscard]] float& at(Field<float, Dim> Unknowns<Dim>::* field, Unknown unknown) {
    return ((unknown.second ? second : first[first.size() - 1]).*field).data()[unknown.offset];
  }
};

template <int Dim>
class DiffusionSolver {
  using U = Unknowns<Dim>;

 public:
  /// `tolerance` is the factor by which a solve lowers its residual.
  DiffusionSolver(Hierarchy<Dim> hierarchy, double tolerance)
      : hierarchy_(std::move(hierarchy)), tolerance_(tolerance) {}

  void regrid(const Hierarchy<Dim>& hierarchy) {
    hierarchy_ = hierarchy;
    if (multigrid_) {
      multigrid_->regrid(hierarchy);
    }
  }

  /// The residual of the report is that before the last correction, in the norm of the diagonal.
  CAPILLON_OUTLINE SolveReport solve(DiffusionSystem<Dim>& system, Workspace& workspace) {
    system_ = &system;
    const Totals<1, 1> first = start();
    Scratch scratch(workspace);
    PerLevel<Merged> merged;
    const bool stiff = system.stiffness > most_for_diagonal;
    if (stiff && first.max[0] > least_change) {
      set_up_multigrid(merged, scratch);
    }
    int iterations = 0;
    double last = 0;
    // Where the mass outweighs the conductances, the last correction gains that ratio.
    const double goal = tolerance_ / bounded(system.stiffness, 0.01, 1.0);
    Totals<1, 1> size = first;
    while (size.max[0] > least_change &&
           (size.sum[0] > square(goal) * first.sum[0] || size.max[0] > goal * first.max[0])) {
      const double energy = stiff ? apply_multigrid() : size.sum[0];
      turn(last > 0 ? static_cast<float>(energy / last) : 0);
      last = energy;
      const double curvature = multiply();
      if (curvature == 0 || energy == 0) {
        break;  // all that is left lies below the range of single precision
      }
      if (!(curvature > 0) || ++iterations > most_iterations) {
        throw ConvergenceError(fmt::format(
            "the solve for diffusion failed: relative residual {:.3g} after {} iterations",
            size.max[0] / first.max[0], iterations));
      }
      size = advance(static_cast<float>(energy / curvature));
    }
    finish();
    return {iterations, first.sum[0] > 0 ? std::sqrt(size.sum[0] / first.sum[0]) : 0};
  }

 private:
  static constexpr double most_for_diagonal = 16;
  static constexpr int most_iterations = 2000;
  static constexpr double least_change = 1e-14;  // of the range; `flushed` rounds much less

  struct Merged {
    FaceField<float, Dim> conductance;
    Field<float, Dim> mass;
  };

  // Runs `kernel_on(level, view)` on the first unknowns, where `view(field)` gives the values of
  // one of their fields, and on the second ones. Returns the totals of its terms.
  template <class KernelOn>
  auto over_unknowns(const KernelOn& kernel_on) {
    const int finest = hierarchy_.finest();
    const auto on_second =
        kernel_on([&](Field<float, Dim> U::* field) { return (system_->second.*field).data(); });
    using Result = decltype(on_second(std::ptrdiff_t{}));
    using Sum = Totals<Result::sums, Result::maxima>;
    Sum totals;
    for (int l = 0; l <= finest; ++l) {
      const Layout<Dim>& layout = hierarchy_.layout(l);
      auto own = parallel_sum(
          static_cast<int>(layout.tiles().size()), layout.local_cell_count(), [&](int k) {
            const Tile<Dim>& tile = layout.tiles()[k];
            const auto kernel = kernel_on([&](Field<float, Dim> U::* field) {
              return (system_->first[l].*field).view(tile).data();
            });
            return reduce_offsets(tile, tile.cells,
                                  [kernel](const Offset<Dim>& i) { return kernel(i.offset); });
          });
      for (auto each = system_->seconds.begin(); l == finest && each != system_->seconds.end();) {
        LaneTotals<Result, 1> part(1);
        for (const int patch = each->patch; each != system_->seconds.end() && each->patch == patch;
             ++each) {
          part.add(on_second(each->offset), 0);
        }
        own.add(part.totals());
      }
      totals += layout.communicator().combine(own).weighted(hierarchy_.weight(l));
    }
    return totals;
  }

  // Sets the products to A d without the list, and with so much of the mass. Returns d . A d.
  double multiply_cells(float with_mass) {
    DiffusionSystem<Dim>& system = *system_;
    double energy = 0;
    for (int l = 0; l < hierarchy_.size(); ++l) {
      U& own = system.first[l];
      exchange_halo(own.direction, Halo::star);
      const auto totals = reduce_tiles(hierarchy_.layout(l), [&](const Tile<Dim>& tile) {
        return reduce_offsets(
            tile, tile.cells,
            [with_mass, k = views(system.conductance[l], tile), m = own.mass.view(tile),
             d = own.direction.view(tile), inverse = own.inverse.view(tile),
             q = own.product.view(tile)](const Offset<Dim>& i) {
              float sum = with_mass * m[i] * d[i];
              for_each_axis<Dim>([&](auto a) {
                sum +=
                    k[a][i] * (d[i] - d[i.previous(a)]) + k[a][i.next(a)] * (d[i] - d[i.next(a)]);
              });
              sum *= counts(inverse[i]);
              q[i] = sum;
              return Terms<1, 0, float>{d[i] * sum};
            });
      });
      energy += hierarchy_.weight(l) * totals.sum[0];
    }
    return energy + couple_levels(
                        hierarchy_, [&](int l) -> const auto& { return system.conductance[l]; },
                        [&](int l) { return system.first[l].direction.data(); },
                        [&](int l) -> auto& { return system.first[l].product; }, 1);
  }

  // The same for all of A.
  double multiply() {
    DiffusionSystem<Dim>& system = *system_;
    const double energy = multiply_cells(1);
    exchange_halo(system.second.direction, Halo::star);
    PatchSum own;
    for (const auto& [patch, at] : system.seconds) {
      const float d = system.second.direction.data()[at];
      system.second.product.data()[at] = system.second.mass.data()[at] * d;
      own.add(patch, static_cast<double>(d * system.second.product.data()[at]));
    }
    PatchSum linked;
    for (const UnknownCoupling& each : system.couplings) {
      const float d = system.at(&U::direction, each.own);
      const float flux = each.conductance * (d - system.at(&U::direction, each.other));
      system.at(&U::product, each.own) += flux;
      linked.add(each.patch, static_cast<double>(d) * static_cast<double>(flux));
    }
    const Communicator& ranks = hierarchy_.layout(0).communicator();
    return energy +
           hierarchy_.weight(hierarchy_.finest()) * (own.total(ranks) + linked.total(ranks));
  }

  // 1 for an unknown, and 0 for a ghost or a covered cell, which long loops pass over too.
  CAPILLON_INLINE static float counts(float inverse) { return one_if_positive(inverse); }

  // An unknown that is coupled to no other has its solution at once. Leaves the residual over the
  // diagonal in the products, and returns its size.
  Totals<1, 1> start() {
    DiffusionSystem<Dim>& system = *system_;
    for (const SecondUnknown& each : system.seconds) {
      system.second.inverse.data()[each.offset] = 0;
    }
    for (const UnknownCoupling& each : system.couplings) {
      system.at(&U::inverse, each.own) += each.conductance;
    }
    const auto invert = [](float coupling, float mass, float& inverse, float& r, float& x) {
      const float coupled = one_if_positive(coupling - 1e-21F);
      const float whole = 1 / (mass + coupling + 1e-30F);
      inverse = coupled * whole;
      x = (1 - coupled) * r * whole;
      r *= coupled;
    };
    for (int l = 0; l < hierarchy_.size(); ++l) {
      U& own = system.first[l];
      for_each_cell(hierarchy_.layout(l), [&](const Tile<Dim>& tile) {
        return [invert, k = views(system.conductance[l], tile), m = own.mass.view(tile),
                inverse = own.inverse.view(tile), r = own.residual.view(tile),
                x = own.solution.view(tile)](const Site<Dim>& i) {
          invert(inverse[i] + diagonal_at(k, i), m[i], inverse[i], r[i], x[i]);
        };
      });
      if (l < hierarchy_.finest()) {
        hierarchy_.transfer(l + 1)->fill_covered(own.inverse, 0.0F);
      }
    }
    for (const SecondUnknown& each : system.seconds) {
      U& own = system.second;
      const std::ptrdiff_t at = each.offset;
      invert(own.inverse.data()[at], own.mass.data()[at], own.inverse.data()[at],
             own.residual.data()[at], own.solution.data()[at]);
    }
    multiply_cells(0);
    for (int l = 0; l < hierarchy_.size(); ++l) {
      system.first[l].direction.fill(0);
    }
    for (const SecondUnknown& each : system.seconds) {
      system.second.direction.data()[each.offset] = system.second.product.data()[each.offset] = 0;
    }
    return advance(1);
  }

  // d = z + beta d
  void turn(float beta) {
    for_each_unknown([beta](const auto& of) {
      return [beta, d = of(&U::direction), z = of(&U::product)](std::ptrdiff_t i) {
        d[i] = z[i] + beta * d[i];
      };
    });
  }

  template <class KernelOn>
  void for_each_unknown(const KernelOn& kernel_on) {
    for (int l = 0; l < hierarchy_.size(); ++l) {
      for_each_tile(hierarchy_.layout(l), [&](const Tile<Dim>& tile) {
        const auto kernel = kernel_on([&](Field<float, Dim> U::* field) {
          return (system_->first[l].*field).view(tile).data();
        });
        for_each_offset(tile, tile.cells, [kernel](const Offset<Dim>& i) { kernel(i.offset); });
      });
    }
    const auto kernel =
        kernel_on([&](Field<float, Dim> U::* field) { return (system_->second.*field).data(); });
    for (const SecondUnknown& each : system_->seconds) {
      kernel(each.offset);
    }
  }

  // Steps along d, and leaves the residual over the diagonal in the products, as z. Returns r . z,
  // and the largest z.
  Totals<1, 1> advance(float alpha) {
    return over_unknowns([alpha](const auto& of) {
      return [alpha, x = of(&U::solution), r = of(&U::residual), d = of(&U::direction),
              q = of(&U::product), inverse = of(&U::inverse)](std::ptrdiff_t i) {
        const float residual = r[i] - alpha * q[i];
        const float z = flushed(inverse[i] * residual);
        x[i] += alpha * d[i];
        r[i] = residual;
        q[i] = z;
        return Terms<1, 1, float>{residual * z, std::abs(z)};
      };
    });
  }

  void finish() {
    for_each_unknown([](const auto& of) {
      return [x = of(&U::solution), r = of(&U::residual),
              inverse = of(&U::inverse)](std::ptrdiff_t i) { x[i] += inverse[i] * r[i]; };
    });
  }

  void set_up_multigrid(PerLevel<Merged>& merged, Scratch& scratch) {
    DiffusionSystem<Dim>& system = *system_;
    if (!multigrid_) {
      multigrid_ =
          std::make_unique<CompositeMultigrid<Dim, MassTerm>>(hierarchy_, Conditions<Dim>{});
    }
    std::array<FaceField<float, Dim>*, most_levels + 1> conductances{};
    std::array<Field<float, Dim>*, most_levels + 1> masses{};
    for (int l = 0; l < hierarchy_.size(); ++l) {
      const Layout<Dim>& layout = hierarchy_.layout(l);
      Merged& own = merged.emplace_back(
          Merged{scratch.face_field<float>(layout), scratch.field<float>(layout)});
      assign_each(own.conductance, system.conductance[l]);
      for_each_cell(layout, [&](const Tile<Dim>& tile) {
        return
            [m = system.first[l].mass.view(tile), inverse = system.first[l].inverse.view(tile),
             to = own.mass.view(tile)](const Site<Dim>& i) { to[i] = counts(inverse[i]) * m[i]; };
      });
      conductances[l] = &own.conductance;
      masses[l] = &own.mass;
    }
    Merged& finest = merged[hierarchy_.finest()];
    for (const SecondUnknown& each : system.seconds) {
      finest.mass.data()[each.offset] += counts(system.second.inverse.data()[each.offset]) *
                                         system.second.mass.data()[each.offset];
    }
    for (const UnknownCoupling& each : system.couplings) {
      if (each.face_axis >= 0) {
        finest.conductance[each.face_axis].data()[std::max(each.own.offset, each.other.offset)] +=
            each.conductance;
      }
    }
    multigrid_->set_up(std::span(conductances).first(merged.size()), scratch, masses);
  }

  // Turns z into that of the multigrid, and returns r . z.
  double apply_multigrid() {
    DiffusionSystem<Dim>& system = *system_;
    CompositeMultigrid<Dim, MassTerm>& multigrid = *multigrid_;
    const int finest = hierarchy_.finest();
    for (int l = 0; l <= finest; ++l) {
      for_each_cell(hierarchy_.layout(l), [&](const Tile<Dim>& tile) {
        return [r = system.first[l].residual.view(tile),
                inverse = system.first[l].inverse.view(tile), b = multigrid.rhs(l).view(tile)](
                   const Site<Dim>& i) { b[i] = counts(inverse[i]) * r[i]; };
      });
    }
    for (const SecondUnknown& each : system.seconds) {
      multigrid.rhs(finest).data()[each.offset] += system.second.residual.data()[each.offset];
    }
    multigrid.cycle();
    for (const SecondUnknown& each : system.seconds) {
      const std::ptrdiff_t at = each.offset;
      float& shared = multigrid.solution(finest).data()[at];
      system.second.product.data()[at] += counts(system.second.inverse.data()[at]) * shared;
      shared += system.first[finest].product.data()[at];
    }
    for (int l = 0; l <= finest; ++l) {
      for_each_cell(hierarchy_.layout(l), [&](const Tile<Dim>& tile) {
        return [z = system.first[l].product.view(tile),
                inverse = system.first[l].inverse.view(tile), x = multigrid.solution(l).view(tile)](
                   const Site<Dim>& i) { z[i] = flushed(counts(inverse[i]) * x[i]); };
      });
    }
    return over_unknowns([](const auto& of) {
             return [r = of(&U::residual), z = of(&U::product)](std::ptrdiff_t i) {
               return Terms<1, 0, float>{r[i] * z[i]};
             };
           })
        .sum[0];
  }

  Hierarchy<Dim> hierarchy_;
  double tolerance_;
  std::unique_ptr<CompositeMultigrid<Dim, MassTerm>> multigrid_;  // from the first stiff solve on
  DiffusionSystem<Dim>* system_ = nullptr;
};

}  // namespace capillon::detail
