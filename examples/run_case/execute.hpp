// What the command line asks for.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace run_case {

enum class Action : std::uint8_t { run, run_quietly, check };

struct Request {
  std::string case_file;
  std::string folder;
  std::vector<std::string> overrides;
  Action action = Action::run;
};

/// Throws `capillon::InputError` for bad input, before anything is written.
void execute(const Request& request);

}  // namespace run_case
