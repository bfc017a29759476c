// regions.csv: for each instant, one row for each connected region of either phase.
#pragma once

#include <capillon/io/results/csv_log.hpp>
#include <capillon/solver/regions.hpp>
#include <capillon/solver/run.hpp>

namespace capillon {

namespace detail {

class RegionWriter {
 public:
  RegionWriter(const std::filesystem::path& folder, Schedule schedule)
      : log_(folder / "regions.csv"), schedule_(schedule) {}

  [[nodiscard]] Schedule schedule() const { return schedule_; }

  template <int Dim>
  void start(const Simulation<Dim>& simulation, const RunOptions& /*options*/) {
    log_.start(simulation, fmt::format("step,time,phase,region,volume,{}\n",
                                       Dim == 2 ? "x,y,u,v" : "x,y,z,u,v,w"));
  }

  template <int Dim>
  CAPILLON_COLD void operator()(const Simulation<Dim>& simulation) {
    if (!log_.started()) {
      start(simulation, {});
    }
    std::string rows;
    for (const Phase phase : {Phase::gas, Phase::liquid}) {
      int number = 0;
      for (const PhaseDiagnostics<Dim>& region : find_regions(simulation, phase)) {
        rows += fmt::format("{},{},{},{},{},{},{}\n", simulation.steps(), simulation.time(),
                            phase == Phase::gas ? "gas" : "liquid", number++, region.volume,
                            joined(region.centroid, Dim, ","), joined(region.velocity, Dim, ","));
      }
    }
    log_.append(rows);
  }

 private:
  CsvLog log_;
  Schedule schedule_;
};

}  // namespace detail

/// An observer that writes `regions.csv` in a folder.
[[nodiscard]] inline detail::RegionWriter write_regions(const std::filesystem::path& folder,
                                                        Schedule schedule) {
  return {folder, schedule};
}

}  // namespace capillon
