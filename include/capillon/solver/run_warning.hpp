// What a run says when its result is likely to be wrong, though it can go on.
#pragma once

#include <capillon/core/communicator.hpp>
#include <capillon/core/vector.hpp>

#include <cstdio>
#include <string>

namespace capillon {

template <int Dim>
struct RunWarning {
  std::string message{};  ///< one sentence, with the time and the place if it has them
  double time = 0;
  Vec<Dim> position = Vec<Dim>::Zero();
};

namespace detail {

/// From rank 0. A closed pipe is no reason to end a run.
CAPILLON_COLD inline void print_warning(const Communicator& ranks, const std::string& message) {
  if (ranks.is_root()) {
    static_cast<void>(std::fputs(("capillon: warning: " + message + '\n').c_str(), stderr));
  }
}

}  // namespace detail
}  // namespace capillon
