// Values that may depend on place and time.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/core/vector.hpp>

#include <cmath>
#include <concepts>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace capillon {

/// A function of a position and a time that gives a vector. A lambda must return the vector
/// itself, and not an Eigen expression of its own variables.
template <class F, int Dim>
concept VectorOfPlaceAndTime =
    std::invocable<F&, const Vec<Dim>&, double> &&
    std::same_as<std::remove_cvref_t<std::invoke_result_t<F&, const Vec<Dim>&, double>>, Vec<Dim>>;

/// Such a function, or none. It is called from one thread.
template <int Dim>
class VaryingVector : public std::function<Vec<Dim>(const Vec<Dim>& position, double time)> {
 public:
  VaryingVector() noexcept = default;

  template <VectorOfPlaceAndTime<Dim> Function>
    requires(!std::same_as<Function, VaryingVector>)
  VaryingVector(Function callable)
      : std::function<Vec<Dim>(const Vec<Dim>&, double)>(std::move(callable)) {}
};

/// A number, or a function of a position and perhaps a time. It is called from one thread.
template <int Dim>
class Varying {
 public:
  Varying(double value = 0) : value_(value) {}

  template <class Function>
    requires(!std::same_as<Function, Varying> &&
             std::is_invocable_r_v<double, Function&, const Vec<Dim>&, double>)
  Varying(Function callable) : function_(std::move(callable)) {}

  template <class Function>
    requires(!std::is_invocable_v<Function&, const Vec<Dim>&, double> &&
             std::is_invocable_r_v<double, Function&, const Vec<Dim>&>)
  Varying(Function callable)
      : function_([callable = std::move(callable)](const Vec<Dim>& position, double) mutable {
          return callable(position);
        }) {}

  [[nodiscard]] double operator()(const Vec<Dim>& position, double time) const {
    return function_ ? function_(position, time) : value_;
  }

  [[nodiscard]] bool varies() const { return static_cast<bool>(function_); }
  [[nodiscard]] bool is_zero() const { return !function_ && value_ == 0; }

 private:
  double value_ = 0;
  std::function<double(const Vec<Dim>&, double)> function_;
};

namespace detail {

/// A user's function has given what cannot be used. At the start, that is bad input.
[[noreturn]] CAPILLON_COLD inline void refuse_at(double time, const std::string& message) {
  if (time == 0) {
    throw InputError(message);
  }
  throw ConvergenceError(message);
}

template <int Dim>
[[noreturn]] CAPILLON_COLD void refuse_value(std::string_view name, std::string_view value,
                                             const Vec<Dim>& position, double time) {
  refuse_at(time, fmt::format("{} is {} at {} and t = {:.6g}", name, value, to_text<Dim>(position),
                              time));
}

template <int Dim>
double finite_value(std::string_view name, const Varying<Dim>& given, const Vec<Dim>& position,
                    double time) {
  const double value = given(position, time);
  if (!std::isfinite(value)) {
    refuse_value<Dim>(name, fmt::format("{}", value), position, time);
  }
  return value;
}

template <int Dim>
Vec<Dim> finite_value(std::string_view name, const VaryingVector<Dim>& given,
                      const Vec<Dim>& position, double time) {
  const Vec<Dim> value = given(position, time);
  if (!value.allFinite()) {
    refuse_value<Dim>(name, to_text<Dim>(value), position, time);
  }
  return value;
}

}  // namespace detail
}  // namespace capillon
