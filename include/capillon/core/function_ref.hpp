// A callable by reference, so that the function that takes it is compiled once for all callables.
#pragma once

#include <capillon/core/compiler.hpp>

namespace capillon::detail {

template <class Signature>
class FunctionRef;

/// It neither owns nor allocates, so it is for parameters alone.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  template <class Function>
  CAPILLON_INLINE FunctionRef(const Function& function)
      : function_(&function), call_(&call<Function>) {}

  Result operator()(Arguments... arguments) const { return call_(function_, arguments...); }

 private:
  template <class Function>
  static Result call(const void* function, Arguments... arguments) {
    return static_cast<Result>((*static_cast<const Function*>(function))(arguments...));
  }

  const void* function_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace capillon::detail
