// Nine-point operators on the nodes in 2D, and multigrid cycles for them.
//
// Each is the five-point operator less the energy c w^2 in every cell, where w = p00 - p10 - p01 +
// p11 is the cell's twist. With c = beta (1 / hx^2 + 1 / hy^2) times 1/6, that is the operator of
// bilinear finite elements. With 1/4 it is the product of the averaged divergence and gradient,
// which on square cells couples each node along the diagonals alone. Smooth errors have no twist,
// so both use the coarse grids of the five-point operator.
#pragma once

#include <capillon/linear/multigrid.hpp>

#include <cstddef>
#include <limits>

namespace capillon::detail {

/// A cell's coefficient has the index of its highest node.
struct TwistTerm {
  template <class Real, class T>
  CAPILLON_INLINE static Real apply(const float* c, const T* p, std::ptrdiff_t i,
                                    std::ptrdiff_t row) {
    const auto at = [&](std::ptrdiff_t j) { return static_cast<Real>(p[j]); };
    const auto cell = [&](std::ptrdiff_t x, std::ptrdiff_t y) {
      return static_cast<Real>(c[i + (x > 0 ? x : 0) + (y > 0 ? y : 0)]) *
             ((at(i + x) - at(i)) - (at(i + x + y) - at(i + y)));
    };
    return cell(-1, -row) + cell(1, -row) + cell(-1, row) + cell(1, row);
  }
};

/// Symmetric four-colour Gauss-Seidel on the finest grid (Sussman et al. 1999, section 4.4).
template <class Coarse>
class FourColours : public Coarse {
 public:
  using Term = TwistTerm;
  static constexpr double twist_share = 1.0 / 6;
  using Level = typename Coarse::Level;

  using Coarse::Coarse;

  void set_up(const FaceField<float, 2>& conductance, const Field<float, 2>* twist,
              Scratch& scratch) {
    Coarse::set_up(conductance, nullptr, scratch);
    conductance_ = &conductance;
    twist_ = twist;
    weight_ = scratch.field<float>(twist->layout());
    for_each_cell(weight_.layout(), [&](const Tile<2>& tile) {
      return [k = views(conductance, tile), c = twist->view(tile),
              w = weight_.view(tile)](const Site<2>& i) {
        const float twists = c[i] + c[i.next(0)] + c[i.next(1)] + c[i.next(0).next(1)];
        w[i] =
            1 / larger(diagonal_at(k, i) - twists, twists / 2 + std::numeric_limits<float>::min());
      };
    });
    clear_fixed(weight_);
  }

  const Field<float, 2>& cycle() {
    Level* level = this->finest();
    if (level == nullptr) {
      return Coarse::cycle();
    }
    level->solution.fill(0);
    for (int k = 0; k < 4 * sweeps; ++k) {
      relax(*level, k % 4);
    }
    for_each_cell(weight_.layout(), [&](const Tile<2>& tile) {
      return [residual = residual_on(*level, tile), r = level->spare.view(tile)](const Site<2>& i) {
        r[i] = residual(i.offset);
      };
    });
    clear_fixed(level->spare);
    this->correct(0);
    clear_fixed(level->solution);
    exchange_ghosts(level->solution);
    for (int k = 4 * sweeps - 1; k >= 0; --k) {
      relax(*level, k % 4);
    }
    return level->solution;
  }

 private:
  static constexpr int sweeps = 2;

  struct Residual {
    const float* kx;
    const float* ky;
    const float* twist;
    const float* x;
    const float* b;
    std::ptrdiff_t row;

    CAPILLON_INLINE float operator()(std::ptrdiff_t i) const {
      return b[i] + kx[i] * (x[i - 1] - x[i]) + kx[i + 1] * (x[i + 1] - x[i]) +
             ky[i] * (x[i - row] - x[i]) + ky[i + row] * (x[i + row] - x[i]) -
             TwistTerm::apply<float>(twist, x, i, row);
    }
  };

  [[nodiscard]] Residual residual_on(const Level& level, const Tile<2>& tile) const {
    return {(*conductance_)[0].view(tile).data(),
            (*conductance_)[1].view(tile).data(),
            twist_->view(tile).data(),
            level.solution.view(tile).data(),
            level.rhs.view(tile).data(),
            tile.indexing.strides[1]};
  }

  // The residuals of a whole row go to `spare` in one unit-stride loop; every other one is used.
  void relax(Level& level, int colour) const {
    for_each_tile(weight_.layout(), [&](const Tile<2>& tile) {
      const Residual residual = residual_on(level, tile);
      float* x = level.solution.view(tile).data();
      float* change = level.spare.view(tile).data();
      const float* w = weight_.view(tile).data();
      const Box<2>& box = tile.cells;
      for (int j = box.low[1] + (box.low[1] + colour / 2) % 2; j < box.high[1]; j += 2) {
        const std::ptrdiff_t first = tile.indexing.offset({box.low[0], j});
        const std::ptrdiff_t end = first + box.extent()[0];
        CAPILLON_INDEPENDENT
        for (std::ptrdiff_t i = first; i < end; ++i) {
          change[i] = w[i] * residual(i);
        }
        for (std::ptrdiff_t i = first + (box.low[0] + colour) % 2; i < end; i += 2) {
          x[i] += change[i];
        }
      }
    });
    exchange_ghosts(level.solution);
  }

  void clear_fixed([[maybe_unused]] Field<float, 2>& field) const {
    if constexpr (requires { this->fixed(); }) {
      this->fixed().clear(field);
    }
  }

  const FaceField<float, 2>* conductance_ = nullptr;
  const Field<float, 2>* twist_ = nullptr;
  Field<float, 2> weight_;
};

using FourColourCycle = FourColours<Multigrid<2>>;

/// For the diagonal operator, a smooth function times a checkerboard is as nearly singular as the
/// smooth function itself. So the five-point cycle runs twice: as it is, and between two changes of
/// sign on the black nodes.
template <class Coarse>
class Checkerboard : public Coarse {
 public:
  using Term = TwistTerm;
  static constexpr double twist_share = 1.0 / 4;

  using Coarse::Coarse;

  void set_up(const FaceField<float, 2>& conductance, const Field<float, 2>* twist,
              Scratch& scratch) {
    Coarse::set_up(conductance, nullptr, scratch);
    sum_ = scratch.field<float>(twist->layout());
  }

  const Field<float, 2>& cycle() {
    sum_.assign(Coarse::cycle());
    add_flipped(Coarse::rhs(), 0, Coarse::rhs());
    add_flipped(Coarse::cycle(), 1, sum_);
    return sum_;
  }

 private:
  static void add_flipped(const Field<float, 2>& from, float kept, Field<float, 2>& to) {
    for_each_cell(to.layout(), [&](const Tile<2>& tile) {
      return [kept, a = from.view(tile), b = to.view(tile)](const Site<2>& i) {
        b[i] = kept * b[i] + static_cast<float>(1 - 2 * ((i.index[0] + i.index[1]) % 2)) * a[i];
      };
    });
  }

  Field<float, 2> sum_;
};

using CheckerboardCycle = Checkerboard<Multigrid<2>>;

}  // namespace capillon::detail
