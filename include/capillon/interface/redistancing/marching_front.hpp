// The upwind solution of |grad phi| = 1 for fast_marching.hpp, with a heap of trial cells. Each
// patch marches for itself, over its cells and as many around them as the band is wide.
#pragma once

#include <capillon/grid/overlap_view.hpp>
#include <capillon/interface/narrow_band.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

namespace capillon::detail {

/// The distance of a cell whose neighbour has the other sign, without its own sign.
template <int Dim>
double distance_beside_interface(const View<const double, Dim>& phi, const Site<Dim>& i,
                                 const Vec<Dim>& h) {
  // To the plane through the linear crossings along the axes: rough, but safe at kinks.
  double steepness = 0;
  for (int d = 0; d < Dim; ++d) {
    double jump = 0;
    for (const Site<Dim>& j : {i.previous(d), i.next(d)}) {
      jump = (phi[j] > 0) != (phi[i] > 0) ? std::max(jump, std::abs(phi[j] - phi[i])) : jump;
    }
    steepness += square(jump / h[d]);
  }
  const double rough = std::abs(phi[i]) / std::sqrt(steepness);
  const Vec<Dim> gradient = central_change(phi, i).cwiseQuotient(h);
  const Hessian<Dim> second = central_hessian(phi, i, h);
  Vec<Dim> x = Vec<Dim>::Zero();
  for (int iteration = 0; iteration < 6; ++iteration) {
    const Vec<Dim> normal = gradient + second * x;
    if (normal.squaredNorm() <= steepness / 4) {
      return rough;
    }
    const double value = phi[i] + (gradient + normal).dot(x) / 2;
    x = (normal.dot(x) - value) / normal.squaredNorm() * normal;
  }
  return x.norm() <= 1.5 * rough ? x.norm() : rough;
}

template <int Dim>
class MarchingFront {
 public:
  template <class Options>
  MarchingFront(const NarrowBand<Dim>& band, const Options& /*options*/)
      : layout_(band.layout()),
        spacing_(band.spacing()),
        width_(band.width()),
        reach_(static_cast<int>(std::min<double>(width_ / spacing_.minCoeff(),
                                                 std::ranges::max(layout_.domain().high.values))) +
               6),
        plan_(layout_, layout_, reach_),
        start_(layout_) {
    std::int64_t most = 0;
    for (const Patch<Dim>& patch : layout_.patches()) {
      most = std::max(most, region(patch.cells).size());
    }
    nodes_.reserve(static_cast<std::size_t>(most));
    heap_.reserve(static_cast<std::size_t>(most));
  }

  /// It always reaches the edge of the band.
  void apply(const NarrowBand<Dim>& band, double /*distance*/) {
    band.in_order([&](int patch, const Site<Dim>& i) {
      const auto phi = band.phi(patch);
      const double size =
          changes_sign(phi, i) ? distance_beside_interface(phi, i, spacing_) : 2 * width_;
      start_.view(patch)[i] =
          (phi[i] > 0 ? 1 : -1) * std::max(size, std::numeric_limits<double>::min());
    });
    const OverlapView<double, Dim> start(plan_, start_);
    int marched = -1;
    band.in_order([&, cut_off = band.cut_off()](int patch, const Site<Dim>& i) {
      if (std::exchange(marched, patch) != patch) {
        march(start, region(layout_.patch(patch).cells));
      }
      band.state().level_set.view(patch)[i] = cut_off(node(i.index).sign * node(i.index).distance);
    });
    band.clear(start_);
    band.fill_level_set_ghosts();
  }

 private:
  enum class Status : std::uint8_t { outside, open, known };

  struct Node {
    double distance = 0;
    std::int8_t sign = 0;
    Status status = Status::outside;
  };

  struct Trial {
    double distance;
    Index<Dim> cell;
  };

  /// A derivative along one axis is weight (distance - base).
  struct Upwind {
    double base = infinity;
    double weight = 0;
  };

  // A patch that spans a periodic axis wraps around it.
  [[nodiscard]] Box<Dim> region(Box<Dim> cells) const {
    for (int d = 0; d < Dim; ++d) {
      cells = cells.grown(d, cells.extent()[d] < layout_.domain().high[d] ? reach_ : 0);
    }
    return layout_.within_domain(cells);
  }

  void march(const OverlapView<double, Dim>& start, const Box<Dim>& box) {
    indexing_ = Indexing<Dim>::contiguous(box);
    nodes_.assign(static_cast<std::size_t>(box.size()), {});
    start.for_each_overlap(box, [&](const View<const double, Dim>& values, const Box<Dim>& part,
                                    const Index<Dim>& shift) {
      for_each_index(part, [&](const Index<Dim>& i) {
        if (const double value = values(i - shift); value != 0) {
          const bool known = std::abs(value) < 2 * width_;
          node(i) = {known ? std::abs(value) : width_, static_cast<std::int8_t>(value > 0 ? 1 : -1),
                     known ? Status::known : Status::open};
        }
      });
    });
    for_each_index(box, [&](const Index<Dim>& i) {
      if (node(i).status == Status::known) {
        update_neighbours(i);
      }
    });
    while (!heap_.empty()) {
      std::ranges::pop_heap(heap_, std::ranges::greater{}, &Trial::distance);
      const auto [distance, cell] = heap_.back();
      heap_.pop_back();
      if (node(cell).status == Status::open && node(cell).distance == distance) {
        node(cell).status = Status::known;
        update_neighbours(cell);
      }
    }
  }

  Node& node(const Index<Dim>& cell) { return nodes_[indexing_.offset(cell)]; }

  // Moves a cell along an axis, and returns what is there: nothing beyond the region.
  Node move(Index<Dim>& cell, int axis, int by) {
    const int count = layout_.domain().high[axis];
    const bool wraps = layout_.periodic()[axis] && indexing_.box.extent()[axis] == count;
    cell[axis] = wraps ? (cell[axis] + by + count) % count : cell[axis] + by;
    return indexing_.box.contains(cell) ? node(cell) : Node{};
  }

  void update_neighbours(const Index<Dim>& from) {
    for (int d = 0; d < Dim; ++d) {
      for (const int side : {-1, 1}) {
        Index<Dim> cell = from;
        if (move(cell, d, side).status != Status::open) {
          continue;
        }
        // The newest value has the most neighbours behind it, also if it is the larger.
        if (const double distance = solve(cell); distance < width_) {
          node(cell).distance = distance;
          heap_.push_back({distance, cell});
          std::ranges::push_heap(heap_, std::ranges::greater{}, &Trial::distance);
        }
      }
    }
  }

  Upwind upwind(const Index<Dim>& cell, int axis) {
    Upwind best;
    double nearest = infinity;
    for (const int side : {-1, 1}) {
      Index<Dim> at = cell;
      const Node first = move(at, axis, side);
      if (first.status != Status::known || first.distance >= nearest) {
        continue;
      }
      nearest = first.distance;
      const Node second = move(at, axis, side);
      const double beyond = first.sign * second.sign * second.distance;
      best = second.status == Status::known && beyond <= nearest
                 ? Upwind{(4 * nearest - beyond) / 3, 1.5 / spacing_[axis]}
                 : Upwind{nearest, 1 / spacing_[axis]};
    }
    return best;
  }

  // The root of sum (weight (distance - base))^2 = 1 over the axes whose base lies below it.
  double solve(const Index<Dim>& cell) {
    std::array<Upwind, Dim> terms;
    for (int d = 0; d < Dim; ++d) {
      terms[d] = upwind(cell, d);
      for (int e = d; e > 0 && terms[e].base < terms[e - 1].base; --e) {
        std::swap(terms[e], terms[e - 1]);
      }
    }
    double a = 0;
    double b = 0;
    double c = -1;
    double distance = infinity;
    for (int k = 0; k < Dim && terms[k].base < distance; ++k) {
      const double offset = terms[k].base - terms[0].base;
      a += square(terms[k].weight);
      b += square(terms[k].weight) * offset;
      c += square(terms[k].weight * offset);
      distance = terms[0].base + (b + std::sqrt(std::max(b * b - a * c, 0.0))) / a;
    }
    return distance;
  }

  Layout<Dim> layout_;
  Vec<Dim> spacing_;
  double width_;
  int reach_;
  OverlapPlan<Dim> plan_;
  // The distance beside the interface, +-2 width in the rest of the band, and else 0.
  Field<double, Dim> start_;
  Indexing<Dim> indexing_;
  std::vector<Node> nodes_;
  std::vector<Trial> heap_;
};

}  // namespace capillon::detail
