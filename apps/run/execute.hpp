// What the command line asks for.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace run_case {

enum class Action : std::uint8_t { run, run_quietly, check };

/// What to make of the checkpoints in the folder.
enum class Start : std::uint8_t { anew, restart, overwrite };

struct Request {
  std::string case_file;
  std::string folder;
  std::vector<std::string> overrides;
  Action action = Action::run;
  Start start = Start::anew;
};

/// Returns the signal that has stopped the run, or 0. Throws `capillon::InputError` for bad input,
/// and then leaves nothing written.
int execute(const Request& request);

}  // namespace run_case
