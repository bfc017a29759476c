// The command line of capillon-run.
#pragma once

#include "execute.hpp"

#include <ostream>
#include <variant>

namespace run_case {

/// Why a command line leaves nothing to do.
enum class NoRequest : std::uint8_t { help, refused };

/// The help goes to `out`, and the reason for a refusal to `errors`.
std::variant<Request, NoRequest> read_arguments(int argc, char** argv, std::ostream& out,
                                                std::ostream& errors);

}  // namespace run_case
