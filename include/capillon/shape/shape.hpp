// Regions of space, given by a function that is negative inside, and their combinations.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/core/scalar.hpp>
#include <capillon/core/vector.hpp>

#include <algorithm>
#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>

namespace capillon {

/// A box in space that holds a shape. It may be infinite.
template <int Dim>
struct Bounds {
  Vec<Dim> low = Vec<Dim>::Constant(-detail::infinity);
  Vec<Dim> high = Vec<Dim>::Constant(detail::infinity);
};

template <int Dim>
  requires Dimension<Dim>
class Shape {
 public:
  using Function = std::function<double(const Vec<Dim>&)>;

  struct Parts {
    Function distance{};  ///< the signed distance, or an estimate of it
    Function level{};     ///< a cheaper function with the same sign; empty to use `distance`
    Bounds<Dim> bounds{};
  };

  /// The region in which any continuous function of position is negative.
  template <class Callable>
    requires(!std::same_as<Callable, Shape> &&
             std::is_invocable_r_v<double, const Callable&, const Vec<Dim>&>)
  Shape(Callable function) : Shape(Parts{.distance = std::move(function)}) {}

  explicit Shape(Parts parts) : parts_(std::move(parts)) {
    detail::require(static_cast<bool>(parts_.distance), "a shape needs a function, but has none");
    if (!parts_.level) {
      parts_.level = parts_.distance;
    }
  }

  /// The signed distance: exact for the primitives, and a lower bound in size for combinations.
  [[nodiscard]] double distance(const Vec<Dim>& point) const { return parts_.distance(point); }
  [[nodiscard]] double operator()(const Vec<Dim>& point) const { return distance(point); }

  /// A function that has the sign of the distance and is quick to evaluate.
  [[nodiscard]] double level(const Vec<Dim>& point) const { return parts_.level(point); }

  [[nodiscard]] const Bounds<Dim>& bounds() const { return parts_.bounds; }

  [[nodiscard]] CAPILLON_COLD Shape translated(const Vec<Dim>& by) const {
    detail::require_finite<Dim>("the translation of a shape", by);
    const auto move = [&](const Function& f) -> Function {
      return [f, by](const Vec<Dim>& x) { return f(x - by); };
    };
    return Shape(
        Parts{move(parts_.distance), move(parts_.level), {bounds().low + by, bounds().high + by}});
  }

  /// The union.
  friend Shape operator|(const Shape& a, const Shape& b) {
    return combine(
        a, b, [](double x, double y) { return std::min(x, y); },
        {a.bounds().low.cwiseMin(b.bounds().low), a.bounds().high.cwiseMax(b.bounds().high)});
  }

  /// The intersection.
  friend Shape operator&(const Shape& a, const Shape& b) {
    return combine(
        a, b, [](double x, double y) { return std::max(x, y); },
        {a.bounds().low.cwiseMax(b.bounds().low), a.bounds().high.cwiseMin(b.bounds().high)});
  }

  /// `a` with `b` cut out of it.
  friend Shape operator-(const Shape& a, const Shape& b) {
    return combine(a, b, [](double x, double y) { return std::max(x, -y); }, a.bounds());
  }

 private:
  template <class Operation>
  CAPILLON_COLD static Shape combine(const Shape& a, const Shape& b, Operation operation,
                                     const Bounds<Dim>& bounds) {
    const auto join = [&](const Function& f, const Function& g) -> Function {
      return [f, g, operation](const Vec<Dim>& x) { return operation(f(x), g(x)); };
    };
    return Shape(Parts{join(a.parts_.distance, b.parts_.distance),
                       join(a.parts_.level, b.parts_.level), bounds});
  }

  Parts parts_;
};

}  // namespace capillon
