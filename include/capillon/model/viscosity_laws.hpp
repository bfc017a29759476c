// Viscosities that depend on the shear rate, sqrt(2 D : D) for the rate of strain D. Each law
// scales the `viscosity` of its fluid.
#pragma once

#include <capillon/core/error.hpp>
#include <capillon/core/scalar.hpp>

#include <cmath>
#include <concepts>
#include <functional>
#include <optional>
#include <string_view>
#include <type_traits>
#include <vector>

namespace capillon {

/// From the fluid's `viscosity` and a shear rate to the viscosity there. It is called from several
/// threads, and must not throw. It may also have `validate(fluid's name, viscosity)`.
template <class Law>
concept ViscosityPolicy = std::is_invocable_r_v<double, const Law&, double, double>;

/// What one phase holds at a point.
struct Composition {
  double temperature = 0;
  std::vector<double> scalars{};  ///< in the order of the problem's
};

/// The same with the composition as a third argument.
template <class Law>
concept CompositionViscosityPolicy =
    !ViscosityPolicy<Law> &&
    std::is_invocable_r_v<double, const Law&, double, double, const Composition&>;

struct Newtonian {
  [[nodiscard]] double operator()(double viscosity, double /*rate*/) const { return viscosity; }
};

namespace detail {

// The viscosity lags by half a step, which is unstable for a steeper law.
inline void require_index(std::string_view fluid, double index) {
  require(index > 0 && index < 2,
          "the index of {}'s viscosity must be above 0 and below 2, but is {}", fluid, index);
}

}  // namespace detail

/// K rate^(n - 1) within two bounds, where the fluid's `viscosity` is the consistency K.
struct PowerLaw {
  double index = 1;
  double max_viscosity = detail::infinity;  ///< needed if the index is below 1
  double min_viscosity = 0;

  [[nodiscard]] double operator()(double consistency, double rate) const {
    return detail::bounded(consistency * std::pow(std::max(rate, 1e-100), index - 1), min_viscosity,
                           max_viscosity);
  }

  void validate(std::string_view fluid, double /*consistency*/) const {
    detail::require_index(fluid, index);
    detail::require_non_negative(fmt::format("{}.min_viscosity", fluid), min_viscosity);
    detail::require(max_viscosity > min_viscosity,
                    "{}.max_viscosity must exceed min_viscosity, {}, but is {}", fluid,
                    min_viscosity, max_viscosity);
    detail::require(index >= 1 || std::isfinite(max_viscosity),
                    "{}.max_viscosity is needed, as a power law of index {} is infinite at rest",
                    fluid, index);
  }
};

/// mu_inf + (mu_0 - mu_inf) (1 + (lambda rate)^2)^((n - 1) / 2), where the fluid's `viscosity` is
/// mu_0.
struct Carreau {
  double index = 1;
  double relaxation_time = 0;
  double infinite_viscosity = 0;

  [[nodiscard]] double operator()(double at_rest, double rate) const {
    return infinite_viscosity +
           (at_rest - infinite_viscosity) *
               std::pow(1 + detail::square(relaxation_time * rate), (index - 1) / 2);
  }

  void validate(std::string_view fluid, double at_rest) const {
    detail::require_index(fluid, index);
    detail::require_non_negative(fmt::format("{}.relaxation_time", fluid), relaxation_time);
    detail::require(infinite_viscosity >= 0 && infinite_viscosity <= at_rest,
                    "{}.infinite_viscosity must be between 0 and the viscosity, {}, but is {}",
                    fluid, at_rest, infinite_viscosity);
  }
};

/// mu + tau_y (1 - exp(-m rate)) / rate (Papanastasiou, J. Rheol. 31 (1987) 385), where the fluid's
/// `viscosity` is the plastic one, mu, and m is set by the viscosity at rest, mu + m tau_y.
struct Bingham {
  double yield_stress = 0;
  std::optional<double> max_viscosity{};  ///< at rest; left out, it is 1000 mu

  [[nodiscard]] double operator()(double plastic, double rate) const {
    const double excess = max_viscosity.value_or(1000 * plastic) - plastic;
    if (yield_stress == 0) {
      return plastic;
    }
    const double x = excess * rate / yield_stress + 1e-100;
    return plastic - excess * std::expm1(-x) / x;
  }

  void validate(std::string_view fluid, double plastic) const {
    detail::require_non_negative(fmt::format("{}.yield_stress", fluid), yield_stress);
    const double most = max_viscosity.value_or(1000 * plastic);
    detail::require(most > plastic && std::isfinite(most),
                    "{}.max_viscosity must be finite and exceed the viscosity, {}, but is {}",
                    fluid, plastic, most);
  }
};

/// Any viscosity policy. It is `Newtonian` unless it is given another.
class ViscosityLaw {
 public:
  ViscosityLaw() = default;

  template <class Law>
    requires(!std::same_as<Law, ViscosityLaw> && ViscosityPolicy<Law>)
  ViscosityLaw(const Law& law) {  // NOLINT(*-explicit-*): a fluid takes a policy as it is
    if constexpr (!std::same_as<Law, Newtonian>) {
      function_ = law;
    }
    if constexpr (requires { law.validate("", 1.0); }) {
      validate_ = [law](std::string_view fluid, double viscosity) {
        law.validate(fluid, viscosity);
      };
    }
  }

  template <CompositionViscosityPolicy Law>
  ViscosityLaw(const Law& law) : of_composition_(law) {}  // NOLINT(*-explicit-*)

  [[nodiscard]] bool newtonian() const { return !function_ && !reads_composition(); }
  [[nodiscard]] bool reads_composition() const { return static_cast<bool>(of_composition_); }

  /// A law that reads the composition leaves the viscosity as it is here.
  [[nodiscard]] double operator()(double viscosity, double rate) const {
    return function_ ? function_(viscosity, rate) : viscosity;
  }
  [[nodiscard]] double operator()(double viscosity, double rate, const Composition& at) const {
    return of_composition_ ? of_composition_(viscosity, rate, at) : (*this)(viscosity, rate);
  }

  void validate(std::string_view fluid, double viscosity) const {
    detail::require(newtonian() || viscosity > 0,
                    "{}.viscosity must be positive for its law to scale, but is {}", fluid,
                    viscosity);
    if (validate_) {
      validate_(fluid, viscosity);
    }
  }

 private:
  std::function<double(double, double)> function_;
  std::function<double(double, double, const Composition&)> of_composition_;
  std::function<void(std::string_view, double)> validate_;
};

}  // namespace capillon
