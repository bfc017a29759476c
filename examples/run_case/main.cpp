// capillon-run: solves the problem in a case file. Exit status: 0 done, 1 failed, 2 bad input.
#include <capillon/core/error.hpp>

#include "execute.hpp"

#include <CLI/CLI.hpp>

#include <filesystem>
#include <iostream>
#include <new>

namespace {

constexpr int run_failed = 1;
constexpr int bad_input = 2;

int parse_and_execute(int argc, char** argv) {
  run_case::Request request;
  CLI::App app("Solves the two-phase flow problem in a TOML case file.", "capillon-run");
  app.add_option("case", request.case_file, "The case file")->required()->type_name("CASE.toml");
  app.add_option("--out", request.folder, "The folder for the results (default: out/CASE)")
      ->type_name("DIR");
  app.add_option("--set", request.overrides, "Overrides a key, such as domain.cells=[128,256]")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  const CLI::Option* restart =
      app.add_flag("--restart")->description("Goes on from a checkpoint (not in this version)");
  const CLI::Option* check =
      app.add_flag("--check")->description("Validates and describes the case, without running it");
  const CLI::Option* quiet = app.add_flag("--quiet")->description("Prints no progress");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : bad_input;
  }
  if (*restart) {
    throw capillon::InputError("--restart needs a checkpoint, and this version writes none");
  }
  if (*check || *quiet) {
    request.action = *check ? run_case::Action::check : run_case::Action::run_quietly;
  }
  if (request.folder.empty()) {
    request.folder = ("out" / std::filesystem::path(request.case_file).stem()).string();
  }
  run_case::execute(request);
  return 0;
}

int fail(const char* message, int status) {
  std::cerr << "capillon-run: " << message << '\n';
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return parse_and_execute(argc, argv);
  } catch (const capillon::InputError& error) {
    return fail(error.what(), bad_input);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", run_failed);
  } catch (const std::exception& error) {
    return fail(error.what(), run_failed);
  }
}
