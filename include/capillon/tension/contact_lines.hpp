// The angle at each contact line, where a wall has more than one. Given the interface in the first
// layers, the line's place x falls as the angle theta grows. The wall's law ties the two again:
//
//   sigma dt (G(theta) - G(theta_s)) = ln(L / l) (x - x_old - U_wall dt),
//
// with the G of cox_voinov.hpp. The static angle theta_s is the one at x: the advancing angle if
// the right side is positive, and the receding one if it is negative. Without a micro-length l, the
// law is theta = theta_s. Where theta_s jumps, the root lies at the jump. So a rim or a hysteresis
// holds x exactly, and the heights have a condition of Dirichlet's kind. As x is implicit, no law
// is stiffer than that.
#pragma once

#include <capillon/model/cox_voinov.hpp>
#include <capillon/tension/heights.hpp>
#include <capillon/tension/surface_force.hpp>

#include <cmath>
#include <concepts>
#include <numbers>
#include <optional>

namespace capillon::detail {

/// The grid holds no flatter wedge than 5 degrees.
inline constexpr double least_angle = 5 * degree;

[[nodiscard]] inline double resolved_angle(double angle) {
  return bounded(angle, least_angle, std::numbers::pi - least_angle);
}

/// The nearest angle to `start` at which `excess` rises through zero, or the limit before it.
template <std::invocable<double> Excess>
[[nodiscard]] double nearest_angle(double start, const Excess& excess) {
  const bool above = excess(start) > 0;
  double inner = start;
  double outer = start;
  for (int k = 0; outer == start || (excess(outer) > 0) == above; ++k) {
    inner = outer;
    outer = resolved_angle(inner + std::ldexp(above ? -1e-4 : 1e-4, std::min(2 * k, 10)));
    if (outer == inner) {
      return outer;
    }
  }
  while (std::abs(outer - inner) > 1e-13) {
    const double middle = (inner + outer) / 2;
    ((excess(middle) > 0) == above ? inner : outer) = middle;
  }
  return (inner + outer) / 2;
}

/// The law above, for a line on a wall in one cell.
template <int Dim>
class WallLaw {
 public:
  /// `spacing` is that of the grid across the wall.
  WallLaw(const State<Dim>& state, int patch, const Index<Dim>& cell, double spacing)
      : state_(&state), spacing_(spacing) {
    const auto viscosity = [&](Phase phase) {
      const auto& local = state.viscosities.cells[phase == Phase::liquid ? 1 : 0];
      return local.empty() ? state.problem.fluid(phase).viscosity
                           : static_cast<double>(local.view(patch)(cell));
    };
    fluids_ = {viscosity(Phase::liquid), viscosity(Phase::gas)};
  }

  /// The time since the contacts were found.
  [[nodiscard]] double dt() const { return state_->time - state_->wetting.contacts.time(); }

  /// Positive if an angle is too large for a line that has advanced so far over the wall.
  [[nodiscard]] double excess(const Side<Dim>& wall, const Vec<Dim>& point, double advance,
                              double angle) const {
    const auto [receding, advancing] = static_angles(wall, point, state_->time);
    const double at_rest = resolved_angle((advance > 0 ? advancing : receding) * degree);

    // The grid resolves the wedge down to its own slip of half a cell, and the wall's.
    const double resolved = spacing_ / 2 + wall.slip_length;
    if (wall.micro_length == 0 || wall.micro_length >= resolved ||
        fluids_.liquid + fluids_.gas == 0) {
      return angle - at_rest;
    }
    const double sigma = state_->problem.tension_varies() ? local_tension(*state_, point)
                                                          : state_->problem.surface_tension;
    return sigma * dt() * fluids_.rise(at_rest, angle) -
           std::log(resolved / wall.micro_length) * advance;
  }

 private:
  const State<Dim>* state_;
  double spacing_;
  CoxWedge fluids_;
};

/// The contact line in one cell at a side.
template <int Dim>
class ContactFinder {
 public:
  ContactFinder(const State<Dim>& state, const WideFraction<Dim>& fraction, int patch,
                const WallCell<Dim>& at)
      : state_(&state),
        fraction_(&fraction),
        patch_(patch),
        at_(at),
        site_(fraction.f.indexing().site(at.cell)) {}

  /// Nothing if no line is near.
  [[nodiscard]] std::optional<Contact<Dim>> find() const {
    const Vec<Dim> change = change_along_wall();
    if (change.isZero(nearly_pure)) {
      return std::nullopt;
    }
    constexpr double steepest = 0.1;  // for n_d^2; a column keeps its place before it is needed
    const Vec<Dim> normal = change.cwiseQuotient(spacing()).normalized();
    Contact<Dim> contact{.key = table().key(at_)};
    double weights = 0;
    const auto add = [&](const Wedge& wedge) {
      const double weight = square(normal[wedge.along]) - steepest;
      const ColumnContact crossing = cross(wedge);
      contact.columns[Contact<Dim>::slot(at_.axis, wedge.along)] = crossing;
      contact.cosine += weight * std::cos(crossing.angle);
      weights += weight;
    };
    int nearest_axis = 0;
    for (int d = 0; d < Dim; ++d) {
      nearest_axis = std::abs(normal[d]) > std::abs(normal[nearest_axis]) ? d : nearest_axis;
      if (const auto wedge = square(normal[d]) > steepest ? by_heights(d, normal) : std::nullopt) {
        add(*wedge);
      }
    }
    if (const double f = fraction_->f[site_]; weights == 0 && f * (1 - f) > nearly_pure) {
      add({.along = nearest_axis, .normal = normal});
    }
    if (weights == 0) {
      return std::nullopt;
    }
    contact.cosine /= weights;
    return contact;
  }

 private:
  // The interface above the line, as seen along one axis.
  struct Wedge {
    int along = 0;
    Vec<Dim> normal;  // of the line in the wall, towards the liquid
    // Its mean places in the first layers, from the cell's centre towards the gas.
    std::array<double, 3> layers{};
    int known = 0;  // of those

    [[nodiscard]] int up() const { return normal[along] > 0 ? 1 : -1; }
    [[nodiscard]] double slant() const { return 1 / std::abs(normal[along]); }
  };

  [[nodiscard]] const Vec<Dim>& spacing() const { return state_->geometry.spacing(); }
  [[nodiscard]] const ContactTable<Dim>& table() const { return state_->wetting.contacts; }
  [[nodiscard]] int inward() const { return at_.end == End::low ? 1 : -1; }

  // Youngs's gradient within the first layer.
  [[nodiscard]] Vec<Dim> change_along_wall() const {
    Vec<Dim> change = Vec<Dim>::Zero();
    for (int k = 1; k < Dim; ++k) {
      const int d = (at_.axis + k) % Dim;
      const int e = (at_.axis + Dim - k) % Dim;
      for (int j = 2 - Dim; j <= Dim - 2; ++j) {
        const Site<Dim> i = site_.shifted(e, j);
        change[d] += (2 - std::abs(j)) * (fraction_->f[i.next(d)] - fraction_->f[i.previous(d)]);
      }
    }
    return change;
  }

  [[nodiscard]] std::optional<Wedge> by_heights(int along, const Vec<Dim>& normal) const {
    Wedge wedge{.along = along, .normal = normal};
    const int up = wedge.up();
    const Columns<Dim> columns(*fraction_, along, up);
    for (; wedge.known < std::min(3, state_->layout.domain().high[at_.axis]); ++wedge.known) {
      const auto point = columns.position(site_.shifted(at_.axis, wedge.known * inward()));
      if (!point) {
        break;
      }
      wedge.layers[wedge.known] = -up * point->offset[along];
    }
    if constexpr (Dim == 3) {
      // The heights give all cells of a column the same normal.
      const int across = 3 - along - at_.axis;
      const auto before = columns.position(site_.previous(across));
      const auto after = columns.position(site_.next(across));
      if (before && after) {
        wedge.normal[along] = up;
        wedge.normal[across] =
            up * (before->offset - after->offset)[along] / (2 * spacing()[across]);
        wedge.normal.normalize();
      }
    }
    return wedge.known > 0 ? std::optional(wedge) : std::nullopt;
  }

  // Where the line is if it has this angle: by the parabola with the means of two layers, by the
  // straight line with that of one, or by the cell's own plane.
  [[nodiscard]] double place(const Wedge& wedge, double angle) const {
    const double cotangent = 1 / std::tan(angle);
    const double run = wedge.slant() * cotangent * spacing()[at_.axis];
    const auto& z = wedge.layers;
    if (wedge.known > 0) {
      return z[0] + (wedge.known > 1 ? run / 3 + (z[0] - z[1]) / 6 : run / 2);
    }
    Vec<Dim> gradient = wedge.normal;
    gradient[at_.axis] = -inward() * cotangent;
    gradient = gradient.cwiseProduct(spacing());
    const double size = gradient.template lpNorm<1>();
    const Plane<Dim> plane = fit_plane<Dim>(fraction_->f[site_], gradient / size,
                                            taper_at(state_->geometry.metric(), site_));
    return wedge.slant() * plane.level * size + run / 2;
  }

  // For a column without a past: the angle of the line nearby, or else that of the interface.
  [[nodiscard]] double first_angle(const Wedge& wedge) const {
    if (const auto nearby = table().cosine_near(at_)) {
      return resolved_angle(std::acos(bounded(*nearby, -1.0, 1.0)));
    }
    const auto& z = wedge.layers;
    if (wedge.known < 2) {
      const Vec<Dim> point = on_wall(wedge, z[0]);
      const auto [receding, advancing] = static_angles(part(point), point, state_->time);
      return resolved_angle((receding + advancing) / 2 * degree);
    }
    const double run = z[0] - z[1] + (wedge.known > 2 ? z[0] - 2 * z[1] + z[2] : 0);
    return resolved_angle(std::atan2(wedge.slant() * spacing()[at_.axis], run));
  }

  [[nodiscard]] ColumnContact cross(const Wedge& wedge) const {
    ColumnContact old = table().crossing(at_, wedge.along, wedge.up(), spacing()[wedge.along]);
    if (old.up == 0) {
      old.angle = first_angle(wedge);
      old.place = place(wedge, old.angle);
    }
    const WallLaw<Dim> law(*state_, patch_, at_.cell, spacing()[at_.axis]);
    const double angle = nearest_angle(resolved_angle(old.angle), [&](double trial) {
      const double now = place(wedge, trial);
      const Vec<Dim> point = on_wall(wedge, now);
      const Side<Dim>& wall = part(point);
      const double advance = (now - old.place) / wedge.slant() +
                             law.dt() * wall_velocity(wall, point).dot(wedge.normal);
      return law.excess(wall, point, advance, trial);
    });
    return {static_cast<double>(wedge.up()), angle, place(wedge, angle)};
  }

  [[nodiscard]] Vec<Dim> wall_velocity(const Side<Dim>& wall, const Vec<Dim>& point) const {
    if (!wall.is_wall()) {
      return Vec<Dim>::Zero();
    }
    return wall.local_velocity
               ? finite_value<Dim>("local_velocity", wall.local_velocity, point, state_->time)
               : Vec<Dim>(wall.velocity);
  }

  // The point of the side at this place in a column, or its image within the domain.
  [[nodiscard]] Vec<Dim> on_wall(const Wedge& wedge, double offset) const {
    const Domain<Dim>& domain = state_->geometry.domain();
    const int d = wedge.along;
    Vec<Dim> point = state_->geometry.position(
        at_.cell.shifted(at_.axis, at_.end == End::low ? 0 : 1), Location::face(at_.axis));
    const double x = point[d] - wedge.up() * offset - domain.origin[d];
    const double margin = touching * spacing()[d];
    point[d] = domain.origin[d] + (state_->layout.periodic()[d]
                                       ? x - domain.size[d] * std::floor(x / domain.size[d])
                                       : bounded(x, margin, domain.size[d] - margin));
    return point;
  }

  [[nodiscard]] const Side<Dim>& part(const Vec<Dim>& point) const {
    return part_on(state_->problem.boundary(at_.axis, at_.end), at_.axis, point, spacing());
  }

  const State<Dim>* state_;
  const WideFraction<Dim>* fraction_;
  int patch_;
  WallCell<Dim> at_;
  Site<Dim> site_;
};

/// Brings the state's contacts up to its time, on one thread as the user's functions ask. `wide` is
/// the fraction with the ghosts that columns need.
template <int Dim>
CAPILLON_OUTLINE void follow_contact_lines(State<Dim>& state, const Field<double, Dim>& wide) {
  const Layout<Dim>& layout = state.layout;
  const auto for_each_wall = [&](const Box<Dim>& cells, const auto& body) {
    for (int k = 0; k < 2 * Dim; ++k) {
      if (state.wetting.varies(k / 2, both_ends[k % 2])) {
        body(on_side(layout, cells, Location::cell(), k / 2, both_ends[k % 2]), k / 2,
             both_ends[k % 2]);
      }
    }
  };
  std::int64_t room = 0;
  for (const Box<Dim>& cells : layout.boxes()) {
    for_each_wall(cells, [&](const Box<Dim>& layer, int, End) { room += layer.size(); });
  }
  ContactTable<Dim>& table = state.wetting.contacts;
  table.begin(static_cast<std::size_t>(room));
  for (const Tile<Dim>& tile : layout.tiles()) {
    const WideFraction<Dim> fraction(wide, tile, state.geometry);
    for_each_wall(tile.cells, [&](const Box<Dim>& layer, int axis, End end) {
      for_each_index(layer, [&](const Index<Dim>& cell) {
        if (const auto contact =
                ContactFinder<Dim>(state, fraction, tile.patch, {cell, axis, end}).find()) {
          table.add(*contact);
        }
      });
    });
  }
  table.publish(layout.communicator(), state.time);
}

}  // namespace capillon::detail
