// capillon-run: solves the problem in a case file. Exit status: 0 done, 1 failed, 2 bad input, and
// 128 plus the signal's number if it was stopped.
#include <capillon/core/communicator.hpp>

#include "execute.hpp"

#include <CLI/CLI.hpp>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <new>

namespace {

constexpr int run_failed = 1;
constexpr int bad_input = 2;
constexpr int stopped = 128;

// Several serial runs would write over each other.
void require_one_run(const capillon::Communicator& world) {
  const char* launched = std::getenv("OMPI_COMM_WORLD_SIZE");  // NOLINT(concurrency-mt-unsafe)
  if (world.size() == 1 && launched != nullptr && std::string_view(launched) != "1") {
    throw capillon::InputError(
        "this program was built without MPI; build it with ./dev build --mpi");
  }
}

int parse_and_execute(int argc, char** argv, const capillon::Communicator& world) {
  run_case::Request request;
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
    std::ostream nowhere(nullptr);
    return (world.is_root() ? app.exit(error) : app.exit(error, nowhere, nowhere)) == 0 ? 0
                                                                                        : bad_input;
  }
  require_one_run(world);
  if (*restart || *overwrite) {
    request.start = *restart ? run_case::Start::restart : run_case::Start::overwrite;
  }
  if (*check || *quiet) {
    request.action = *check ? run_case::Action::check : run_case::Action::run_quietly;
  }
  if (request.folder.empty()) {
    request.folder = ("out" / std::filesystem::path(request.case_file).stem()).string();
  }
  const int signal = run_case::execute(request);
  return signal == 0 ? 0 : stopped + signal;
}

int fail(const char* message, int status) {
  if (capillon::Communicator::world().is_root()) {
    std::cerr << "capillon-run: " << message << '\n';
  }
  return status;
}

}  // namespace

int main(int argc, char** argv) {
#ifdef SIGXFSZ
  static_cast<void>(
      std::signal(SIGXFSZ, SIG_IGN));  // so that a limit on file size is a write error
#endif
  try {
    const auto world = capillon::Communicator::world();
    int status = 0;
    world.together([&] { status = parse_and_execute(argc, argv, world); });
    return status;
  } catch (const capillon::InputError& error) {
    return fail(error.what(), bad_input);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", run_failed);
  } catch (const std::exception& error) {
    return fail(error.what(), run_failed);
  }
}
