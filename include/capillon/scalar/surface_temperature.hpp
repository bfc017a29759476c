// The temperature that sets the surface tension. The field has a kink at the interface, which would
// spoil its gradient along it. So each cell of the interface fits a plane to the values on the
// interface around it, and the cells nearby take the mean of those planes.
#pragma once

#include <capillon/core/least_squares.hpp>
#include <capillon/interface/wall_facets.hpp>
#include <capillon/scalar/phase_graph.hpp>
#include <capillon/scalar/spreading.hpp>

#include <array>

namespace capillon::detail {

/// It lives on scratch memory.
template <int Dim>
class SurfaceTemperature {
 public:
  SurfaceTemperature(State<Dim>& state, const PhaseGraph<Dim>& graph)
      : state_(&state), scratch_(state.workspace) {
    std::ranges::generate(fields_, [&] { return scratch_.field<double>(state.layout); });
    const Carried<Dim>& heat = state.carried.all.back();
    for (const InterfaceLink<Dim>& link : graph.across()) {
      const double liquid = link.liquid_weight(heat.conductivity);
      const Vec<Dim> place = liquid * link.foot.liquid + (1 - liquid) * link.foot.gas;
      const bool held = is_saturated(state.problem, heat);
      const double weight = std::abs(link.projected);
      fields_[area].data()[link.own] += weight;
      fields_[value].data()[link.own] +=
          weight *
          (held ? phase_change_of(state.problem).saturation_temperature : link.potential(heat));
      for (int d = 0; d < Dim; ++d) {
        fields_[point + d].data()[link.own] += weight * place[d];
        fields_[normal + d].data()[link.own] += weight * link.normal[d];
      }
    }
    exchange_ghosts(fields_);
  }

  /// Sets the state's field within two cells of the interface.
  CAPILLON_OUTLINE void extend() {
    const Layout<Dim>& layout = state_->layout;
    std::array<Field<double, Dim>, Dim + 1> planes;  // the gradient, and the value at the centre
    std::ranges::generate(planes, [&] { return scratch_.field<double>(layout); });
    for_each_tile(layout, [&](const Tile<Dim>& tile) {
      for_each_nonzero(fields_[area].view(tile), tile.cells, [&](const Site<Dim>& i) {
        const auto fitted = fit(tile.patch, i);
        for (int k = 0; k <= Dim; ++k) {
          planes[k].view(tile)[i] = fitted[k];
        }
      });
    });
    exchange_ghosts(planes);
    auto weights = scratch_.field<double>(layout);
    for_each_tile(layout, [&](const Tile<Dim>& tile) {
      const auto size = fields_[area].view(tile);
      for_each_nonzero(size, layout.within_domain(tile.cells.grown(2)), [&](const Site<Dim>& i) {
        for_each_index(Box<Dim>::around(i.index, 2) & tile.cells, [&](const Index<Dim>& j) {
          const Vec<Dim> apart = to_vec(j - i.index);
          double there = planes[Dim].view(tile)[i];
          for (int d = 0; d < Dim; ++d) {
            there += planes[d].view(tile)[i] * apart[d] * state_->geometry.spacing()[d];
          }
          const double weight = size[i] / square(1 + apart.squaredNorm());
          double& mean = state_->carried.surface_temperature.view(tile)(j);
          mean += (there - mean) * (weight / (weights.view(tile)(j) += weight));
        });
      });
    });
  }

 private:
  // The first fields of the sums over the links of a cell.
  enum Sum : std::uint8_t { area = 0, value = 1, point = 2, normal = 2 + Dim };

  [[nodiscard]] Vec<Dim> mean_of(Sum first, int patch, const Index<Dim>& i) const {
    Vec<Dim> sum;
    for (int d = 0; d < Dim; ++d) {
      sum[d] = fields_[first + d].view(patch)(i);
    }
    return sum / fields_[area].view(patch)(i);
  }

  [[nodiscard]] std::array<double, Dim + 1> fit(int patch, const Site<Dim>& i) const {
    const Vec<Dim>& h = state_->geometry.spacing();
    const auto size = fields_[area].view(patch);
    const auto value_in = [&](const Index<Dim>& j) {
      return fields_[value].view(patch)(j) / size(j);
    };
    const Vec<Dim> own = mean_of(normal, patch, i.index);
    const LocalAxes<Dim> axes(own.isZero(1e-6) ? Vec<Dim>::Unit(0).eval()
                                               : own.normalized().eval());
    const Vec<Dim> origin = mean_of(point, patch, i.index);
    LeastSquares<Dim> squares;
    double weights = 0;
    for_each_index(
        state_->layout.within_domain(Box<Dim>::around(i.index, 2)), [&](const Index<Dim>& j) {
          if (size(j) > 0) {
            const Vec<Dim> x = axes.local(to_vec(j - i.index).cwiseProduct(h) +
                                          mean_of(point, patch, j) - origin) /
                               h.maxCoeff();
            typename LeastSquares<Dim>::Row row{};
            std::copy_n(x.data(), Dim - 1, row.begin());
            row.back() = 1;
            // A facet that faces the other way is another sheet.
            const double weight = size(j) * positive_part(own.dot(mean_of(normal, patch, j))) *
                                  square(positive_part(1 - x.squaredNorm() / 6.25));
            squares.add(row, value_in(j) - value_in(i.index), weight);
            weights += weight;
          }
        });
    auto terms = squares.solve(1e-4 * weights + 1e-300);
    const double offset = std::exchange(terms.back(), 0);
    const Vec<Dim> gradient = axes.global(Vec<Dim>(terms.data())) / h.maxCoeff();
    std::array<double, Dim + 1> plane{};
    std::copy_n(gradient.data(), Dim, plane.begin());
    plane[Dim] = value_in(i.index) + offset - gradient.dot(origin);
    return plane;
  }

  State<Dim>* state_;
  Scratch scratch_;
  std::array<Field<double, Dim>, 2 + std::size_t{2} * Dim> fields_;
};

/// On all levels, with the ghosts.
template <int Dim>
CAPILLON_OUTLINE void update_surface_temperature(const Levels<Dim>& levels,
                                                 const PhaseGraph<Dim>& graph) {
  for (int l = 0; l < levels.size(); ++l) {
    Transported<Dim>& carried = levels[l].carried;
    for (std::size_t at = 0; at < levels[l].layout.storage(); ++at) {
      carried.surface_temperature.data()[at] =
          carried.all.back().mean(static_cast<std::ptrdiff_t>(at), levels[l].fraction.data()[at]);
    }
  }
  State<Dim>& finest = levels[levels.size() - 1];
  SurfaceTemperature<Dim>(finest, graph).extend();
  fill_ghosts(finest.carried.surface_temperature, mirror_rules<Dim>);
}

}  // namespace capillon::detail
