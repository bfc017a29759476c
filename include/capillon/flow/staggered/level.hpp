// What the scheme of staggered.hpp keeps on one level, and its explicit passes there.
#pragma once

#include <capillon/flow/projection.hpp>
#include <capillon/flow/staggered/wall_layer.hpp>
#include <capillon/grid/stages.hpp>

namespace capillon::detail {

template <int Dim>
class StaggeredLevel {
 public:
  FaceField<double, Dim> acceleration;
  // These only enter terms of order dt, so single precision is enough for them.
  FaceField<float, Dim> material;  ///< the acceleration without its convective part
  FaceField<float, Dim> balance;   ///< its part from pressure, gravity and the state's force
  Field<float, Dim> pressure_change;

  StaggeredLevel() = default;
  CAPILLON_COLD explicit StaggeredLevel(const Layout<Dim>& layout)
      : acceleration(make_face_field<double>(layout)),
        material(make_face_field<float>(layout)),
        balance(make_face_field<float>(layout)),
        pressure_change(layout) {}

  CAPILLON_COLD void persist(const Archive<Dim>& archive) {
    archive("acceleration", acceleration);
    archive("material", material);
    archive("balance", balance);
    archive("pressure_change", pressure_change);
  }

  void kick(State<Dim>& state, double dt) const {
    if (state.expansion.any()) {
      state.expansion.approach(dt);
    }
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for (int d = 0; d < Dim; ++d) {
        for_each_site(tile, acceleration[d].box(tile),
                      [dt, u = state.velocity[d].view(tile),
                       a = acceleration[d].view(tile)](const Site<Dim>& i) { u[i] += dt * a[i]; });
      }
    });
  }

  /// Gives the faces of tabulated sides the acceleration that takes them to their `later` velocity
  /// over `span`. What they have strayed from their `earlier` one is made up over `recovery`.
  /// So they move by the same kicks as all others, and the velocity stays free of divergence.
  void drive_sides(const State<Dim>& state, double span, double recovery) {
    for_each_given_face(
        state, [&](const SideSheet<Dim>& sheet, const Index<Dim>& i, const SideFace<Dim>& face) {
          acceleration[sheet.axis].view(sheet.patch)(i) =
              (face.later - face.earlier) / span +
              (face.earlier - state.velocity[sheet.axis].view(sheet.patch)(i)) / recovery;
        });
  }

  /// From the change of the velocity by transport, which is lost, to minus the convective
  /// acceleration in `material`.
  void take_convection(const State<Dim>& state, double dt, FaceField<float, Dim>& change) {
    Scratch scratch(state.workspace);
    FaceField<float, Dim> at_walls;
    if (state.solids.any()) {
      for (int c = 0; c < Dim; ++c) {
        at_walls[c] = state.solids.template lend<float>(scratch, Location::face(c));
      }
      for_each_owned_wall_face(state, [&](int patch, int c, const Site<Dim>& i) {
        at_walls[c].view(patch)[i] = static_cast<float>(
            state.solids.opening_on(patch, c)(i) *
            (dt / 2 * centring_at_wall(state, patch, c, i, acceleration, material) -
             static_cast<double>(change[c].view(patch)[i]) / dt));
      });
    }
    for_each_wavefront(state.layout, 2, [&](int stage, const Tile<Dim>& tile) {
      if (stage == 0) {
        for_each_axis<Dim>([&](auto c) { centre_in_time<c>(state, tile, dt, change[c]); });
        return;
      }
      for (int c = 0; c < Dim; ++c) {
        for_each_site(tile, material[c].box(tile),
                      [from = change[c].view(tile),
                       to = material[c].view(tile)](const Site<Dim>& i) { to[i] = from[i]; });
      }
    });
    if (state.solids.any()) {
      for_each_owned_wall_face(state, [&](int patch, int c, const Site<Dim>& i) {
        material[c].view(patch)[i] = at_walls[c].view(patch)[i];
      });
    }
  }

  /// The accelerations that the viscous step sees. They hold the last step's balance of pressure
  /// and forces, which is small and smooth where each of them alone is large and rough.
  [[nodiscard]] auto others() const {
    return [this](const Tile<Dim>& tile, int c) {
      return [rest = balance[c].view(tile), minus_convection = material[c].view(tile)](
                 const Site<Dim>& i) { return rest[i] - minus_convection[i]; };
    };
  }

  void skip_viscosity(const State<Dim>& state) {
    for_each_free_face(state, [&](const Tile<Dim>& tile, int c) {
      return [a = acceleration[c].view(tile), other = others()(tile, c)](const Site<Dim>& i) {
        a[i] = static_cast<double>(other(i));
      };
    });
  }

  void replace_balance_by_forces(const State<Dim>& state, const MacProjection<Dim>& projection) {
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_axis<Dim>([&](auto c) {
        for_each_site(
            tile, free_faces(state, tile, c),
            [forcing = forcing_on(state, projection, tile, c), a = acceleration[c].view(tile),
             held = balance[c].view(tile)](const Site<Dim>& i) {
              const double rest = a[i] - static_cast<double>(held[i]);
              held[i] = static_cast<float>(-rest);
              a[i] = rest + forcing(i);
            });
      });
    });
  }

  /// Sets a field to the accelerations by convection and the forces.
  void set_source(const State<Dim>& state, const MacProjection<Dim>& projection,
                  FaceField<double, Dim>& source) const {
    for_each_free_face(state, [&](const Tile<Dim>& tile, int c) {
      return [forcing = forcing_on(state, projection, tile, c), e = source[c].view(tile),
              minus_convection = material[c].view(tile)](const Site<Dim>& i) {
        e[i] = forcing(i) - static_cast<double>(minus_convection[i]);
      };
    });
  }

  /// Readies `balance` for `complete_parts`, from that field less the gradient of the pressure.
  void take_source(const State<Dim>& state, const FaceField<double, Dim>& source) {
    for_each_free_face(state, [&](const Tile<Dim>& tile, int c) {
      return
          [e = source[c].view(tile), a = acceleration[c].view(tile), held = balance[c].view(tile),
           minus_convection = material[c].view(tile)](const Site<Dim>& i) {
            held[i] = static_cast<float>(e[i] - a[i]) + minus_convection[i];
          };
    });
  }

  /// Extrapolates the pressure in time, and takes the far field's off it.
  void guess_pressure(State<Dim>& state, double ratio) {
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return [ratio, far_field = far_field_pressure(state), p = state.pressure.view(tile),
              change = pressure_change.view(tile)](const Site<Dim>& i) {
        const double last = p[i] - far_field(i);
        p[i] = last + ratio * static_cast<double>(change[i]);
        change[i] = static_cast<float>(-last);
      };
    });
  }

  void complete_pressure(State<Dim>& state, const Field<float, Dim>& viscous_pressure,
                         double mean) {
    for_each_cell(state.layout, [&](const Tile<Dim>& tile) {
      return
          [mean, q = viscous_pressure.view(tile), far_field = far_field_pressure(state),
           p = state.pressure.view(tile), change = pressure_change.view(tile)](const Site<Dim>& i) {
            p[i] += static_cast<double>(q[i]) - mean;
            change[i] = static_cast<float>(p[i] + static_cast<double>(change[i]));
            p[i] += far_field(i);
          };
    });
  }

  /// Adds the projected acceleration to its two parts.
  void complete_parts(const State<Dim>& state, const MacProjection<Dim>& projection,
                      const Field<float, Dim>& viscous_pressure) {
    for_each_free_face(state, [&](const Tile<Dim>& tile, int c) {
      return [c, inverse = 1 / state.geometry.spacing()[c], mobility = projection.mobility(tile, c),
              q = viscous_pressure.view(tile), a = acceleration[c].view(tile),
              rest = balance[c].view(tile), force = material[c].view(tile)](const Site<Dim>& i) {
        rest[i] += static_cast<float>(a[i] - mobility(i) * inverse *
                                                 static_cast<double>(q[i] - q[i.previous(c)]));
        force[i] += static_cast<float>(a[i]);
      };
    });
  }

  /// Nothing accelerates within the solids, and their pressure is not extrapolated.
  CAPILLON_OUTLINE void clear_solids(const State<Dim>& state) {
    const auto closed = [](auto value, auto opening) { return opening > 0 ? value : 0; };
    for (int c = 0; c < Dim; ++c) {
      state.solids.close(acceleration[c], c);
      state.solids.change_faces(material[c], c, closed);
      state.solids.change_faces(balance[c], c, closed);
    }
    for_each_tile(state.layout, [&](const Tile<Dim>& tile) {
      for_each_site(
          tile, tile.cells & state.solids.parts[tile.patch].hull,
          [closed, change = pressure_change.view(tile), volume = state.solids.volume.view(tile)](
              const Site<Dim>& i) { change[i] = closed(change[i], volume[i]); });
    });
  }

 private:
  template <std::invocable<int, int, Site<Dim>> Body>
  static void for_each_owned_wall_face(const State<Dim>& state, const Body& body) {
    for_each_wall_face(state, [&](int patch, int c, const WallFace<Dim>& face, const Site<Dim>& i) {
      if (state.velocity[c].box(patch).contains(face.index)) {
        body(patch, c, i);
      }
    });
  }

  // The transport has frozen v, which in truth changes by a, and has carried velocities that in
  // truth change by the material acceleration F. Second order needs -dt/2 (a . grad v + v . grad F)
  // as well. That term knows nothing of mass, so it fades out where the density jumps.
  template <int C>
  void centre_in_time(const State<Dim>& state, const Tile<Dim>& tile, double dt,
                      Field<float, Dim>& change) const {
    const Vec<Dim> scale = dt / 16 * state.geometry.spacing().cwiseInverse();
    for_each_offset(
        tile, free_faces(state, tile, C),
        [=, inverse = 1 / dt, density = state.density(),
         f = state.field(state.coupling.density).view(tile), v = views(state.velocity, tile),
         a = views(acceleration, tile), force = material[C].view(tile),
         q = change.view(tile)](const Offset<Dim>& i) {
          double term = 0;
          const auto twice_f = [&](const Offset<Dim>& j) { return f[j] + f[j.previous(C)]; };
          double least = twice_f(i);
          double most = least;
          for_each_axis<Dim>([&](auto d) {
            const Offset<Dim> above = i.next(d);
            const Offset<Dim> below = i.previous(d);
            const auto four_times_mean = [&](const auto& w) {
              return d == C ? 4 * w[i] : w[i] + w[above] + w[i.previous(C)] + w[above.previous(C)];
            };
            term += scale[d] *
                    (four_times_mean(a[d]) * (v[C][above] - v[C][below]) +
                     four_times_mean(v[d]) * static_cast<double>(force[above] - force[below]));
            least = smaller(least, smaller(twice_f(above), twice_f(below)));
            most = larger(most, larger(twice_f(above), twice_f(below)));
          });
          const double fade = smaller(density(least / 2), density(most / 2)) /
                              larger(density(least / 2), density(most / 2));
          q[i] = static_cast<float>(term * fade - inverse * static_cast<double>(q[i]));
        });
  }
};

}  // namespace capillon::detail
