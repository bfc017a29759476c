// The advection and the diffusion of a scalar, each alone, on a user's arrays. They take the sweeps
// and the solve of the solver, for one phase.
#pragma once

#include <capillon/linear/poisson_coefficient.hpp>
#include <capillon/scalar/balance.hpp>
#include <capillon/scalar/diffusion_solver.hpp>

#include <cmath>
#include <string>

namespace capillon {

template <int Dim>
struct ScalarSides {
  /// Neumann on every side unless set. What flows in through such a side is like the cell inside.
  PerSide<Condition, Dim> conditions{};
  /// The value on a Dirichlet side, which is also what flows in, or the outward derivative on a
  /// Neumann one. Zero if left out.
  SideValue<Dim> side_value{};
};

/// c_t + div(u c) = div(D grad c), for the means of c over the cells.
template <int Dim>
  requires Dimension<Dim>
class ScalarOperators {
 public:
  explicit ScalarOperators(const Domain<Dim>& domain, ScalarSides<Dim> sides = {})
      : sides_(std::move(sides)),
        grid_(domain, {detail::checked_periodicity(sides_.conditions, Geometry<Dim>(domain))}),
        solver_(grid_, 1e-6) {}

  /// One step in a velocity on the faces, which is free of divergence, and that of the middle of
  /// the step. Its CFL number is at most 1/2 along each axis. The order of the axes reverses with
  /// each call.
  void advect(const OutputArray<Dim>& scalar, const FaceArrays<Dim>& velocity, double dt);

  /// One backward-Euler step, of any length.
  SolveReport diffuse(const OutputArray<Dim>& scalar, const PoissonCoefficient<Dim>& diffusivity,
                      double dt);

 private:
  [[nodiscard]] const Geometry<Dim>& geometry() const { return grid_.geometry(0); }
  [[nodiscard]] const Layout<Dim>& layout() const { return grid_.layout(0); }

  // Returns the range of its values.
  detail::ValueRange load(const OutputArray<Dim>& scalar, double dt,
                          Field<double, Dim>& values) const {
    detail::require_positive("dt", dt);
    detail::require_span("the scalar", scalar, geometry().cells());
    detail::require_finite("the scalar", scalar, geometry().cells());
    detail::copy_in(scalar, values);
    detail::ValueRange range;
    for_each_value(values, [&](const Index<Dim>&, double c) { range.include(c); });
    return range;
  }

  // Sets the volumes that cross the faces, over the unit volume.
  void load_fluxes(const InputArray<Dim>& given, int axis, double dt,
                   Field<double, Dim>& flux) const {
    const std::string name = fmt::format("velocity[{}]", axis);
    const Box<Dim> faces = geometry().cells().at(Location::face(axis));
    detail::require_span(name, given, geometry().cells(), Location::face(axis));
    detail::require_finite(name, given, faces);
    const auto u = flux.view(0);
    detail::copy_in(given, faces, u);
    for_each_index(faces, [&](const Index<Dim>& i) {
      u(i) *= dt / geometry().spacing()[axis];
      if (std::abs(u(i)) > 0.5 + 1e-6) {
        throw InputError(fmt::format("the CFL number of {} is {:.4g} at {}, but may be 0.5 at most",
                                     name, std::abs(u(i)), detail::to_text<Dim>(i)));
      }
      u(i) *= geometry().metric().face(axis, {i});
    });
    exchange_ghosts(flux);
  }

  // Calls `body(face, inward, given)` on the sides of an axis that are not periodic. `given` is
  // the value of a Dirichlet side.
  template <std::invocable<Index<Dim>, int, std::optional<double>> Body>
  void for_each_side_face(int axis, const Body& body) const {
    for (const End end : both_ends) {
      const Box<Dim> faces = geometry().cells().at(Location::face(axis));
      for_each_index(layout().periodic()[axis]
                         ? Box<Dim>{}
                         : detail::on_side(layout(), faces, Location::face(axis), axis, end),
                     [&](const Index<Dim>& i) {
                       std::optional<double> given;
                       if (sides_.conditions(axis, end) == Condition::dirichlet) {
                         given = sides_.side_value
                                     ? sides_.side_value(
                                           geometry().position(i, Location::face(axis)), axis, end)
                                     : 0;
                         detail::require(std::isfinite(*given),
                                         "side_value must be finite, but is {}", *given);
                       }
                       body(i, end == End::low ? 1 : -1, given);
                     });
    }
  }

  // Adds `unit` times the change to the values. What their sum then lacks of `gain`, by rounding or
  // by a tolerance, goes to the cells that have changed. `weight` counts in that sum.
  void apply(Field<double, Dim>& values, const Field<float, Dim>& change, double unit,
             const detail::ValueRange& bounds, const Field<double, Dim>& weight,
             double gain) const {
    double room = 0;
    const auto c = values.view(0);
    const auto reach = [&](const Index<Dim>& i) {
      return std::min({unit * std::abs(static_cast<double>(change.view(0)(i))), c(i) - bounds.low,
                       bounds.high - c(i)});
    };
    for_each_index(geometry().cells(), [&](const Index<Dim>& i) {
      const double next = detail::bounded(c(i) + unit * static_cast<double>(change.view(0)(i)),
                                          bounds.low, bounds.high);
      gain -= weight.view(0)(i) * (next - std::exchange(c(i), next));
      room += weight.view(0)(i) * reach(i);
    });
    const double factor = room > 0 ? detail::bounded(gain, -room, room) / room : 0;
    for_each_index(geometry().cells(), [&](const Index<Dim>& i) { c(i) += factor * reach(i); });
  }

  ScalarSides<Dim> sides_;
  Hierarchy<Dim> grid_;
  detail::DiffusionSolver<Dim> solver_;
  Workspace workspace_;
  bool reversed_ = false;
};

template <int Dim>
  requires Dimension<Dim>
void ScalarOperators<Dim>::advect(const OutputArray<Dim>& scalar, const FaceArrays<Dim>& velocity,
                                  double dt) {
  Scratch scratch(workspace_);
  auto values = scratch.field<double>(layout());
  auto volumes = scratch.field<double>(layout());
  auto fluxes = scratch.face_field<double>(layout());
  detail::ValueRange range = load(scalar, dt, values);
  for (int d = 0; d < Dim; ++d) {
    load_fluxes(velocity.internal()[d], d, dt, fluxes[d]);
    for_each_side_face(d, [&](const Index<Dim>& i, int inward, std::optional<double> given) {
      range.include(given && inward * fluxes[d].view(0)(i) > 0 ? *given : range.low);
    });
  }
  const double unit = range.width() > 0 ? range.width() : 1;
  detail::SweptValue<Dim> swept(layout(), geometry(), scratch);
  for_each_index(geometry().cells(), [&](const Index<Dim>& i) {
    volumes.view(0)(i) = geometry().metric().cell({i});
    swept.volume.view(0)(i) = static_cast<float>(volumes.view(0)(i));
    swept.value.view(0)(i) =
        detail::flushed(static_cast<float>((values.view(0)(i) - range.low) / unit));
  });
  double gain = 0;
  for (int k = 0; k < Dim; ++k) {
    const int axis = reversed_ ? Dim - 1 - k : k;
    fill_ghosts(swept.value, mirror_rules<Dim>);
    fill_ghosts(swept.volume, mirror_rules<Dim>);
    const auto flux = fluxes[axis].view(0);
    for_each_tile(layout(), [&](const Tile<Dim>& tile) {
      swept.find_fluxes(tile, tile.patch_cells, axis,
                        [flux](const Site<Dim>& i) { return flux[i]; });
    });
    for_each_side_face(axis, [&](const Index<Dim>& i, int inward, std::optional<double> given) {
      float& passed = swept.passed.view(0)(i);
      passed =
          given && inward * flux(i) > 0 ? static_cast<float>((*given - range.low) / unit) : passed;
      gain += inward * flux(i) * unit * static_cast<double>(passed);
    });
    for_each_tile(layout(),
                  [&](const Tile<Dim>& tile) { swept.move(tile, tile.patch_cells, axis); });
  }
  apply(values, swept.change, unit, range, volumes, gain);
  detail::copy_out(values, geometry().cells(), scalar);
  reversed_ = !reversed_;
}

template <int Dim>
  requires Dimension<Dim>
SolveReport ScalarOperators<Dim>::diffuse(const OutputArray<Dim>& scalar,
                                          const PoissonCoefficient<Dim>& diffusivity, double dt) {
  Scratch scratch(workspace_);
  auto values = scratch.field<double>(layout());
  auto masses = scratch.field<double>(layout());
  auto gains = scratch.field<double>(layout());
  auto beta = scratch.face_field<double>(layout());
  detail::ValueRange range = load(scalar, dt, values);
  detail::set_on_faces(diffusivity, sides_.conditions, beta);
  exchange_ghosts(beta);
  const detail::PoissonTerms<Dim> terms{geometry(),
                                        sides_.conditions,
                                        [&](int, int d) { return beta[d].view(0); },
                                        [&](int) { return masses.view(0); },
                                        sides_.side_value,
                                        dt};
  terms.set_rhs(gains);  // what the sides would give cells that hold nothing
  detail::DiffusionSystem<Dim> system(grid_, scratch);
  terms.set_conductances(system.conductance[0]);
  for_each_value(masses,
                 [&](const Index<Dim>& i, double& mass) { mass = geometry().metric().cell({i}); });
  double swing = 0;
  for (int d = 0; d < Dim; ++d) {
    system.stiffness += 2 * dt / detail::square(geometry().spacing()[d]) *
                        *std::max_element(beta[d].data(), beta[d].data() + layout().storage());
    for_each_side_face(d, [&](const Index<Dim>& face, int inward, std::optional<double> given) {
      // A Dirichlet side goes into the mass, as the walls of the solver do.
      const Index<Dim> i = face.shifted(d, (inward - 1) / 2);
      const double conductance = given ? 2 * dt * beta[d].view(0)(face) *
                                             geometry().metric().face(d, {face}) /
                                             detail::square(geometry().spacing()[d])
                                       : 0;
      system.conductance[0][d].view(0)(face) = 0;
      masses.view(0)(i) += conductance;
      gains.view(0)(i) -= conductance * values.view(0)(i);
      range.include(given.value_or(range.low));
      if (!given && sides_.side_value) {
        swing =
            std::max(swing, std::abs(sides_.side_value(geometry().position(face, Location::face(d)),
                                                       d, inward > 0 ? End::low : End::high)));
      }
    });
  }
  const double unit = std::max(range.width(), swing * geometry().domain().size.maxCoeff()) + 1e-300;
  detail::Unknowns<Dim>& own = system.first[0];
  for_each_index(geometry().cells(), [&](const Index<Dim>& i) {
    own.mass.view(0)(i) = static_cast<float>(masses.view(0)(i));
    own.residual.view(0)(i) =
        range.width() + swing > 0 ? static_cast<float>(gains.view(0)(i) / unit) : 0;
    own.direction.view(0)(i) =
        detail::flushed(static_cast<float>((values.view(0)(i) - range.low) / unit));
  });
  const SolveReport report = solver_.solve(system, workspace_);
  apply(values, own.solution, unit,
        swing > 0 ? detail::ValueRange{-detail::infinity, detail::infinity} : range, masses,
        detail::sum_of(gains));
  detail::copy_out(values, geometry().cells(), scalar);
  return report;
}

CAPILLON_PRECOMPILED(SCALAR_OPERATOR)

}  // namespace capillon
