#include "arguments.hpp"

#include <CLI/CLI.hpp>

#include <filesystem>

namespace run_case {

std::variant<Request, NoRequest> read_arguments(int argc, char** argv, std::ostream& out,
                                                std::ostream& errors) {
  Request request;
  CLI::App app("Solves the two-phase flow problem in a TOML case file.", "capillon-run");
  app.add_option("case", request.case_file, "The case file")->required()->type_name("CASE.toml");
  app.add_option("--out", request.folder, "The folder for the results (default: out/CASE)")
      ->type_name("DIR");
  app.add_option("--set", request.overrides, "Overrides a key, such as domain.cells=[128,256]")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  CLI::Option* restart =
      app.add_flag("--restart")->description("Goes on from the newest whole checkpoint in DIR");
  const CLI::Option* overwrite =
      app.add_flag("--overwrite")
          ->description("Removes the checkpoints of an earlier run in DIR")
          ->excludes(restart);
  const CLI::Option* check =
      app.add_flag("--check")->description("Validates and describes the case, without running it");
  const CLI::Option* quiet = app.add_flag("--quiet")->description("Prints no progress");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error, out, errors) == 0 ? NoRequest::help : NoRequest::refused;
  }
  if (*restart || *overwrite) {
    request.start = *restart ? Start::restart : Start::overwrite;
  }
  if (*check || *quiet) {
    request.action = *check ? Action::check : Action::run_quietly;
  }
  if (request.folder.empty()) {
    request.folder = ("out" / std::filesystem::path(request.case_file).stem()).string();
  }
  return request;
}

}  // namespace run_case
