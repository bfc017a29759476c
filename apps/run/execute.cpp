#include "execute.hpp"

#include <capillon/capillon.hpp>

#include "case.hpp"
#include "check.hpp"
#include "run_folder.hpp"

#include <algorithm>
#include <optional>

namespace run_case {
namespace {

void say(std::FILE* stream, std::string_view line) {
  if (cp::Communicator::world().is_root()) {
    fmt::print(stream, "{}\n", line);
  }
}

void warn(const Request& request, std::string_view warning) {
  say(stderr, fmt::format("capillon-run: warning: {}: {}", request.case_file, warning));
}

template <int Dim>
void resume(cp::Simulation<Dim>& simulation, const Case<Dim>& setup, const Request& request) {
  const cp::RestartReport report = cp::restart(simulation, request.folder, setup.label);
  for (const std::string& refusal : report.refusals) {
    say(stderr, fmt::format("capillon-run: {}", refusal));
  }
  if (!report.refusals.empty() || request.action == Action::run) {
    say(report.refusals.empty() ? stdout : stderr,
        fmt::format(
            "{} {}, at t = {:.6g}",
            report.refusals.empty() ? "going on from" : "capillon-run: falling back to the older",
            report.loaded.string(), simulation.time()));
  }
}

template <int Dim>
int run(const Case<Dim>& setup, const Request& request, const RunFolder& folder) {
  const cp::StopSignals signals;
  cp::Simulation<Dim> simulation(setup.problem, setup.methods, setup.options);
  std::vector<std::string> said = cp::warnings(setup.problem, setup.options.amr);
  simulation.on_warning([&](const cp::RunWarning<Dim>& warning) {
    if (std::ranges::find(said, warning.message) == said.end()) {
      warn(request, warning.message);
    }
  });
  if (folder.resumes()) {
    resume(simulation, setup, request);
  } else if (request.start == Start::restart) {
    say(stderr,
        "capillon-run: the last run ended before its first checkpoint, so this starts at t = 0");
  }
  for (const std::string& warning :
       cp::detail::thin_layers(simulation.internal(), setup.run.end_time)) {
    warn(request, said.emplace_back(warning));
  }

  const auto earlier =
      request.start == Start::overwrite ? cp::EarlierRun::overwrite : cp::EarlierRun::protect;
  const auto if_scheduled = [&](const std::optional<cp::Schedule>& schedule, const auto& write) {
    return schedule ? std::optional(write(request.folder, *schedule)) : std::nullopt;
  };
  auto progress = request.action == Action::run ? std::optional(cp::progress()) : std::nullopt;
  auto lines = setup.output.lines.empty()
                   ? std::nullopt
                   : std::optional(cp::write_lines(
                         request.folder, setup.output.fields.value_or(cp::at_start_and_end()),
                         setup.output.lines));
  cp::RunOptions options = setup.run;
  options.stop = signals.request();
  const cp::Outcome outcome = cp::run(
      simulation, options,
      cp::write_checkpoints(request.folder, setup.output.checkpoints, {earlier, setup.label}),
      cp::callback([&](const auto&) { folder.unmark(); }, cp::at_start_and_end()),
      cp::write_series(request.folder, setup.output.series, setup.output.probes,
                       setup.output.instruments),
      lines, if_scheduled(setup.output.fields, cp::write_vtk),
      if_scheduled(setup.output.regions, cp::write_regions),
      if_scheduled(setup.output.surface, cp::write_surface),
      cp::write_summary(request.folder, setup.output.instruments), progress);
  if (progress) {
    say(stdout, fmt::format("results are in {}", request.folder));
  }
  if (outcome != cp::Outcome::stopped) {
    return 0;
  }
  say(stderr,
      fmt::format(
          "capillon-run: stopped by a signal at t = {:.6g}; --restart goes on from its checkpoint",
          simulation.time()));
  return static_cast<int>(simulation.communicator().largest(signals.received()));
}

template <int Dim>
int execute_in(const Entry& root, const Request& request) {
  Case<Dim> setup = read_case<Dim>(root);
  const cp::Communicator ranks = cp::Communicator::world();
  std::optional<RunFolder> folder;
  int signal = 0;
  try {
    ranks.together([&] {
      for (const std::string& warning : cp::warnings(setup.problem, setup.options.amr)) {
        warn(request, warning);
      }
      if (request.action != Action::check) {
        signal = run(setup, request,
                     folder.emplace(request, setup.output.checkpoints.has_value(), ranks));
      } else if (ranks.is_root()) {
        setup.options.communicator = cp::Communicator();
        for (const std::string& warning : check(setup)) {
          warn(request, warning);
        }
      }
    });
  } catch (const cp::InputError& error) {
    if (folder) {
      folder->withdraw();
    }
    throw cp::InputError(fmt::format("{}: {}", request.case_file, error.what()));
  }
  return signal;
}

}  // namespace

int execute(const Request& request) {
  const toml::table table = load(request.case_file, request.overrides);
  const Entry root(table, request.case_file);
  return read_dimension(root) == 2 ? execute_in<2>(root, request) : execute_in<3>(root, request);
}

}  // namespace run_case
