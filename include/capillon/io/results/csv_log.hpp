// A CSV file that grows with a run, and whose second column is the time. Rank 0 writes it.
#pragma once

#include <capillon/io/files.hpp>
#include <capillon/solver/simulation.hpp>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace capillon::detail {

/// A column's name, in quotes if it has a comma or a quote.
inline std::string csv_name(std::string_view name) {
  if (name.find_first_of(",\"") == std::string_view::npos) {
    return std::string(name);
  }
  std::string quoted = "\"";
  for (const char c : name) {
    quoted.append(c == '"' ? 2 : 1, c);
  }
  return quoted + '"';
}

class CsvLog {
 public:
  explicit CsvLog(std::filesystem::path path) : path_(std::move(path)) {}

  [[nodiscard]] bool started() const { return started_; }

  /// A solver that has already taken steps keeps the rows that the file has from before its time.
  /// The columns that the file lacks are left empty in those.
  template <int Dim>
  CAPILLON_COLD void start(const Simulation<Dim>& simulation, const std::string& header) {
    started_ = true;
    if (!simulation.communicator().is_root()) {
      return;
    }
    const auto lines = simulation.steps() > 0 ? read_lines(path_) : std::vector<std::string>{};
    const Fields columns = split(std::string_view(header).substr(0, header.size() - 1));
    const Fields old_columns = lines.empty() ? Fields{} : split(lines[0]);
    for (const std::string_view name : old_columns) {
      if (std::ranges::count(old_columns, name) > std::ranges::count(columns, name)) {
        throw OutputError(fmt::format("cannot continue {}: its column \"{}\" would be lost",
                                      path_.string(), name));
      }
    }
    std::string text = header;
    for (const std::string& line : lines) {
      if (number_at(line, line.find(',') + 1) < simulation.time()) {
        text += old_columns == columns ? line + '\n' : rearranged(line, old_columns, columns);
      }
    }
    write_text(path_, text);
    file_.emplace(path_, std::ios::app);
  }

  void append(std::string_view rows) {
    if (file_) {
      file_->write(rows);
      file_->flush();
    }
  }

 private:
  using Fields = std::vector<std::string_view>;

  CAPILLON_ON_USE
  [[nodiscard]] CAPILLON_COLD static Fields split(std::string_view line) {
    Fields fields;
    bool quoted = false;
    for (std::size_t start = 0, at = 0; at <= line.size(); ++at) {
      if (at == line.size() || (line[at] == ',' && !quoted)) {
        fields.push_back(line.substr(start, at - start));
        start = at + 1;
      } else if (line[at] == '"') {
        quoted = !quoted;
      }
    }
    return fields;
  }

  CAPILLON_ON_USE
  [[nodiscard]] CAPILLON_COLD std::string rearranged(std::string_view line, const Fields& from,
                                                     const Fields& to) const {
    const Fields fields = split(line);
    if (fields.size() != from.size()) {
      throw OutputError(fmt::format("cannot continue {}: it has {} columns, but a row has {}",
                                    path_.string(), from.size(), fields.size()));
    }
    std::string row;
    for (const std::string_view name : to) {
      const auto found = std::ranges::find(from, name);
      row.append(found == from.end() ? "" : fields[found - from.begin()]).push_back(',');
    }
    row.back() = '\n';
    return row;
  }

  std::filesystem::path path_;
  bool started_ = false;
  std::optional<OutputFile> file_;
};

}  // namespace capillon::detail
