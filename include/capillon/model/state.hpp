// The fields through which the policies meet.
//
// phi > 0 and f = 1 in the liquid, n = grad phi / |grad phi|, and kappa = div n, so a gas bubble
// has kappa > 0. Between steps the interface, the curvature, the velocity and the pressure describe
// the instant `time`. Whoever writes the fraction or the velocity leaves their ghosts filled. Each
// policy writes only its own fields, and keeps no view of any from one call to the next.
#pragma once

#include <capillon/grid/field.hpp>
#include <capillon/grid/geometry.hpp>
#include <capillon/grid/workspace.hpp>
#include <capillon/model/archive.hpp>
#include <capillon/model/carried.hpp>
#include <capillon/model/cut_cells.hpp>
#include <capillon/model/expansion.hpp>
#include <capillon/model/frame.hpp>
#include <capillon/model/ghost_rules.hpp>
#include <capillon/model/neighbours.hpp>
#include <capillon/model/problem.hpp>
#include <capillon/model/side_values.hpp>
#include <capillon/model/wetting.hpp>

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

namespace capillon {

/// A property that is linear in the volume fraction, as density is.
struct LinearMixture {
  double gas = 0;
  double liquid = 0;

  [[nodiscard]] CAPILLON_INLINE double operator()(double fraction) const {
    return gas + (liquid - gas) * fraction;
  }
};

/// The fraction of the phase that fills most of a cell: 0 or 1.
[[nodiscard]] CAPILLON_INLINE double majority(double fraction) {
  return 0.5 + std::copysign(0.5, fraction - detail::dividing_fraction);
}

/// The field of the state by which a property goes from the gas's value to the liquid's.
enum class Mixing : std::uint8_t { fraction, smoothed_fraction };

/// How the mass that crosses a face is known to the flow.
enum class MassFluxes : std::uint8_t {
  estimated,  ///< the flow policy moves the density for itself
  /// By `previous_fraction` and `face_fraction`, in one sweep along each `sweep_axis`, in which a
  /// cell dilates with its `majority` phase.
  given,
};

/// Where the interface in a state has come from, when its policies are constructed.
enum class Origin : std::uint8_t {
  initial_shapes,
  fraction,   ///< from the user, or from a coarser level
  level_set,  ///< the fraction has been found from it
  carried,    ///< fraction and level set are those of the same method, on other patches
};

/// What the policies ask of each other. Tension, interface and flow are constructed in that order.
struct Coupling {
  // Set by the tension policy.
  double level_set_reach = 0;  ///< how far from the interface phi must be a distance

  // Set by the interface policy. A flow policy that needs a thick interface may overrule it.
  Mixing density = Mixing::fraction;
  Mixing viscosity = Mixing::fraction;
  MassFluxes mass_fluxes = MassFluxes::estimated;
  /// Where phi is cut off. A refined level keeps at least this far around the interface.
  double level_set_width = 0;
};

namespace detail {

/// A value on the faces normal to one axis: the mean of two cells, or the face's own if `back` is
/// 0.
template <class T, int Dim>
struct FaceMean {
  View<const T, Dim> values;
  std::ptrdiff_t back = 0;  ///< in memory, to the cell on the low side

  [[nodiscard]] CAPILLON_INLINE T operator()(const Site<Dim>& i) const {
    return (values[i] + values.data()[i.offset - back]) / 2;
  }
};

// The parts of a state that only the library's own policies and the solver know of.

template <int Dim>
struct InterfaceRecord {
  /// If not empty, the fraction for the density on each face, in place of the mean of two cells.
  FaceField<double, Dim> staggered_fraction;
  double travel = 0;         ///< of the interface since the last redistancing, in cells
  bool redistanced = false;  ///< in the last step
};

template <int Dim>
struct TensionRecord {
  /// If not empty, the force lacks minus the gradient of this. The flow policy then finds, and
  /// sees, the sum of the pressure and this potential.
  Field<double, Dim> potential;
  /// The c of the force -sigma kappa grad c, with ghosts, where the interface crosses levels. If it
  /// is empty, c is the fraction.
  Field<double, Dim> indicator;
  /// For the net force of an interface that crosses levels, and else empty: what the curvature of
  /// the finer levels has over this one's, and what this one's has gained by removing that force.
  Field<double, Dim> finer_excess;
  Field<double, Dim> net_correction;
  double mean_jump = 0;          ///< of sigma kappa over the interface, if there is a potential
  double distant_potential = 0;  ///< its value deep in the phase that does not fill the domain
  double stiffness = 1;          ///< the factor on sigma in the limit on the time step
  bool weight_added = false;     ///< whether the force has its part of `Gravity::at_interface` yet
};

template <int Dim>
struct LocalViscosities {
  /// Of the gas and the liquid at the local shear rate, with one ghost; empty if both are
  /// Newtonian.
  std::array<Field<float, Dim>, 2> cells;
  LinearMixture largest;
};

enum class Gravity : std::uint8_t {
  in_bulk,       ///< rho g is all
  at_interface,  ///< the force also holds the part that balances rho g at a sloping interface
};

/// Where `smoothed_fraction` comes from, if anywhere.
enum class Smoothing : std::uint8_t { by_interface_policy, by_filter };

/// What the solver is to supply whenever the interface has moved.
template <int Dim>
struct FlowNeeds {
  Gravity gravity = Gravity::in_bulk;
  Smoothing smoothing = Smoothing::by_interface_policy;
  /// If not null, the velocity is that of so long before the state's time, and this is its rate.
  const FaceField<double, Dim>* acceleration = nullptr;
  double time_behind = 0;
};

}  // namespace detail

/// One level. On a refined one, the coarse-fine ghosts (gaps) are those that lie on no patch.
template <int Dim>
  requires Dimension<Dim>
struct State {
  /// The states of several levels may share their memory for temporary fields.
  CAPILLON_COLD State(const Problem<Dim>& given, const Layout<Dim>& patches,
                      std::shared_ptr<Workspace> memory = std::make_shared<Workspace>())
      : problem(given),
        geometry(Domain<Dim>{given.domain.size, patches.domain().high, given.domain.origin,
                             given.domain.coordinates}),
        layout(patches),
        workspace(*memory),
        memory_(std::move(memory)) {
    if (!problem.newtonian()) {
      viscosities.cells = {Field<float, Dim>(layout), Field<float, Dim>(layout)};
    }
    if (problem.rotates() && geometry.axisymmetric()) {
      swirl = Field<double, Dim>(layout);
    }
  }

  const Problem<Dim> problem;
  const Geometry<Dim> geometry;
  const Layout<Dim> layout;
  Workspace& workspace;  ///< for temporary fields

  double time = 0;
  std::int64_t step = 0;
  Coupling coupling;
  Origin origin = Origin::initial_shapes;

  // Written by the interface policy.
  Field<double, Dim> fraction{layout};   ///< f: the part of each cell that is liquid
  Field<double, Dim> level_set{layout};  ///< phi; current after `update_level_set`
  Field<double, Dim> smoothed_fraction;  ///< H(phi); empty unless the coupling names it

  // The same with `MassFluxes::given`. Both have a meaning only from `advance` to the end of the
  // flow's `finish_step`.
  Field<double, Dim> previous_fraction{layout};  ///< the density's, at the start of the step
  /// The liquid's part of what has crossed each face in this step.
  FaceField<double, Dim> face_fraction = make_face_field<double>(layout);

  // Written by the tension policy.
  Field<double, Dim> curvature{layout};  ///< kappa near the interface, and zero elsewhere
  /// Surface tension and the body force, per volume. Gravity is left to the flow policy. It has a
  /// meaning only from `add_force` to the end of the flow's `finish_step` or `reset`.
  FaceField<double, Dim> force = make_face_field<double>(layout);
  double largest_tension = problem.surface_tension;  ///< of sigma, on the interface

  // Written by the flow policy.
  /// Free of divergence. While the interface moves, it is the velocity in the middle of the step.
  FaceField<double, Dim> velocity = make_face_field<double>(layout);
  /// With its hydrostatic part. While the flow policy works, it may also hold a part of the force
  /// that is a gradient, which the solver takes off afterwards.
  Field<double, Dim> pressure{layout};
  int pressure_iterations = 0;  ///< in the last step

  // Not promised. Each is written by one of the policies, or by the solver.
  detail::Wetting<Dim> wetting{problem.boundary, layout.domain()};
  detail::InterfaceRecord<Dim> capturing;
  detail::TensionRecord<Dim> tension;
  detail::FlowNeeds<Dim> flow_needs;
  /// The angular velocity about the axis, in the frame; empty unless that is axisymmetric and
  /// turns.
  Field<double, Dim> swirl;
  detail::CutCells<Dim> solids;
  detail::Transported<Dim> carried{problem, layout};
  detail::Expansion<Dim> expansion;
  detail::Frame<Dim> frame{problem, 0};
  detail::SideValues<Dim> sides{problem, geometry, layout};
  detail::LocalViscosities<Dim> viscosities{{}, {problem.gas.viscosity, problem.liquid.viscosity}};
  detail::Neighbours<Dim> neighbours{geometry.spacing().maxCoeff(), geometry.spacing().maxCoeff()};

  [[nodiscard]] LinearMixture density() const {
    return {problem.gas.density, problem.liquid.density};
  }

  [[nodiscard]] const Field<double, Dim>& field(Mixing mixing) const {
    return mixing == Mixing::fraction ? fraction : smoothed_fraction;
  }

  /// A kernel from a face of a patch or a tile to the fraction that gives its density.
  template <class Where>
  [[nodiscard]] auto density_fraction(const Where& where, int axis) const {
    const bool own = !capturing.staggered_fraction[axis].empty();
    const auto values =
        (own ? capturing.staggered_fraction[axis] : field(coupling.density)).view(where);
    return detail::FaceMean<double, Dim>{values, own ? 0 : values.indexing().strides[axis]};
  }

  /// The coefficient of surface tension at a point within a cell of this rank's patches. It may
  /// call the user's function, and be negative.
  [[nodiscard]] double tension_at(const Vec<Dim>& x) const {
    const double sigma = problem.local_surface_tension ? problem.local_surface_tension(x, time)
                                                       : problem.surface_tension;
    if (!problem.heat || carried.surface_temperature.empty()) {
      return sigma;
    }
    return sigma +
           problem.heat->surface_tension_slope *
               (carried.surface_temperature_at(geometry, x) - problem.heat->reference_temperature);
  }

  /// The axis of the k-th sweep of a split scheme. Reversing the order from each step to the next
  /// makes the splitting second order.
  [[nodiscard]] int sweep_axis(int k) const { return step % 2 == 0 ? k : Dim - 1 - k; }

  /// Copies the fraction to a field with more ghosts.
  void widen_fraction(Field<double, Dim>& wide) const {
    wide.assign(fraction);
    neighbours.refine_fraction(wide);
    fill_ghosts(wide, fraction_rules(problem.boundary));
  }

  /// Sets the coarse-fine ghosts of a field from the fraction there.
  CAPILLON_OUTLINE void mix_in_gaps(Field<double, Dim>& field, LinearMixture values) const {
    for_each_gap(layout, [&](const Tile<Dim>& ghost_box) {
      for_each_index(ghost_box.cells,
                     [values, f = fraction.view(ghost_box),
                      q = field.view(ghost_box)](const Index<Dim>& i) { q(i) = values(f(i)); });
    });
  }

  void fill_fraction_ghosts() { fill_ghosts(fraction, fraction_rules(problem.boundary)); }

  void fill_velocity_ghosts() {
    detail::fill_velocity_ghosts(problem.boundary, velocity);
    for (int d = 0; d < Dim; ++d) {
      sides.continue_velocity(velocity[d], d);
    }
    if (solids.any()) {
      solids.confine(problem.boundary, velocity);
    }
  }

  /// Sets the time, and brings what depends on it alone up to date.
  void set_time(double now) {
    time = now;
    frame = {problem, now};
    sides.update(now);
    solids.move_walls(now);
  }

 private:
  std::shared_ptr<Workspace> memory_;
};

namespace detail {

/// What an interface policy starts from, with `Origin::carried`.
template <int Dim>
CAPILLON_COLD void persist_interface(State<Dim>& state, const Archive<Dim>& archive) {
  archive("time", state.time);
  archive("step", state.step);
  archive("fraction", state.fraction);
  archive("level_set", state.level_set);
  if (state.wetting.varies()) {
    state.wetting.contacts.persist(archive);
  }
}

/// All that a checkpoint holds of a state.
template <int Dim>
CAPILLON_COLD void persist_state(State<Dim>& state, const Archive<Dim>& archive) {
  if (state.tension.potential.empty() && archive.offers("force_potential")) {
    state.tension.potential = Field<double, Dim>(state.layout);
  }
  persist_interface(state, archive);
  archive("smoothed_fraction", state.smoothed_fraction);
  archive("staggered_fraction", state.capturing.staggered_fraction);
  archive("travel", state.capturing.travel);
  archive("curvature", state.curvature);
  archive("force", state.force);
  archive("force_potential", state.tension.potential);
  if (!archive.lacks("tension_indicator")) {
    archive("tension_indicator", state.tension.indicator);
    archive("finer_excess", state.tension.finer_excess);
    archive("net_correction", state.tension.net_correction);
  } else if (!state.tension.indicator.empty()) {
    state.tension.indicator.assign(state.smoothed_fraction);  // Version 1 has none.
  }
  archive("mean_jump", state.tension.mean_jump);
  archive("shared_jump", state.neighbours.shared_jump);
  archive("distant_potential", state.tension.distant_potential);
  archive("largest_tension", state.largest_tension);
  archive("tension_stiffness", state.tension.stiffness);
  archive("velocity", state.velocity);
  archive("swirl", state.swirl);
  archive("pressure", state.pressure);
  archive("pressure_iterations", state.pressure_iterations);
  for (std::size_t k = 0; k < state.carried.all.size(); ++k) {
    Carried<Dim>& each = state.carried.all[k];
    const auto own = archive.within(each.is_heat() ? "temperature" : fmt::format("scalar{}", k));
    own("liquid", each.values.liquid);
    own("gas", each.values.gas);
  }
  archive("surface_temperature", state.carried.surface_temperature);
  if (!state.expansion.any() && archive.offers("expansion")) {
    state.expansion = Expansion<Dim>(state.layout);
  }
  if (state.expansion.any()) {
    state.expansion.persist(archive);
  }
  if (!state.problem.newtonian()) {
    archive("gas_viscosity", state.viscosities.cells[0]);
    archive("liquid_viscosity", state.viscosities.cells[1]);
    archive("largest_gas_viscosity", state.viscosities.largest.gas);
    archive("largest_liquid_viscosity", state.viscosities.largest.liquid);
  }
}

}  // namespace detail
}  // namespace capillon
