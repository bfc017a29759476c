// capillon-run: solves the problem in a case file. Exit status: 0 done, 1 failed, 2 bad input, and
// 128 plus the signal's number if it was stopped.
#include <capillon/core/communicator.hpp>

#include "arguments.hpp"
#include "execute.hpp"

#include <csignal>
#include <cstdlib>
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
  std::ostream nowhere(nullptr);
  const auto request = run_case::read_arguments(argc, argv, world.is_root() ? std::cout : nowhere,
                                                world.is_root() ? std::cerr : nowhere);
  if (const auto* none = std::get_if<run_case::NoRequest>(&request)) {
    return *none == run_case::NoRequest::help ? 0 : bad_input;
  }
  require_one_run(world);
  const int signal = run_case::execute(std::get<run_case::Request>(request));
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
