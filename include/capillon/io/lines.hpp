// lines.csv: for each instant, one row for each point of each line.
#pragma once

#include <capillon/io/results/csv_log.hpp>
#include <capillon/solver/instruments.hpp>
#include <capillon/solver/run.hpp>

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

namespace capillon {

namespace detail {

template <int Dim>
class LineWriter {
 public:
  LineWriter(const std::filesystem::path& folder, Schedule schedule, std::vector<Line<Dim>> lines)
      : log_(folder / "lines.csv"), schedule_(schedule), lines_(std::move(lines)) {}

  [[nodiscard]] Schedule schedule() const { return schedule_; }

  CAPILLON_COLD void start(const Simulation<Dim>& simulation, const RunOptions& /*options*/) {
    for (const Line<Dim>& line : lines_) {
      require_line_inside(simulation.problem().domain, line);
    }
    std::string header =
        fmt::format("step,time,line,{},fraction{}", Dim == 2 ? "x,y,p,u,v" : "x,y,z,p,u,v,w",
                    simulation.problem().heat ? ",T" : "");
    for (const NamedScalar<Dim>& scalar : simulation.problem().scalars) {
      header += ',' + csv_name(scalar.name);
    }
    log_.start(simulation, header + '\n');
  }

  CAPILLON_COLD void operator()(const Simulation<Dim>& simulation) {
    if (!log_.started()) {
      start(simulation, {});
    }
    std::string rows;
    for (std::size_t k = 0; k < lines_.size(); ++k) {
      int point = 0;
      for (const Sample<Dim>& sample : sample_line(simulation, lines_[k])) {
        rows += fmt::format("{},{},{},{},{},{},{}", simulation.steps(), simulation.time(), k,
                            joined(lines_[k].position(point++), Dim, ","), sample.pressure,
                            joined(sample.velocity, Dim, ","), sample.fraction);
        rows += simulation.problem().heat ? fmt::format(",{}", sample.temperature) : "";
        for (const double value : sample.scalars) {
          rows += fmt::format(",{}", value);
        }
        rows += '\n';
      }
    }
    log_.append(rows);
  }

 private:
  CsvLog log_;
  Schedule schedule_;
  std::vector<Line<Dim>> lines_;
};

}  // namespace detail

/// An observer that writes `lines.csv` in a folder.
template <int Dim>
[[nodiscard]] detail::LineWriter<Dim> write_lines(const std::filesystem::path& folder,
                                                  Schedule schedule, std::vector<Line<Dim>> lines) {
  return {folder, schedule, std::move(lines)};
}

}  // namespace capillon
