// The convective term of the Godunov scheme at the half time (Sussman et al. 1999, section 3.1).
// The normal velocities are traced to the faces, upwinded and projected. All components are then
// traced with those advection velocities.
#pragma once

#include <capillon/flow/collocated.hpp>
#include <capillon/flow/godunov/neighbours.hpp>
#include <capillon/stencil/tracing.hpp>

#include <utility>

namespace capillon::detail {

template <int Dim>
class VelocityPredictor {
 public:
  /// `source` is the acceleration without its convective part. Both have their ghosts filled.
  VelocityPredictor(State<Dim>& state, const CellVector<Dim>& velocity,
                    const CellVector<Dim>& source, double dt)
      : state_(&state), velocity_(&velocity), source_(&source), dt_(dt) {}

  /// Replaces the state's velocity, the mean of the cells', by the traced one, not yet projected.
  void predict_normal_velocities() const {
    Scratch scratch(state_->workspace);
    auto predicted = scratch.face_field<double>(state_->layout);
    if (!state_->layout.covers_domain()) {
      assign_each(predicted, state_->velocity);
    }
    trace_each(scratch, {}, [&](const Tile<Dim>& tile, int c, const States& states) {
      for_each_face(tile, c, [=, u = predicted[c].view(tile)](const Site<Dim>& i) {
        // The solution of Burgers' equation on the face.
        const double ahead = positive_part(states(i, c, End::low));
        const double back = positive_part(-states(i, c, End::high));
        u[i] = upwind(ahead - back, ahead, -back);
      });
    });
    assign_each(state_->velocity, predicted);
    state_->fill_velocity_ghosts();
  }

  /// -div(u u), with the state's velocity as the advection velocity.
  void find_convection(CellVector<Dim>& acceleration,
                       const GodunovNeighbours<Dim>& neighbours) const {
    Scratch scratch(state_->workspace);
    trace_each(scratch, neighbours, [&](const Tile<Dim>& tile, int c, const States& states) {
      for_each_site(tile, tile.cells,
                    [=, inverse = 1 / dt_, metric = state_->geometry.metric(),
                     a = acceleration[c].view(tile)](const Site<Dim>& i) {
                      a[i] = -inverse *
                             states.tracing.outflow(i, metric, [&](const Site<Dim>& face, int d) {
                               return states.upwinded(face, d);
                             });
                    });
    });
  }

 private:
  /// Eqs. 11-12 for one component.
  struct States {
    Tracing<Dim> tracing;
    View<const double, Dim> source;
    double half_step;

    CAPILLON_INLINE double operator()(const Site<Dim>& face, int axis, End from) const {
      return tracing.traced(face, axis, from) +
             half_step * source[from == End::low ? face.previous(axis) : face];
    }

    [[nodiscard]] CAPILLON_INLINE double upwinded(const Site<Dim>& face, int axis) const {
      return upwind(tracing.velocity[axis][face], (*this)(face, axis, End::low),
                    (*this)(face, axis, End::high));
    }
  };

  struct Terms {
    CellVector<Dim> slope;
    CellVector<Dim> transverse;
  };

  [[nodiscard]] Tracing<Dim> tracing(const Terms& terms, int patch, int c) const {
    return {(*velocity_)[c].view(patch), views(terms.slope, patch), views(terms.transverse, patch),
            views(std::as_const(state_->velocity), patch),
            courant_factors<Dim>(state_->geometry.spacing(), dt_)};
  }

  template <class Use>
  void trace_each(Scratch& scratch, const GodunovNeighbours<Dim>& neighbours,
                  const Use& use) const {
    Terms terms{lend_cell_vector(state_->layout, scratch),
                lend_cell_vector(state_->layout, scratch)};
    for (int c = 0; c < Dim; ++c) {
      set_terms(terms, c);
      const auto states_on = [&](int patch) {
        return States{tracing(terms, patch, c), (*source_)[c].view(patch), dt_ / 2};
      };
      for_each_tile(state_->layout,
                    [&](const Tile<Dim>& tile) { use(tile, c, states_on(tile.patch)); });
      const auto flux = [&](int axis, int patch, const Index<Dim>& face) {
        const Site<Dim> i = state_->layout.patch(patch).indexing.site(face);
        return state_->velocity[axis].view(patch)[i] * states_on(patch).upwinded(i, axis);
      };
      neighbours.register_flux(MomentumFlux::convective, c, flux);
    }
  }

  // A term that is not zero beyond a side would change what flows in there, so those ghosts stay
  // zero.
  void set_terms(Terms& terms, int c) const {
    for_each_component(state_->layout, [&](const Tile<Dim>& tile, int d) {
      return [d, q = (*velocity_)[c].view(tile), slope = terms.slope[d].view(tile)](
                 const Site<Dim>& i) { slope[i] = fourth_order_slope_at(q, i, d); };
    });
    for (int d = 0; d < Dim; ++d) {
      GhostRules<Dim> rules;
      rules.sides[d] = mirror_rules<Dim>.sides[d];
      extend_into_coarse_fine_ghosts(terms.slope[d]);
      fill_ghosts(terms.slope[d], rules);
    }
    for_each_axis<Dim>([&](auto d) {
      for_each_cell(state_->layout, [&](const Tile<Dim>& tile) {
        return [d, t = tracing(terms, tile.patch, c), out = terms.transverse[d].view(tile)](
                   const Site<Dim>& i) { out[i] = t.transverse_term(i, d); };
      });
      extend_into_coarse_fine_ghosts(terms.transverse[d]);
      exchange_ghosts(terms.transverse[d]);
    });
  }

  State<Dim>* state_;
  const CellVector<Dim>* velocity_;
  const CellVector<Dim>* source_;
  double dt_;
};

}  // namespace capillon::detail
