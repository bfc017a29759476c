// The elliptic operator in conservation form, (A p)_i = sum over faces of K (p_i - p_neighbour).
//
// For -div(beta grad p), the conductance K of a face is beta / h^2 times the face's metric factor.
// The ghosts of p beyond the domain stay zero, so a side is set by its conductance alone: zero for
// a Neumann side, and doubled for a Dirichlet side, which lies half a cell from the last centre.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/ghosts.hpp>
#include <capillon/grid/passes.hpp>

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>

namespace capillon {

/// What is given on a side of the domain of an elliptic problem.
enum class Condition : std::uint8_t { neumann, dirichlet, periodic };

namespace detail {

template <int Dim>
using Conditions = PerSide<Condition, Dim>;

/// Where the unknowns of a system stand. Along an axis on which they are staggered, a Dirichlet
/// side lies a whole cell from the last of them.
template <int Dim>
struct LinearGrid {
  Layout<Dim> layout;
  Vec<Dim> spacing;
  Conditions<Dim> conditions;
  Location location{};
};

/// Whether constants solve the homogeneous problem.
template <int Dim>
bool is_singular(const Conditions<Dim>& conditions) {
  return std::ranges::none_of(conditions.sides, [](const auto& ends) {
    return ends[0] == Condition::dirichlet || ends[1] == Condition::dirichlet;
  });
}

/// Sets the conductances along one axis. `beta_on(tile)` gives a kernel from a site to beta.
template <std::floating_point T, int Dim, class BetaOn>
void set_conductance(Field<T, Dim>& conductance, int axis, const Geometry<Dim>& geometry,
                     const Conditions<Dim>& conditions, const BetaOn& beta_on) {
  const Location faces = Location::face(axis);
  const double scale = 1 / square(geometry.spacing()[axis]);
  const auto metric = geometry.metric();
  for_each_tile(conductance.layout(), [&](const Tile<Dim>& tile) {
    const auto k = conductance.view(tile);
    const auto beta = beta_on(tile);
    const Box<Dim> box = tile.share(tile.patch_cells.at(faces));
    for_each_site(tile, box, [=](const Site<Dim>& i) {
      k[i] = static_cast<T>(beta(i) * scale * metric.face(axis, i));
    });
    for (const End end : both_ends) {
      // One periodic cell is its own neighbour, which adds nothing to the operator.
      const bool wraps = conditions(axis, end) == Condition::periodic;
      if (!wraps || geometry.domain().cells[axis] == 1) {
        const T factor = conditions(axis, end) == Condition::dirichlet ? 2 : 0;
        for_each_index(on_side(conductance.layout(), box, faces, axis, end),
                       [&](const Index<Dim>& i) { k(i) *= factor; });
      }
    }
  });
}

/// A term beside the conductances has one field of coefficients c. `apply(c, p, i, row)` is its
/// value at the offset i, in the precision of `Real`, where `row` is the stride along y.
struct NoTerm {};

/// c p, as in an implicit step of diffusion. The multigrid cycle applies it itself.
struct MassTerm {};

template <class Conductances, class T, int Dim>
CAPILLON_INLINE double apply_at(const Conductances& k, const View<T, Dim>& p, const Site<Dim>& i) {
  const auto drop = [&](const Site<Dim>& j) {
    return static_cast<double>(p[i]) - static_cast<double>(p[j]);
  };
  double sum = 0;
  for_each_axis<Dim>([&](auto d) {
    sum += static_cast<double>(k[d][i]) * drop(i.previous(d)) +
           static_cast<double>(k[d][i.next(d)]) * drop(i.next(d));
  });
  return sum;
}

template <class Conductances, int Dim>
CAPILLON_INLINE auto diagonal_at(const Conductances& k, const Site<Dim>& i) {
  std::remove_cvref_t<decltype(k[0][i])> sum = 0;
  for_each_axis<Dim>([&](auto d) { sum += k[d][i] + k[d][i.next(d)]; });
  return sum;
}

/// The mean of a cell field.
template <int Dim>
double mean_of(const Field<double, Dim>& field) {
  return sum_of(field) / static_cast<double>(field.layout().cell_count());
}

template <int Dim>
void add_constant(Field<double, Dim>& field, double constant) {
  for_each_cell(field.layout(), [&](const Tile<Dim>& tile) {
    return [constant, p = field.view(tile)](const Site<Dim>& i) { p[i] += constant; };
  });
}

/// Ghosts included.
template <int Dim>
CAPILLON_OUTLINE void add_to(Field<double, Dim>& sum, const Field<double, Dim>& term,
                             double factor = 1) {
  std::transform(sum.data(), sum.data() + sum.layout().storage(), term.data(), sum.data(),
                 [factor](double a, double b) { return a + factor * b; });
}

template <int Dim, std::size_t Count>
void add_to(std::array<Field<double, Dim>, Count>& sum,
            const std::array<Field<double, Dim>, Count>& term, double factor = 1) {
  for (std::size_t c = 0; c < Count; ++c) {
    add_to(sum[c], term[c], factor);
  }
}

template <int Dim>
void remove_mean(Field<double, Dim>& field) {
  add_constant(field, -mean_of(field));
}

}  // namespace detail
}  // namespace capillon
