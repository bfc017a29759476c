// series.csv: one row of diagnostics for each instant, with digits enough to read back exactly.
#pragma once

#include <capillon/io/results/csv_log.hpp>
#include <capillon/solver/amounts.hpp>
#include <capillon/solver/instruments.hpp>
#include <capillon/solver/run.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace capillon {

namespace detail {

class SeriesWriter {
 public:
  SeriesWriter(const std::filesystem::path& folder, Schedule schedule,
               std::vector<std::vector<double>> probes, Instruments instruments)
      : log_(folder / "series.csv"),
        schedule_(schedule),
        probes_(std::move(probes)),
        instruments_(std::move(instruments)) {}

  [[nodiscard]] Schedule schedule() const { return schedule_; }

  template <int Dim>
  CAPILLON_COLD void start(const Simulation<Dim>& simulation, const RunOptions& /*options*/) {
    for (std::size_t k = 0; k < probes_.size(); ++k) {
      const std::vector<double>& point = probes_[k];
      require(point.size() == Dim, "a probe needs {} coordinates, but has {}", Dim, point.size());
      require_inside(simulation.problem().domain, Vec<Dim>(point.data()));
      require_in_fluid(simulation.problem(), Vec<Dim>(point.data()), fmt::format("probe {} at", k));
    }
    log_.start(simulation, row(simulation).header);
  }

  template <int Dim>
  void operator()(const Simulation<Dim>& simulation) {
    if (!log_.started()) {
      start(simulation, {});
    }
    log_.append(row(simulation).values);
  }

 private:
  struct Row {
    std::string header;
    std::string values;

    template <class Number>
    CAPILLON_COLD void add(std::string_view name, Number value) {
      header.append(csv_name(name)).push_back(',');
      values += fmt::format("{},", value);
    }

    template <int Dim>
    CAPILLON_COLD void add(std::string_view prefix, std::string_view letters,
                           const Vec<Dim>& vector) {
      for (int d = 0; d < Dim; ++d) {
        add(fmt::format("{}_{}", prefix, letters[d]), vector[d]);
      }
    }
  };

  template <int Dim>
  [[nodiscard]] CAPILLON_COLD Row row(const Simulation<Dim>& simulation) const {
    const Diagnostics<Dim> now = diagnose(simulation);
    Row row;
    row.add("step", simulation.steps());
    row.add("time", simulation.time());
    row.add("dt", simulation.last_dt());
    row.add("cells", simulation.hierarchy().leaf_count());
    row.add("pressure_iterations", simulation.pressure_iterations());
    row.add("liquid_volume", now.liquid.volume);
    row.add("gas_volume", now.gas.volume);
    row.add<Dim>("gas", "xyz", now.gas.centroid);
    row.add<Dim>("liquid", "xyz", now.liquid.centroid);
    row.add<Dim>("gas", "uvw", now.gas.velocity);
    row.add<Dim>("liquid", "uvw", now.liquid.velocity);
    row.add("interface_area", now.interface_area);
    row.add("max_speed", now.max_speed);
    row.add("kinetic_energy", now.kinetic_energy);
    row.add("potential_energy", now.potential_energy);
    row.add("surface_energy", now.surface_energy);
    for (std::size_t k = 0; k < probes_.size(); ++k) {
      const Sample<Dim> sample = probe(simulation, Vec<Dim>(probes_[k].data()));
      row.add(fmt::format("probe{}_p", k), sample.pressure);
      row.add<Dim>(fmt::format("probe{}", k), "uvw", sample.velocity);
      if (simulation.problem().heat) {
        row.add(fmt::format("probe{}_T", k), sample.temperature);
      }
      for (std::size_t n = 0; n < sample.scalars.size(); ++n) {
        row.add(fmt::format("probe{}_{}", k, simulation.problem().scalars[n].name),
                sample.scalars[n]);
      }
    }
    for (std::size_t k = 0; k < instruments_.gauges.size(); ++k) {
      row.add(fmt::format("gauge{}", k), surface_height(simulation, instruments_.gauges[k]));
    }
    for (const SideOf side : instruments_.forces) {
      const Vec<Dim> force = force_on(simulation, side);
      for (int d = 0; d < Dim; ++d) {
        row.add(fmt::format("{}_f{}", short_name(side), axis_names[d]), force[d]);
      }
    }
    int number = 0;
    for (const Load<Dim>& load : solid_loads(simulation)) {
      for (int d = 0; d < Dim; ++d) {
        row.add(fmt::format("solid{}_f{}", number, axis_names[d]), load.force[d]);
      }
      if constexpr (Dim == 2) {
        row.add(fmt::format("solid{}_tz", number), load.torque);
      } else {
        for (int d = 0; d < Dim; ++d) {
          row.add(fmt::format("solid{}_t{}", number, axis_names[d]), load.torque[d]);
        }
      }
      ++number;
    }
    add_amounts(simulation, row);
    row.header.back() = row.values.back() = '\n';
    return row;
  }

  template <int Dim>
  CAPILLON_COLD static void add_amounts(const Simulation<Dim>& simulation, Row& row) {
    const Problem<Dim>& problem = simulation.problem();
    for (const NamedScalar<Dim>& scalar : problem.scalars) {
      const PerPhase<double> amounts = scalar_amounts(simulation, scalar.name);
      row.add(scalar.name + "_liquid", amounts.liquid);
      row.add(scalar.name + "_gas", amounts.gas);
    }
    if (!problem.heat) {
      return;
    }
    const PerPhase<double> heat = heat_amounts(simulation);
    row.add("heat", heat.liquid + heat.gas);
    const WallFlows<Dim> flows = heat_flows(simulation);
    for (int k = 0; k < 2 * Dim; ++k) {
      const SideOf side{k / 2, both_ends[k % 2]};
      if (problem.boundary(side.axis, side.end).any_part([](const Side<Dim>& part) {
            return part.has_heat();
          })) {
        row.add(short_name(side) + "_heat", flows.sides(side.axis, side.end));
      }
    }
    for (std::size_t k = 0; k < problem.solids.size(); ++k) {
      if (problem.solids[k].wall.has_heat()) {
        row.add(fmt::format("solid{}_heat", k), flows.solids[k]);
      }
    }
  }

  CsvLog log_;
  Schedule schedule_;
  std::vector<std::vector<double>> probes_;
  Instruments instruments_;
};

}  // namespace detail

/// An observer that writes `series.csv` in a folder. Each probe is a point.
[[nodiscard]] inline detail::SeriesWriter write_series(const std::filesystem::path& folder,
                                                       Schedule schedule = every_step(),
                                                       std::vector<std::vector<double>> probes = {},
                                                       Instruments instruments = {}) {
  return {folder, schedule, std::move(probes), std::move(instruments)};
}

}  // namespace capillon
