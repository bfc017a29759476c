// One grid of the multigrid hierarchy, and over-relaxed red-black Gauss-Seidel on it.
//
// A half sweep reads one array and writes another, and passes the cells of the other colour
// through. It is then a single unit-stride loop with no dependence between its iterations.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/ghosts.hpp>
#include <capillon/grid/stages.hpp>
#include <capillon/linear/operator.hpp>

#include <cstdint>
#include <limits>

namespace capillon::detail {

enum class Colour : std::int8_t { red = 1, black = -1 };

enum class Guess : std::uint8_t { zero, present };

template <int Dim, class Term>
struct MultigridLevel {
  const FaceField<float, Dim>* conductance = nullptr;
  Field<float, Dim> weight;  ///< omega / diagonal; negative on black cells, and zero on ghosts
  Field<float, Dim> rhs;
  Field<float, Dim> solution;
  Field<float, Dim> spare;
  const Field<float, Dim>* mass = nullptr;  ///< with `MassTerm`
  int half_sweeps = 4;                      ///< even

  [[nodiscard]] const Layout<Dim>& layout() const { return rhs.layout(); }

  void set_weights() {
    constexpr float omega = 1.2F;
    for_each_tile(layout(), [&](const Tile<Dim>& tile) {
      const auto k = views(*conductance, tile);
      const auto w = weight.view(tile);
      for_each_site(tile, tile.cells, [=, m = mass_on(tile)](const Site<Dim>& i) {
        int sum = 0;
        for_each_axis<Dim>([&](auto d) { sum += i.index[d]; });
        const auto sign =
            static_cast<float>(1 - 2 * static_cast<int>(static_cast<unsigned>(sum) & 1U));
        const float own = (has_mass ? m[i.offset] : 0) + 2 * std::numeric_limits<float>::min();
        w[i] = sign * omega / (diagonal_at(k, i) + own);
      });
    });
  }

  /// Smooths, red first, and leaves b - A x in the cells of `spare`.
  void smooth_down(Guess guess) {
    const auto exchange = [&](int stage) {
      if (stage > 0 || guess == Guess::present) {
        exchange_halo(result_of(stage + 1), Halo::star);
      }
    };
    for_each_stage(layout(), half_sweeps + 1, exchange, [&](int stage, const Tile<Dim>& tile) {
      const auto result = result_of(stage).view(tile);
      if (stage == 0 && guess == Guess::zero) {
        for_each_offset(tile, tile.cells,
                        [result, w = weight.view(tile), b = rhs.view(tile)](const Offset<Dim>& i) {
                          result[i] = positive_part(w[i]) * b[i];
                        });
      } else if (stage < half_sweeps) {
        relax(stage, stage % 2 == 0 ? Colour::red : Colour::black, tile);
      } else {
        for_each_offset(tile, tile.cells,
                        [result, residual = residual_on(solution, tile)](const Offset<Dim>& i) {
                          result[i] = residual(i);
                        });
      }
    });
  }

  /// Smooths in the opposite order, which makes the cycle symmetric.
  void smooth_up() {
    for_each_stage(
        layout(), half_sweeps, [&](int stage) { exchange_halo(result_of(stage + 1), Halo::star); },
        [&](int stage, const Tile<Dim>& tile) {
          relax(stage, stage % 2 == 0 ? Colour::black : Colour::red, tile);
        });
  }

 private:
  static constexpr bool has_mass = std::same_as<Term, MassTerm>;

  [[nodiscard]] const float* mass_on(const Tile<Dim>& tile) const {
    return has_mass ? mass->view(tile).data() : nullptr;
  }

  Field<float, Dim>& result_of(int stage) { return stage % 2 == 0 ? spare : solution; }

  void relax(int stage, Colour colour, const Tile<Dim>& tile) {
    const Field<float, Dim>& from = result_of(stage + 1);
    for_each_offset(
        tile, tile.cells,
        [sign = static_cast<float>(colour), residual = residual_on(from, tile), x = from.view(tile),
         w = weight.view(tile), y = result_of(stage).view(tile)](const Offset<Dim>& i) {
          y[i] = x[i] + positive_part(sign * w[i]) * residual(i);
        });
  }

  // Differences come first: within a light bubble the solution is large and nearly constant.
  [[nodiscard]] auto residual_on(const Field<float, Dim>& guess, const Tile<Dim>& tile) const {
    return [k = views(*conductance, tile), m = mass_on(tile), x = guess.view(tile),
            b = rhs.view(tile)](const Offset<Dim>& i) {
      float sum = has_mass ? b[i] - m[i.offset] * x[i] : b[i];
      for_each_axis<Dim>([&](auto d) {
        sum += k[d][i] * (x[i.previous(d)] - x[i]) + k[d][i.next(d)] * (x[i.next(d)] - x[i]);
      });
      return sum;
    };
  }
};

}  // namespace capillon::detail
