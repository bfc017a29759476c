// The fields in time: `fields_NNNNN.vti` and the index `fields.pvd`, or with refinement
// `fields_NNNNN.vthb` and `fields.vthb.series`. A `.pvd` would show level 0 alone.
#pragma once

#include <capillon/io/vti.hpp>
#include <capillon/solver/run.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace capillon {

class VtkWriter {
 public:
  VtkWriter(std::filesystem::path folder, Schedule schedule)
      : folder_(std::move(folder)), schedule_(schedule) {}

  [[nodiscard]] Schedule schedule() const { return schedule_; }

  /// A solver that has already taken steps keeps the entries of the index from before its time.
  template <int Dim>
  CAPILLON_COLD void start(const Simulation<Dim>& simulation, const RunOptions& /*options*/) {
    entries_.clear();
    const IndexFormat& index = simulation.adaptive() ? series : collection;
    if (simulation.steps() == 0) {
      return;
    }
    for (const std::string& line : detail::read_lines(folder_ / index.name)) {
      if (line.starts_with(index.before_time) &&
          detail::number_at(line, index.before_time.size()) < simulation.time()) {
        entries_.push_back(line.substr(0, line.find_last_not_of(',') + 1));
      }
    }
  }

  template <int Dim>
  CAPILLON_COLD void operator()(const Simulation<Dim>& simulation) {
    const IndexFormat& index = simulation.adaptive() ? series : collection;
    const std::string name = fmt::format("fields_{:05}.{}", entries_.size(), index.extension);
    (simulation.adaptive() ? save_vthb<Dim> : save_vti<Dim>)(simulation, folder_ / name);
    entries_.push_back(fmt::format("{}{}{}{}{}", index.before_time, simulation.time(),
                                   index.before_name, name, index.after_name));
    std::string text(index.head);
    for (const std::string& entry : entries_) {
      text.append(entry).append(&entry == &entries_.back() ? "\n" : index.separator);
    }
    detail::write_text(folder_ / index.name, text.append(index.tail), simulation.communicator());
  }

 private:
  /// The form of an index file, which has one line for each time.
  struct IndexFormat {
    std::string_view name, extension, head, before_time, before_name, after_name, separator, tail;
  };
  static constexpr IndexFormat collection{
      "fields.pvd",
      "vti",
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
      R"(<DataSet timestep=")",
      R"(" file=")",
      R"("/>)",
      "\n",
      "</Collection>\n</VTKFile>\n"};
  static constexpr IndexFormat series{"fields.vthb.series",
                                      "vthb",
                                      "{\"file-series-version\": \"1.0\", \"files\": [\n",
                                      R"({"time": )",
                                      R"(, "name": ")",
                                      R"("})",
                                      ",\n",
                                      "]}\n"};

  std::filesystem::path folder_;
  Schedule schedule_;
  std::vector<std::string> entries_;
};

/// An observer that writes the fields to a folder. Open `fields.pvd` or `fields.vthb.series` there
/// in ParaView.
[[nodiscard]] inline VtkWriter write_vtk(std::filesystem::path folder, Schedule schedule) {
  return {std::move(folder), schedule};
}

}  // namespace capillon
