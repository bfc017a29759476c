// What makes a checkpoint that of one problem and not another.
#pragma once

#include <capillon/io/checkpoint/format.hpp>
#include <capillon/model/validation.hpp>

#include <cmath>
#include <string>

namespace capillon::detail {

/// Settings as entries of an index, each a word or a list of numbers.
CAPILLON_ON_USE
class CheckpointSetup {
 public:
  CAPILLON_COLD void add(const std::string& name, std::string_view word) {
    index_.entries[std::string(words) + name] = word;
  }
  CAPILLON_COLD void add(const std::string& name, const std::vector<double>& values) {
    index_.put(std::string(numbers) + name, values);
  }
  CAPILLON_COLD void add(const std::string& name, double value) { add(name, std::vector{value}); }
  template <int Dim>
  CAPILLON_COLD void add(const std::string& name, const Vec<Dim>& value) {
    add(name, std::vector(value.data(), value.data() + Dim));
  }

  template <int Dim>
  CAPILLON_COLD void add_problem(const Problem<Dim>& problem) {
    add<Dim>("domain.cells", to_vec(problem.domain.cells));
    add<Dim>("domain.size", problem.domain.size);
    add<Dim>("domain.origin", problem.domain.origin);
    add("domain.coordinates",
        problem.domain.coordinates == Coordinates::cartesian ? "cartesian" : "axisymmetric");
    for (int k = 0; k < 2 * Dim; ++k) {
      add_side(side_name(k / 2, both_ends[k % 2]), problem.boundary(k / 2, both_ends[k % 2]));
      add_patches(problem, k / 2, both_ends[k % 2]);
    }
    for (const Phase phase : {Phase::liquid, Phase::gas}) {
      add(word_for(phase) + ".density", problem.fluid(phase).density);
      add(word_for(phase) + ".viscosity", problem.fluid(phase).viscosity);
      for (int power = -3; power <= 6 && !problem.fluid(phase).law.newtonian(); power += 3) {
        add(fmt::format("{}.law, as its viscosity at a shear rate of 1e{},", word_for(phase),
                        power),
            problem.fluid(phase).law(problem.fluid(phase).viscosity, std::pow(10, power)));
      }
    }
    add("surface_tension", problem.surface_tension);
    add<Dim>("gravity", problem.gravity);
    add("local_surface_tension", problem.local_surface_tension ? "given" : "none");
    add("body_force", problem.body_force ? "given" : "none");
    add_initial(problem.initial, problem.domain);
    add_frame_and_zones(problem);
    add_solids(problem);
    add_carried(problem);
  }

  [[nodiscard]] const CheckpointIndex& index() const { return index_; }

  /// Names the first setting in which a stored index differs.
  CAPILLON_COLD void require_same(const CheckpointIndex& stored) const {
    for (const std::string_view kind : {numbers, words}) {
      for (const CheckpointIndex* index : {&index_, &stored}) {
        for (const auto& entry : index->entries) {
          if (const std::string& key = entry.first; key.starts_with(kind) && !agree(key, stored)) {
            throw InputError(fmt::format("it is of another problem: {} is {} there, but {} here",
                                         key.substr(kind.size()), show(key, stored),
                                         show(key, index_)));
          }
        }
      }
    }
  }

 private:
  static constexpr std::string_view words = "choice:";
  static constexpr std::string_view numbers = "setting:";

  static std::string word_for(Phase phase) { return std::string(phase_name(phase)); }

  template <int Dim>
  void add_side(const std::string& name, const Side<Dim>& side) {
    constexpr std::array types{"slip", "no_slip", "periodic", "inflow", "open"};
    add(name, types[static_cast<std::size_t>(side.type)]);
    add<Dim>(name + ".velocity", side.velocity);
    add_angles(name, side);
    if (side.type == BoundaryType::inflow) {
      add(name + ".phase", word_for(side.phase));
    }
    add_if_given(name + ".local_velocity", static_cast<bool>(side.local_velocity));
    if (side.level) {
      add_varying(name + ".level", *side.level);
    }
    if (!side.pressure.is_zero()) {
      add_varying(name + ".pressure", side.pressure);
    }
    if (side.beyond) {
      add(name + ".beyond", word_for(*side.beyond));
    }
    if (side.slip_length != 0) {
      add(name + ".slip_length", side.slip_length);
    }
    if (side.temperature) {
      add_varying(name + ".temperature", *side.temperature);
    }
    if (side.heat_flux) {
      add_varying(name + ".heat_flux", *side.heat_flux);
    }
    for (const auto& given : side.scalars) {
      add_varying(name + ".scalars." + given.first, given.second);
    }
  }

  template <int Dim>
  void add_carried(const Problem<Dim>& problem) {
    for (std::size_t k = 0; k < problem.scalars.size(); ++k) {
      const NamedScalar<Dim>& scalar = problem.scalars[k];
      const std::string name = "scalar." + scalar.name;
      add(fmt::format("the name of scalar {}", k), scalar.name);
      add(name + ".diffusivity", {scalar.diffusivity.liquid, scalar.diffusivity.gas});
      add(name + ".partition", scalar.partition);
      add_if_given(name + ".source", static_cast<bool>(scalar.source));
      for (const Phase phase : both_phases) {
        add_varying(name + ".initial." + word_for(phase), scalar.initial[phase]);
      }
    }
    if (const auto& heat = problem.heat) {
      add("heat.reference_temperature", heat->reference_temperature);
      add("heat.surface_tension_slope", heat->surface_tension_slope);
      add_if_given("heat.source", static_cast<bool>(heat->source));
      for (const Phase phase : both_phases) {
        add_varying("heat.initial." + word_for(phase), heat->initial[phase]);
        add(word_for(phase) + ".conductivity", problem.fluid(phase).conductivity);
        add(word_for(phase) + ".heat_capacity", problem.fluid(phase).heat_capacity);
        add(word_for(phase) + ".expansion", problem.fluid(phase).expansion);
      }
    }
    if (const auto& change = problem.phase_change) {
      add("latent_heat", change->latent_heat);
      add("saturation_temperature", change->saturation_temperature);
      add_if_given("phase_change.mass_flux", static_cast<bool>(change->mass_flux));
    }
  }

  // What a problem leaves out has no entry, so that it agrees with older checkpoints.
  void add_if_given(const std::string& name, bool given) {
    if (given) {
      add(name, "given");
    }
  }

  template <int Dim>
  void add_varying(const std::string& name, const Varying<Dim>& value) {
    value.varies() ? add(name, "given") : add(name, value(Vec<Dim>::Zero(), 0));
  }

  template <int Dim>
  void add_patches(const Problem<Dim>& problem, int axis, End end) {
    const auto& patches = problem.boundary(axis, end).patches;
    for (std::size_t k = 0; k < patches.size(); ++k) {
      const std::string name = fmt::format("{}.patches[{}]", side_name(axis, end), k);
      add_side(name, patches[k].condition);
      add_shape(name, patches[k].shape, problem.domain);
    }
  }

  template <int Dim>
  void add_frame_and_zones(const Problem<Dim>& problem) {
    add_if_given("varying_gravity", static_cast<bool>(problem.varying_gravity));
    if (problem.rotates()) {
      if constexpr (Dim == 2) {
        add("rotation", problem.rotation);
      } else {
        add<Dim>("rotation", problem.rotation);
      }
    }
    for (std::size_t k = 0; k < problem.zones.size(); ++k) {
      const RelaxationZone<Dim>& zone = problem.zones[k];
      add(fmt::format("zones[{}], as its ends, depth and wavelength,", k),
          {zone.from, zone.to, Relaxation<Dim>(problem, zone).depth(), zone.wave.wavelength});
    }
  }

  // Four points may miss a change to one face of a solid, which a lattice does not.
  template <int Dim>
  void add_solids(const Problem<Dim>& problem) {
    constexpr int count = Dim == 2 ? 32 : 12;
    const Box<Dim> lattice{{}, Index<Dim>::filled(count)};
    const Domain<Dim>& domain = problem.domain;
    for (std::size_t k = 0; k < problem.solids.size(); ++k) {
      const std::string name = fmt::format("solid[{}]", k);
      double sum = 0;
      for_each_index(lattice, [&](const Index<Dim>& i) {
        const Vec<Dim> place = (to_vec(i) + Vec<Dim>::Constant(0.37)) / count;
        sum += std::abs(
            problem.solids[k].shape.distance(domain.origin + place.cwiseProduct(domain.size)));
      });
      add_side(name, problem.solids[k].wall);
      add_shape(name, problem.solids[k].shape, domain);
      add(name + ".shape, as its mean distance,", sum / static_cast<double>(lattice.size()));
    }
  }

  // Of one part of a side.
  template <int Dim>
  void add_angles(const std::string& name, const Side<Dim>& part) {
    if (part.contact_angle != 90) {
      add(name + ".contact_angle", part.contact_angle);
    }
    if (part.local_contact_angle) {
      add_varying(name + ".local_contact_angle", *part.local_contact_angle);
    }
    if (part.hysteresis) {
      add(name + ".hysteresis", std::vector{part.hysteresis->receding, part.hysteresis->advancing});
    }
    if (part.micro_length != 0) {
      add(name + ".micro_length", part.micro_length);
    }
  }

  // A shape is a function, and is known by its values at a few points.
  template <int Dim>
  void add_shape(const std::string& name, const Shape<Dim>& shape, const Domain<Dim>& domain) {
    std::vector<double> distances;
    for (int point = 0; point < 4; ++point) {
      constexpr std::array shares{0.13, 0.59, 0.37, 0.83};
      Vec<Dim> place;
      for (int d = 0; d < Dim; ++d) {
        place[d] = shares[(point + d) % 4];
      }
      distances.push_back(shape.distance(domain.origin + place.cwiseProduct(domain.size)));
    }
    add(name + ".shape, as its distance from four points,", distances);
  }

  template <int Dim>
  void add_initial(const Initial<Dim>& initial, const Domain<Dim>& domain) {
    add("initial.fill", word_for(initial.fill));
    add<Dim>("initial.velocity", initial.velocity);
    add_if_given("initial.local_velocity", static_cast<bool>(initial.local_velocity));
    for (std::size_t k = 0; k < initial.regions.size(); ++k) {
      const Region<Dim>& region = initial.regions[k];
      const std::string name = fmt::format("initial.region[{}]", k);
      add(name + ".phase", word_for(region.phase));
      add<Dim>(name + ".velocity", region.velocity.value_or(initial.velocity));
      add_if_given(name + ".local_velocity", static_cast<bool>(region.local_velocity));
      add_shape(name, region.shape, domain);
    }
  }

  // Numbers that a program has computed may be rounded otherwise by another compiler.
  [[nodiscard]] bool agree(const std::string& key, const CheckpointIndex& stored) const {
    if (!index_.entries.contains(key) || !stored.entries.contains(key)) {
      return false;
    }
    if (const bool same = index_.entries.at(key) == stored.entries.at(key);
        same || key.starts_with(words)) {
      return same;
    }
    const auto mine = index_.get<double>(key);
    double size = 0;
    for (const double value : mine) {
      size = std::isfinite(value) ? std::max(size, std::abs(value)) : size;
    }
    return std::ranges::equal(mine, stored.get<double>(key), [&](double a, double b) {
      return a == b || std::abs(a - b) <= 1e-10 * size;
    });
  }

  static std::string show(const std::string& key, const CheckpointIndex& index) {
    if (!index.entries.contains(key)) {
      return "absent";
    }
    if (key.starts_with(words)) {
      return '"' + index.entries.at(key).substr(0, 200) + '"';
    }
    const auto values = index.get<double>(key);
    return values.size() == 1 ? fmt::format("{}", values[0])
                              : fmt::format("[{}]", joined(values, std::ssize(values), ", "));
  }

  CheckpointIndex index_;
};

}  // namespace capillon::detail
