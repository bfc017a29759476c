// The vectors of a conjugate-gradient solve on one level, and the passes over them.
#pragma once

#include <capillon/grid/workspace.hpp>
#include <capillon/linear/operator.hpp>

#include <cmath>
#include <concepts>

namespace capillon::detail {

/// A p = b, with conductances in either precision. Solving overwrites `solution`, the first guess.
template <std::floating_point T, int Dim>
struct LinearSystem {
  const FaceField<T, Dim>& conductance;
  Field<double, Dim>& rhs;  ///< loses its mean if the operator is singular
  Field<double, Dim>& solution;
  const Field<float, Dim>* term = nullptr;  ///< the coefficients of a further term
};

/// The sum of the squares, and the largest magnitude.
template <int Dim>
Totals<1, 1> residual_size(const Field<double, Dim>& residual) {
  return reduce_cells(residual.layout(), [&](const Tile<Dim>& tile) {
    return [r = residual.view(tile)](const Site<Dim>& i) {
      return Terms<1, 1>{square(r[i]), std::abs(r[i])};
    };
  });
}

template <std::floating_point T, int Dim, class Term = NoTerm>
class CgVectors {
 public:
  /// `load` is the right-hand side of the preconditioner.
  CgVectors(const LinearSystem<T, Dim>& system, Field<float, Dim>& load, Scratch& scratch)
      : system_(system),
        load_(&load),
        layout_(system.rhs.layout()),
        residual_(scratch.field<double>(layout_)),
        direction_(scratch.field<float>(layout_)),
        product_(scratch.field<double>(layout_)) {}

  [[nodiscard]] Field<double, Dim>& residual() { return residual_; }
  [[nodiscard]] Field<float, Dim>& direction() { return direction_; }
  [[nodiscard]] Field<double, Dim>& product() { return product_; }

  void clear_solution() { system_.solution.fill(0); }

  /// Sets r = b - A p. Returns the sums of the squares of r, b and diag(A) p, and the largest |r|.
  Totals<3, 1> restart() {
    exchange_ghosts(system_.solution);
    return reduce_cells(layout_, [&](const Tile<Dim>& tile) {
      return [apply = operator_on(tile, system_.solution), k = views(system_.conductance, tile),
              p = system_.solution.view(tile), b = system_.rhs.view(tile),
              r = residual_.view(tile)](const Site<Dim>& i) {
        const double value = b[i] - apply(i);
        const double size = static_cast<double>(diagonal_at(k, i)) * p[i];
        r[i] = value;
        return Terms<3, 1>{square(value), square(b[i]), square(size), std::abs(value)};
      };
    });
  }

  /// Gives the preconditioner the residual times a scale.
  void load(double scale) {
    for_each_cell(layout_, [&](const Tile<Dim>& tile) {
      return [scale, r = residual_.view(tile), b = load_->view(tile)](const Site<Dim>& i) {
        b[i] = static_cast<float>(scale * r[i]);
      };
    });
  }

  /// z . A d
  [[nodiscard]] double dot_with_product(const Field<float, Dim>& preconditioned) const {
    const auto totals = reduce_cells(layout_, [&](const Tile<Dim>& tile) {
      return [z = preconditioned.view(tile), q = product_.view(tile)](const Site<Dim>& i) {
        return Terms<1>{static_cast<double>(z[i]) * q[i]};
      };
    });
    return totals.sum[0];
  }

  /// d = z + beta d
  void update_direction(const Field<float, Dim>& preconditioned, double beta) {
    for_each_cell(layout_, [&](const Tile<Dim>& tile) {
      return [beta, z = preconditioned.view(tile), d = direction_.view(tile)](const Site<Dim>& i) {
        d[i] = z[i] + static_cast<float>(beta) * d[i];
      };
    });
  }

  /// Finds A d, and returns d . A d and d . r.
  Totals<2> multiply() {
    exchange_halo(direction_, std::same_as<Term, NoTerm> ? Halo::star : Halo::whole);
    return reduce_cells(layout_, [&](const Tile<Dim>& tile) {
      return [apply = operator_on(tile, direction_), d = direction_.view(tile),
              q = product_.view(tile), r = residual_.view(tile)](const Site<Dim>& i) {
        const double value = apply(i);
        q[i] = value;
        const auto along = static_cast<double>(d[i]);
        return Terms<2>{along * value, along * r[i]};
      };
    });
  }

  /// Steps along d, and loads the new residual. Returns the sum of its squares, and the largest.
  Totals<1, 1> advance(double alpha, double scale) {
    return reduce_cells(layout_, [&](const Tile<Dim>& tile) {
      return [alpha, scale, p = system_.solution.view(tile), r = residual_.view(tile),
              d = direction_.view(tile), q = product_.view(tile),
              b = load_->view(tile)](const Site<Dim>& i) {
        const double value = r[i] - alpha * q[i];
        p[i] += alpha * static_cast<double>(d[i]);
        r[i] = value;
        b[i] = static_cast<float>(scale * value);
        return Terms<1, 1>{square(value), std::abs(value)};
      };
    });
  }

 private:
  // A kernel from a cell to A p.
  template <class Value>
  [[nodiscard]] auto operator_on(const Tile<Dim>& tile, const Field<Value, Dim>& field) const {
    if constexpr (std::same_as<Term, NoTerm>) {
      return [k = views(system_.conductance, tile), p = field.view(tile)](const Site<Dim>& i) {
        return apply_at(k, p, i);
      };
    } else {
      return [k = views(system_.conductance, tile), p = field.view(tile),
              c = system_.term->view(tile).data()](const Site<Dim>& i) {
        return apply_at(k, p, i) +
               Term::template apply<double>(c, p.data(), i.offset, i.strides[1]);
      };
    }
  }

  LinearSystem<T, Dim> system_;
  Field<float, Dim>* load_;
  Layout<Dim> layout_;
  Field<double, Dim> residual_;
  Field<float, Dim> direction_;  // any direction will do, as long as the step along it is exact
  Field<double, Dim> product_;
};

}  // namespace capillon::detail
