// The level set from a volume fraction, by Tsui, Liu and Lin (2017). From phi0 = (2 f - 1) h,
//
//   phi_tau = S(phi0) (1 - |grad phi|)                                          (Eqs. 6-10)
//
// is marched to its steady state with the bounded second-order finite-volume gradient of Eqs.
// 19-27. In the cells that the contour cuts, Eqs. 28-29 have the steady state phi0 / |grad phi0|,
// which is set at once. There phi0 and its gradient come from the nodes, as the contour does.
#pragma once

#include <capillon/interface/cisit/contour.hpp>
#include <capillon/interface/narrow_band.hpp>
#include <capillon/interface/redistancing.hpp>

#include <cmath>
#include <utility>

namespace capillon::detail {

template <int Dim>
class ContourDistance {
 public:
  explicit ContourDistance(const Layout<Dim>& layout)
      : stepper_(layout), speed_(layout), change_(make_cell_vector(layout)) {}

  /// Starts from phi0 in the whole domain.
  void rebuild(NarrowBand<Dim>& band) {
    band.state().level_set.fill(band.spacing().minCoeff());
    band.state().mix_in_gaps(band.state().level_set, {-band.width(), band.width()});
    band.cover_all();
    march(band, 50 * static_cast<int>(band.width() / band.spacing().minCoeff()));
  }

  /// Starts from the last level set, which saves most of the iterations and has the same limit.
  void update(NarrowBand<Dim>& band) {
    band.follow();
    march(band, 4 * static_cast<int>(band.width() / band.spacing().minCoeff()));
  }

  /// The cells at the edge of the band read what those beyond it were left with.
  CAPILLON_COLD void persist(const Archive<Dim>& archive) { archive("change", change_); }

 private:
  using Values = View<const double, Dim>;

  void march(const NarrowBand<Dim>& band, int most) {
    const double h = band.spacing().minCoeff();
    fix_interface(band);
    for (int iteration = 0; iteration < most; ++iteration) {
      limit_gradients(band);
      stepper_.step(band, 1, [&](int patch) { return change_kernel(band, patch, 0.4 * h); });
      if (stepper_.largest_change(band, band.width() - h) < 1e-4 * h) {
        break;
      }
    }
  }

  void fix_interface(const NarrowBand<Dim>& band) {
    State<Dim>& state = band.state();
    band.for_each_site([&](int patch) {
      return [h = band.spacing(), f = std::as_const(state.fraction).view(patch),
              phi = state.level_set.view(patch), speed = speed_.view(patch)](const Site<Dim>& i) {
        const CellContour<Dim> cell(i, [&](const Site<Dim>& node) { return node_mean(f, node); });
        // A cell that loses only a corner has a poor gradient, and a nearer neighbour.
        if (!cell.cut() || std::abs(cell.mean) > 0.6 * cell.change.cwiseAbs().maxCoeff()) {
          speed[i] = smoothed_sign(2 * cell.mean, 1);
          phi[i] = std::copysign(phi[i], cell.mean);
          return;
        }

        const double slope = cell.change.cwiseQuotient(h).norm() + 1e-100;
        speed[i] = 0;
        phi[i] = cell.mean / slope;
      };
    });
    band.fill_level_set_ghosts();
  }

  // Eqs. 20-21 for the first-order gradient, and Eqs. 24-27 for its limiter. A cut cell has no
  // upwind side, and takes central differences: the direction of grad phi0 is several degrees off.
  void limit_gradients(const NarrowBand<Dim>& band) {
    band.for_each_site([&](int patch) {
      return [phi = band.phi(patch), speed = speed_.view(patch),
              change = views(change_, patch)](const Site<Dim>& i) {
        const double sign = std::copysign(1.0, speed[i]);
        const double gamma = limiter(phi, i);
        for_each_axis<Dim>([&](auto d) {
          const auto face = [&](const Site<Dim>& j) {
            return smaller(sign * phi[i], sign * phi[j]);
          };
          change[d][i] = speed[i] == 0 ? (phi[i.next(d)] - phi[i.previous(d)]) / 2
                                       : gamma * sign * (face(i.next(d)) - face(i.previous(d)));
        });
      };
    });
    for (auto& component : change_) {
      band.fill_ghosts(component, mirror_rules<Dim>);
    }
  }

  // In 3D the cells across the edges count as neighbours too, or a plane would be limited.
  CAPILLON_INLINE static double limiter(const Values& phi, const Site<Dim>& i) {
    double rise = 0;
    double fall = 0;
    const auto include = [&](const Site<Dim>& j) {
      rise = larger(rise, phi[j] - phi[i]);
      fall = larger(fall, phi[i] - phi[j]);
    };
    for_each_axis<Dim>([&](auto d) {
      for (const int side : {-1, 1}) {
        include(i.shifted(d, side));
        if constexpr (Dim == 3) {
          include(i.shifted(d, side).next((d + 1) % Dim));
          include(i.shifted(d, side).previous((d + 1) % Dim));
        }
      }
    });
    double node_rise = 1e-100;
    double node_fall = 1e-100;
    for_each_corner(i, [&](const Site<Dim>& node) {
      node_rise = larger(node_rise, node_mean(phi, node) - phi[i]);
      node_fall = larger(node_fall, phi[i] - node_mean(phi, node));
    });
    return smaller(1.0, smaller((rise + 1e-100) / node_rise, (fall + 1e-100) / node_fall));
  }

  // Eqs. 23, 20 and 19. On a ridge both faces take their values from beyond, and Eq. 20 would let
  // phi grow for ever, so the steeper one-sided difference stands in for it.
  [[nodiscard]] auto change_kernel(const NarrowBand<Dim>& band, int patch, double step) const {
    return [step, inverse = Vec<Dim>(band.spacing().cwiseInverse()), phi = band.phi(patch),
            speed = speed_.view(patch), change = views(change_, patch)](const Site<Dim>& i) {
      const double sign = std::copysign(1.0, speed[i]);
      double sum = 0;
      for_each_axis<Dim>([&](auto d) {
        const Site<Dim> low = i.previous(d);
        const Site<Dim> high = i.next(d);
        const double from_low = sign * (phi[i] - phi[low]);
        const double from_high = sign * (phi[i] - phi[high]);
        const double low_face =
            from_low > 0 ? phi[low] + change[d][low] / 2 : phi[i] - change[d][i] / 2;
        const double high_face =
            from_high > 0 ? phi[high] - change[d][high] / 2 : phi[i] + change[d][i] / 2;
        sum += square(inverse[d] * (from_low > 0 && from_high > 0 ? larger(from_low, from_high)
                                                                  : high_face - low_face));
      });
      return step * speed[i] * (1 - std::sqrt(sum));
    };
  }

  RungeKutta<Dim> stepper_;
  Field<double, Dim> speed_;  // S(phi0), and zero in the cells that are cut
  CellVector<Dim> change_;    // the limited gradient times the spacing
};

}  // namespace capillon::detail
