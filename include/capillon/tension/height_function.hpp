// The default surface tension: the force -sigma kappa grad f of surface_force.hpp. Curvature comes
// from heights, and from a fit where no columns close.
#pragma once

#include <capillon/model/policies.hpp>
#include <capillon/tension/heights/curvature.hpp>
#include <capillon/tension/net_force.hpp>
#include <capillon/tension/open_sides.hpp>
#include <capillon/tension/surface_force.hpp>

#include <string_view>

namespace capillon {

struct HeightFunction {
  struct Options {};
  static constexpr std::string_view name = "height_function";
  static constexpr int ghost_cells = 2;
  static constexpr detail::Takes takes = detail::Takes::everything;
  static constexpr InterfaceData reads = InterfaceData::fraction;

  template <int Dim>
  class Scheme;
};

template <int Dim>
class HeightFunction::Scheme {
 public:
  Scheme(State<Dim>& state, const Options& /*options*/)
      : wide_(state.layout.with_ghosts(
            detail::column_reach(state.geometry.spacing(), state.wetting))),
        open_sides_(state, 2),
        net_force_(state.layout) {}

  void add_force(State<Dim>& state) {
    Scratch scratch(state.workspace);
    auto weight = scratch.field<double>(state.layout);
    Field<double, Dim> fall;
    if (detail::lacks_interface_weight(state) && state.coupling.density == Mixing::fraction) {
      fall = scratch.field<double>(state.layout);
    }
    const auto facets = detail::facets_at_walls(state, 4, scratch);
    const detail::WallFacets<Dim>* at_walls = facets ? &*facets : nullptr;
    detail::HeightCurvature<Dim>(state, wide_, at_walls).set(weight, fall);
    state.neighbours.match_curvature(weight, detail::infinity);
    fill_ghosts(weight, mirror_rules<Dim>);
    Field<double, Dim> storage;
    const auto& indicator = detail::sharp_indicator(state, scratch, storage);
    const double outside = fraction_in(state.problem.initial.fill);
    detail::Apertures<Dim> apertures(indicator, weight);
    apertures.follow_planes(state, facets, scratch);
    open_sides_.extend_curvature(state, indicator, outside, weight);
    net_force_.apply(state, apertures, at_walls);
    fill_ghosts(state.curvature, mirror_rules<Dim>);
    detail::add_surface_force(state, apertures);
    detail::OpenSides<Dim>::add_jump(state, indicator, outside);
    if (!fall.empty()) {
      detail::add_interface_weight(state, apertures, fall);
    }
  }

 private:
  Layout<Dim> wide_;
  detail::OpenSides<Dim> open_sides_;
  detail::NetForceCorrection<Dim> net_force_;
};

}  // namespace capillon
