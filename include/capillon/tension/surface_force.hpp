// From a curvature in the cells to the force on the faces. With an indicator c that rises from 0 in
// the gas to 1 in the liquid, and n = grad c / |grad c|, the force is
//
//   -sigma kappa grad c + (grad sigma - n (n . grad sigma)) |grad c|.
//
// The first term has the differences of the pressure gradient, so a constant sigma kappa is
// balanced exactly (Francois et al., J. Comput. Phys. 213 (2006) 141).
#pragma once

#include <capillon/interface/reconstruction.hpp>
#include <capillon/model/state.hpp>
#include <capillon/stencil/central.hpp>
#include <capillon/tension/apertures.hpp>
#include <capillon/tension/viscous_side.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>

namespace capillon::detail {

/// Off the interface, where the user's function is only continued, a negative value counts as zero.
enum class TensionAt : std::uint8_t { on_interface, any_place };

template <int Dim>
CAPILLON_OUTLINE double local_tension(const State<Dim>& state, const Vec<Dim>& position,
                                      TensionAt where = TensionAt::any_place) {
  const double sigma = state.tension_at(position);
  if (std::isfinite(sigma) && (sigma >= 0 || where == TensionAt::any_place)) {
    return positive_part(sigma);
  }
  const std::string message = fmt::format(
      "the local surface tension must be finite, and not negative on the interface, but is {} at "
      "{}{}",
      sigma, to_text<Dim>(position),
      state.carried.surface_temperature.empty()
          ? ""
          : "; it includes heat.surface_tension_slope times (T - heat.reference_temperature)");
  if (state.time == 0) {
    throw InputError(message);
  }
  throw ConvergenceError(message);
}

/// The second term. The indicator needs two ghosts.
template <int Dim>
CAPILLON_OUTLINE void add_marangoni_stress(State<Dim>& state, const Field<double, Dim>& indicator) {
  const Vec<Dim>& h = state.geometry.spacing();
  Scratch scratch(state.workspace);
  FaceField<double, Dim> stress = scratch.face_field<double>(state.layout);
  for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
    const auto c = indicator.view(patch);
    for (int d = 0; d < Dim; ++d) {
      for_each_index(
          state.layout.patch(patch).cells.at(Location::face(d)), [&](const Index<Dim>& face) {
            const Site<Dim> i = c.indexing().site(face);
            const Site<Dim> j = i.previous(d);
            Vec<Dim> gradient = (central_change(c, i) + central_change(c, j)) / 2;
            gradient[d] = c[i] - c[j];
            if (gradient.isZero(nearly_pure)) {
              return;
            }
            // A smoother normal makes n . grad c a better measure of the area than |grad c| is.
            const Vec<Dim> normal =
                (youngs_gradient(c, i) + youngs_gradient(c, j)).cwiseQuotient(h).normalized();
            const Vec<Dim> position = state.geometry.position(face, Location::face(d));
            Vec<Dim> slope;
            for (int e = 0; e < Dim; ++e) {
              const Vec<Dim> half = h[e] / 2 * Vec<Dim>::Unit(e);
              slope[e] = (local_tension<Dim>(state, position + half) -
                          local_tension<Dim>(state, position - half)) /
                         h[e];
            }
            stress[d].view(patch)[i] =
                (slope[d] - normal[d] * normal.dot(slope)) * normal.dot(gradient.cwiseQuotient(h));
          });
    }
  }
  for (int d = 0; d < Dim; ++d) {
    add_on_viscous_side(state, d, stress[d]);
  }
}

/// sigma kappa in the cells of some weight, as a field and a factor. A sigma that varies adds its
/// Marangoni stress to the force as this is constructed.
template <int Dim>
class PressureJump {
 public:
  PressureJump(State<Dim>& state, const Field<double, Dim>& indicator,
               const Field<double, Dim>& weight, Scratch& scratch)
      : state_(&state) {
    if (state.problem.tension_varies()) {
      local_ = scratch.field<double>(state.layout);
      state.largest_tension = 0;
      for (int patch = 0; patch < state.layout.patch_count(); ++patch) {
        for_each_index(weight.box(patch), [&](const Index<Dim>& i) {
          if (weight.view(patch)(i) > 0) {
            const double sigma = tension_in(state, patch, i);
            state.largest_tension = std::max(state.largest_tension, sigma);
            local_.view(patch)(i) = sigma * state.curvature.view(patch)(i);
          }
        });
      }
      state.largest_tension = state.layout.communicator().largest(state.largest_tension);
      extend_into_coarse_fine_ghosts(local_);
      fill_ghosts(local_, mirror_rules<Dim>);
      add_marangoni_stress(state, indicator);
    }
  }

  [[nodiscard]] const Field<double, Dim>& field() const {
    return local_.empty() ? state_->curvature : local_;
  }
  [[nodiscard]] double factor() const {
    return local_.empty() ? state_->problem.surface_tension : 1;
  }

 private:
  // Where it has fallen to zero, this checks its sign where the fraction passes a half on
  // the way to a neighbour. Specks and the outer cells of a band have no such place.
  [[nodiscard]] static double tension_in(const State<Dim>& state, int patch,
                                         const Index<Dim>& cell) {
    const Vec<Dim> centre = state.geometry.position(cell);
    if (const double sigma = local_tension(state, centre); sigma > 0) {
      return sigma;
    }
    const auto f = state.fraction.view(patch);
    for (int d = 0; d < Dim; ++d) {
      for (const int side : {-1, 1}) {
        if (const double other = f(cell.shifted(d, side)); majority(other) != majority(f(cell))) {
          Vec<Dim> crossing = centre;
          crossing[d] += side * state.geometry.spacing()[d] *
                         bounded((0.5 - f(cell)) / (other - f(cell)), 0.0, 1.0);
          static_cast<void>(local_tension(state, crossing, TensionAt::on_interface));
        }
      }
    }
    return 0;
  }

  const State<Dim>* state_;
  Field<double, Dim> local_;
};

/// The ghosts of the curvature must be filled.
template <int Dim>
void add_surface_force(State<Dim>& state, const Apertures<Dim>& apertures) {
  Scratch scratch(state.workspace);
  const PressureJump<Dim> jump(state, apertures.indicator(), apertures.weight(), scratch);
  const auto jump_on = [&](const Tile<Dim>& tile, int /*axis*/) {
    return [factor = jump.factor(), kappa = jump.field().view(tile),
            w = apertures.weight().view(tile)](const Site<Dim>& i, double /*side*/) {
      return w[i] > 0 ? factor * kappa[i] : 0;
    };
  };
  apertures.add_force(state.geometry, jump_on, state.force);
}

/// The indicator for a sharp force. Where the density jumps between two centres, so must the
/// indicator, or the force would act on faces that hold gas alone.
template <int Dim>
const Field<double, Dim>& sharp_indicator(const State<Dim>& state, Scratch& scratch,
                                          Field<double, Dim>& storage) {
  if (state.capturing.staggered_fraction[0].empty()) {
    return state.fraction;
  }
  storage = scratch.field<double>(state.layout);
  std::transform(state.fraction.data(), state.fraction.data() + state.layout.storage(),
                 storage.data(), majority);
  return storage;
}

}  // namespace capillon::detail
