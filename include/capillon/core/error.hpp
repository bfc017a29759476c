// The exceptions that the library throws, and checks that name a setting and its value.
#pragma once

#include <capillon/core/compiler.hpp>

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>
#include <string_view>

namespace capillon {

/// The base of every exception that Capillon throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A setting or an array was refused. Nothing was changed.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A linear solve diverged, stalled or met a value that is not finite.
class ConvergenceError : public Error {
 public:
  using Error::Error;
};

/// A time step failed. The message says where and when.
class BlowUpError : public Error {
 public:
  using Error::Error;
};

/// The refined grid would have grown past a limit of cells or memory. The last step stands.
class LimitError : public Error {
 public:
  using Error::Error;
};

/// A result could not be written.
class OutputError : public Error {
 public:
  using Error::Error;
};

namespace detail {

[[noreturn]] CAPILLON_COLD inline void refuse(fmt::string_view message, fmt::format_args args) {
  throw InputError(fmt::vformat(message, args));
}

// Checking a message against its arguments slows the compiler, so that is left to debug builds.
#ifdef NDEBUG
template <class... Args>
using Message = fmt::string_view;
#else
template <class... Args>
using Message = fmt::format_string<const Args&...>;
#endif

template <class... Args>
void require(bool condition, Message<Args...> message, const Args&... args) {
  if (!condition) {
#if FMT_VERSION >= 100000 && !defined(NDEBUG)
    refuse(message.get(), fmt::make_format_args(args...));
#else
    refuse(message, fmt::make_format_args(args...));
#endif
  }
}

inline void require_finite(std::string_view name, double value) {
  require(std::isfinite(value), "{} must be finite, but is {}", name, value);
}

inline void require_positive(std::string_view name, double value) {
  require(std::isfinite(value) && value > 0, "{} must be positive and finite, but is {}", name,
          value);
}

inline void require_non_negative(std::string_view name, double value) {
  require(std::isfinite(value) && value >= 0, "{} must be finite and not negative, but is {}", name,
          value);
}

}  // namespace detail
}  // namespace capillon
