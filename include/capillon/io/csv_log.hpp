// A CSV file that grows with a run, and whose second column is the time. Rank 0 writes it.
#pragma once

#include <capillon/io/files.hpp>
#include <capillon/solver/simulation.hpp>

#include <optional>
#include <string>

namespace capillon::detail {

class CsvLog {
 public:
  explicit CsvLog(std::filesystem::path path) : path_(std::move(path)) {}

  [[nodiscard]] bool started() const { return started_; }

  /// A solver that has already taken steps keeps the rows that the file has from before its time.
  template <int Dim>
  CAPILLON_COLD void start(const Simulation<Dim>& simulation, std::string header) {
    started_ = true;
    if (!simulation.communicator().is_root()) {
      return;
    }
    const auto lines = simulation.steps() > 0 ? read_lines(path_) : std::vector<std::string>{};
    if (!lines.empty() && lines[0] + '\n' != header) {
      throw OutputError(fmt::format("cannot continue {}: it has other columns", path_.string()));
    }
    for (const std::string& line : lines) {
      header += number_at(line, line.find(',') + 1) < simulation.time() ? line + '\n' : "";
    }
    write_text(path_, header);
    file_.emplace(path_, std::ios::app);
  }

  void append(std::string_view rows) {
    if (file_) {
      file_->write(rows);
      file_->flush();
    }
  }

 private:
  std::filesystem::path path_;
  bool started_ = false;
  std::optional<OutputFile> file_;
};

}  // namespace capillon::detail
