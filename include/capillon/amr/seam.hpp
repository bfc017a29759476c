// The faces at which a fine level ends within the domain, each as one face of the coarse level.
#pragma once

#include <capillon/amr/interpolation.hpp>
#include <capillon/grid/layout.hpp>

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace capillon::detail {

/// Places are offsets into the storage of a field of the coarse layout, or of the fine one.
template <int Dim>
struct SeamFace {
  int axis = 0;
  int inward = 0;  ///< +1 if the fine level lies towards the high end of the axis, else -1
  int column = 0;  ///< the x index of the outer cell

  std::ptrdiff_t outer = 0;       ///< the coarse cell beside the fine level
  std::ptrdiff_t outer_step = 0;  ///< from there to the covered cell, on the same patch
  std::ptrdiff_t face = 0;        ///< the coarse face, on the patch that owns it

  std::ptrdiff_t inner = 0;                      ///< the first of the fine cells at the face
  std::ptrdiff_t inner_step = 0;                 ///< from there further into the fine level
  std::array<std::ptrdiff_t, Dim - 1> across{};  ///< from there to the others

  /// The coarse face and the first fine one, each with its patch.
  int patch = 0;
  Index<Dim> index{};
  int inner_patch = 0;
  Index<Dim> inner_index{};

  /// Enough of the coarse face's site for its metric factor.
  [[nodiscard]] Site<Dim> site() const {
    return {Index<Dim>{}.shifted(0, column + (axis == 0 && inward > 0 ? 1 : 0))};
  }
  /// The face on the outward side of a fine cell.
  [[nodiscard]] std::ptrdiff_t face_of(std::ptrdiff_t cell) const {
    return cell - (inward > 0 ? 0 : inner_step);
  }
};

template <int Dim>
class Seam {
 public:
  Seam(const Layout<Dim>& coarse, const Layout<Dim>& fine, const Refinement<Dim>& levels)
      : ratio_(levels.ratio), axisymmetric_(levels.coordinates == Coordinates::axisymmetric) {
    for (const Piece<Dim>& gap : fine.gaps()) {
      const Patch<Dim>& patch = fine.patch(gap.patch);
      for (int d = 0; d < Dim; ++d) {
        if (const Box<Dim> layer = gap.box & patch.cells.grown(d, 1); !layer.empty()) {
          add(coarse, fine, gap.patch, layer.coarsened(ratio_), d,
              layer.low[d] < patch.cells.low[d] ? 1 : -1);
        }
      }
    }
  }

  [[nodiscard]] std::span<const SeamFace<Dim>> faces() const { return faces_; }
  [[nodiscard]] int ratio() const { return ratio_; }

  /// The `unit_volume` of the coarse level over that of the fine one.
  [[nodiscard]] double volume_ratio() const {
    return ratio_ * ratio_ * (Dim == 3 || axisymmetric_ ? ratio_ : 1);
  }

  /// From the centre of the outer cell to those of the fine cells, in coarse cells.
  [[nodiscard]] double distance() const { return 0.5 + 0.5 / ratio_; }

  /// Calls `body(cell, share)` for the fine cells at a face, with the share of its area. They come
  /// in rows along the next axis.
  template <class Body>
  CAPILLON_INLINE void for_each_inner(const SeamFace<Dim>& face, const Body& body) const {
    const double even = 1.0 / (Dim == 2 ? ratio_ : ratio_ * ratio_);
    if constexpr (Dim == 2) {
      const double taper = axisymmetric_ && face.axis == 1 ? even * even / (face.column + 0.5) : 0;
      for (int j = 0; j < ratio_; ++j) {
        body(face.inner + j * face.across[0], even + taper * (j - 0.5 * (ratio_ - 1)));
      }
    } else {
      for (int k = 0; k < ratio_; ++k) {
        for (int j = 0; j < ratio_; ++j) {
          body(face.inner + j * face.across[0] + k * face.across[1], even);
        }
      }
    }
  }

  /// The mean of `value(cell)` over the fine cells at a face.
  template <class Value>
  [[nodiscard]] CAPILLON_INLINE double mean(const SeamFace<Dim>& face, const Value& value) const {
    double sum = 0;
    for_each_inner(face, [&](std::ptrdiff_t cell, double share) {
      sum += share * static_cast<double>(value(cell));
    });
    return sum;
  }

 private:
  void add(const Layout<Dim>& coarse, const Layout<Dim>& level, int number, const Box<Dim>& outside,
           int axis, int inward) {
    const Patch<Dim>& fine = level.patch(number);
    const auto place = [](const Patch<Dim>& patch, const Index<Dim>& i) {
      return patch.start + patch.indexing.offset(i);
    };
    const auto to_owner = Index<Dim>{}.shifted(axis, inward > 0 ? 1 : 0);
    const Strides<Dim>& strides = fine.indexing.strides;
    SeamFace<Dim> face{.axis = axis, .inward = inward, .inner_step = inward * strides[axis]};
    for (int k = 1; k < Dim; ++k) {
      face.across[k - 1] = strides[(axis + k) % Dim];
    }
    coarse.for_each_overlap(outside, [&](int outer, const Box<Dim>& part, const Index<Dim>& shift) {
      face.outer_step = inward * coarse.patch(outer).indexing.strides[axis];
      coarse.for_each_overlap(part.shifted(to_owner),
                              [&](int owner, const Box<Dim>& owned, const Index<Dim>& moved) {
                                for_each_index(owned, [&](const Index<Dim>& i) {
                                  const Index<Dim> cell = i - to_owner;
                                  Index<Dim> inner = Box<Dim>::around(cell, 0).refined(ratio_).low;
                                  inner[axis] += inward > 0 ? ratio_ : -1;
                                  face.column = cell[0] - shift[0];
                                  face.outer = place(coarse.patch(outer), cell - shift);
                                  face.face = place(coarse.patch(owner), i - moved);
                                  face.inner = place(fine, inner);
                                  face.patch = owner;
                                  face.index = i - moved;
                                  face.inner_patch = number;
                                  face.inner_index = inner.shifted(axis, inward > 0 ? 0 : 1);
                                  faces_.push_back(face);
                                });
                              });
    });
  }

  int ratio_;
  bool axisymmetric_;
  std::vector<SeamFace<Dim>> faces_;
};

}  // namespace capillon::detail
