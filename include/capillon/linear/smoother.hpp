// One grid of the multigrid hierarchy, and over-relaxed red-black Gauss-Seidel on it.
//
// A half sweep reads one array and writes another, and passes the cells of the other colour
// through. It is then a single unit-stride loop with no dependence between its iterations.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/ghosts.hpp>
#include <capillon/linear/operator.hpp>

#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>

namespace capillon::detail {

enum class Colour : std::int8_t { red = 1, black = -1 };

template <int Dim>
struct MultigridLevel {
  const FaceField<float, Dim>* conductance = nullptr;
  Field<float, Dim> weight;  ///< omega / diagonal; negative on black cells, and zero on ghosts
  Field<float, Dim> rhs;
  Field<float, Dim> solution;
  Field<float, Dim> spare;

  [[nodiscard]] const Layout<Dim>& layout() const { return rhs.layout(); }

  void set_weights() {
    constexpr float omega = 1.2F;
    for_each_tile(layout(), [&](const Tile<Dim>& tile) {
      const auto k = views(*conductance, tile);
      const auto w = weight.view(tile);
      for_each_site(tile, tile.cells, [=](const Site<Dim>& i) {
        int sum = 0;
        for_each_axis<Dim>([&](auto d) { sum += i.index[d]; });
        const auto sign =
            static_cast<float>(1 - 2 * static_cast<int>(static_cast<unsigned>(sum) & 1U));
        w[i] = sign * omega / (diagonal_at(k, i) + std::numeric_limits<float>::min());
      });
    });
  }

  /// The red half sweep from a solution of zero.
  void start() {
    for_each_tile(layout(), [&](const Tile<Dim>& tile) {
      for_each_offset(tile, [x = solution.view(tile).data(), w = weight.view(tile).data(),
                             b = rhs.view(tile).data()](std::ptrdiff_t i) {
        x[i] = positive_part(w[i]) * b[i];
      });
    });
  }

  void relax(Colour colour) {
    const auto sign = static_cast<float>(colour);
    exchange_ghosts(solution);
    for_each_tile(layout(), [&](const Tile<Dim>& tile) {
      for_each_offset(
          tile, [sign, residual = residual_on(tile), x = solution.view(tile).data(),
                 w = weight.view(tile).data(), y = spare.view(tile).data()](std::ptrdiff_t i) {
            y[i] = x[i] + positive_part(sign * w[i]) * residual(i);
          });
    });
    std::swap(solution, spare);
  }

  /// Leaves b - A x in the cells of `spare`.
  void find_residual() {
    exchange_ghosts(solution);
    for_each_tile(layout(), [&](const Tile<Dim>& tile) {
      for_each_offset(tile, [residual = residual_on(tile), r = spare.view(tile).data()](
                                std::ptrdiff_t i) { r[i] = residual(i); });
    });
  }

 private:
  // Differences come first: within a light bubble the solution is large and nearly constant.
  [[nodiscard]] auto residual_on(const Tile<Dim>& tile) const {
    std::array<const float*, Dim> k{};
    for_each_axis<Dim>([&](auto d) { k[d] = (*conductance)[d].view(tile).data(); });
    return [k, x = solution.view(tile).data(), b = rhs.view(tile).data(),
            strides = tile.indexing.strides](std::ptrdiff_t i) {
      float sum = b[i];
      for_each_axis<Dim>([&](auto d) {
        const std::ptrdiff_t s = d == 0 ? 1 : strides[d];
        sum += k[d][i] * (x[i - s] - x[i]) + k[d][i + s] * (x[i + s] - x[i]);
      });
      return sum;
    };
  }
};

}  // namespace capillon::detail
