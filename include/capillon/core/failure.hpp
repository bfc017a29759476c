// An exception as text, so that other ranks can throw it too.
#pragma once

#include <capillon/core/error.hpp>

#include <exception>
#include <new>
#include <string>

namespace capillon::detail {

/// A letter for its type, and then its message.
CAPILLON_COLD inline std::string failure_text(const std::exception_ptr& failure) {
  const auto text = [](char kind, const char* message) { return kind + std::string(message); };
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    return text('i', error.what());
  } catch (const ConvergenceError& error) {
    return text('c', error.what());
  } catch (const BlowUpError& error) {
    return text('b', error.what());
  } catch (const LimitError& error) {
    return text('l', error.what());
  } catch (const OutputError& error) {
    return text('o', error.what());
  } catch (const std::bad_alloc&) {
    return text('e', "out of memory");
  } catch (const std::exception& error) {
    return text('e', error.what());
  } catch (...) {
    return text('e', "an exception of unknown type");
  }
}

/// A type that is not the library's own becomes `Error`.
CAPILLON_COLD inline std::exception_ptr failure_from(const std::string& text) {
  const std::string message = text.substr(1);
  switch (text[0]) {
    case 'i':
      return std::make_exception_ptr(InputError(message));
    case 'c':
      return std::make_exception_ptr(ConvergenceError(message));
    case 'b':
      return std::make_exception_ptr(BlowUpError(message));
    case 'l':
      return std::make_exception_ptr(LimitError(message));
    case 'o':
      return std::make_exception_ptr(OutputError(message));
    default:
      return std::make_exception_ptr(Error(message));
  }
}

}  // namespace capillon::detail
