#include "execute.hpp"

#include <capillon/capillon.hpp>

#include "case.hpp"
#include "check.hpp"

#include <optional>

namespace run_case {
namespace {

template <int Dim>
void run(const Case<Dim>& setup, const Request& request) {
  cp::Simulation<Dim> simulation(setup.problem, setup.methods, setup.options);
  std::optional<cp::VtkWriter> fields;
  if (setup.output.fields) {
    fields = cp::write_vtk(request.folder, *setup.output.fields);
  }
  auto progress = request.action == Action::run ? std::optional(cp::progress()) : std::nullopt;
  cp::run(simulation, setup.run,
          cp::write_series(request.folder, setup.output.series, setup.output.probes), fields,
          cp::write_summary(request.folder), progress);
  if (progress) {
    fmt::print("results are in {}\n", request.folder);
  }
}

template <int Dim>
void execute_in(const Entry& root, const Request& request) {
  const Case<Dim> setup = read_case<Dim>(root);
  try {
    if (request.action == Action::check) {
      check(setup);
    } else {
      run(setup, request);
    }
  } catch (const cp::InputError& error) {
    throw cp::InputError(fmt::format("{}: {}", request.case_file, error.what()));
  }
}

}  // namespace

void execute(const Request& request) {
  const toml::table table = load(request.case_file, request.overrides);
  const Entry root(&table, "", request.case_file);
  if (read_dimension(root) == 2) {
    execute_in<2>(root, request);
  } else {
    execute_in<3>(root, request);
  }
}

}  // namespace run_case
