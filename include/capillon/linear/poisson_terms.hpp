// What the Poisson solvers for a uniform grid and for a hierarchy have in common: the checks, and
// the right-hand side of A p = b.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/user_arrays.hpp>
#include <capillon/linear/operator.hpp>

#include <fmt/format.h>

#include <cmath>
#include <functional>
#include <string_view>

namespace capillon {

/// At a point on a side: p if that is Dirichlet, the outward derivative of p if it is Neumann.
template <int Dim>
using SideValue = std::function<double(const Vec<Dim>& point, int axis, End end)>;

namespace detail {

/// Refuses conditions that do not fit together, or do not fit the coordinates.
template <int Dim>
Periodicity<Dim> checked_periodicity(const Conditions<Dim>& conditions,
                                     const Geometry<Dim>& geometry) {
  require(!geometry.axisymmetric() || conditions(0, End::low) == Condition::neumann,
          "the low side of x is the axis of symmetry, so its condition must be Neumann");
  Periodicity<Dim> wraps{};
  for (int d = 0; d < Dim; ++d) {
    wraps[d] = conditions(d, End::low) == Condition::periodic;
    require(wraps[d] == (conditions(d, End::high) == Condition::periodic),
            "the conditions along {} must be periodic on both sides or on neither", axis_names[d]);
  }
  return wraps;
}

template <class Array, int Dim>
void require_coefficient(std::string_view name, const Array& beta, const Box<Dim>& box) {
  require_each(name, beta, box, "positive and finite",
               [](double value) { return value > 0 && value < infinity; });
}

/// One level of div(beta grad p) = b. `beta_on(patch, axis)` and `b_on(patch)` give views.
template <int Dim>
struct PoissonTerms {
  const Geometry<Dim>& geometry;
  const Conditions<Dim>& conditions;
  std::function<View<const double, Dim>(int, int)> beta_on;
  std::function<View<const double, Dim>(int)> b_on;
  const SideValue<Dim>& side_value;
  double scale;  ///< on the whole equation

  template <class T>
  void set_conductances(FaceField<T, Dim>& conductance) const {
    for (int d = 0; d < Dim; ++d) {
      set_conductance(conductance[d], d, geometry, conditions, [&](const Tile<Dim>& tile) {
        return [factor = scale, beta = beta_on(tile.patch, d)](const Site<Dim>& i) {
          return factor * beta(i.index);
        };
      });
      exchange_ghosts(conductance[d]);
    }
  }

  void set_rhs(Field<double, Dim>& rhs) const {
    for_each_cell(rhs.layout(), [&](const Tile<Dim>& tile) {
      return [factor = -scale, metric = geometry.metric(), to = rhs.view(tile),
              b = b_on(tile.patch)](const Site<Dim>& i) {
        to[i] = factor * metric.cell(i) * b(i.index);
      };
    });
    for (int d = 0; d < Dim && side_value; ++d) {
      for (const End end : both_ends) {
        if (!rhs.layout().periodic()[d]) {
          add_side(d, end, rhs);
        }
      }
    }
  }

 private:
  void add_side(int axis, End end, Field<double, Dim>& rhs) const {
    const double h = geometry.spacing()[axis];
    const double factor = conditions(axis, end) == Condition::dirichlet ? 2 / h : 1;
    for (int patch = 0; patch < rhs.layout().patch_count(); ++patch) {
      const auto b = rhs.view(patch);
      const auto beta = beta_on(patch, axis);
      for_each_index(
          on_side(rhs.layout(), rhs.box(patch), Location::cell(), axis, end), [&](auto i) {
            const Site<Dim> face = b.indexing().site(i.shifted(axis, end == End::high ? 1 : 0));
            const Vec<Dim> point = geometry.position(face.index, Location::face(axis));
            const double value = side_value(point, axis, end);
            require(std::isfinite(value), "side_value must be finite, but is {} at {}", value,
                    to_text<Dim>(point));
            b(i) +=
                scale * geometry.metric().face(axis, face) * beta(face.index) * factor * value / h;
          });
    }
  }
};

/// The sum of a right-hand side over a tile, and that of its magnitudes.
template <int Dim>
Totals<2> imbalance_on(const Field<double, Dim>& rhs, const Tile<Dim>& tile) {
  return reduce_sites(tile, tile.cells, [b = rhs.view(tile)](const Site<Dim>& i) {
    return Terms<2>{b[i], std::abs(b[i])};
  });
}

/// A small imbalance is the error of sampling b, and is removed. A large one is a mistake, unless
/// it is `negligible`: a b that is all rounding need not balance.
inline void require_solvable(const Totals<2>& imbalance, double negligible) {
  if (std::abs(imbalance.sum[0]) > larger(0.01 * imbalance.sum[1], negligible)) {
    throw InputError(fmt::format(
        "without a Dirichlet side, rhs must balance the flux through the sides, but the "
        "imbalance is {:.3g}% of its size",
        100 * std::abs(imbalance.sum[0]) / imbalance.sum[1]));
  }
}

}  // namespace detail
}  // namespace capillon
