// A part of a policy, chosen at run time. `LevelSet<OneOf<Eno2, Weno5>>` compiles each scheme once,
// and uses the one whose options it is given; the first if it is given none.
#pragma once

#include <capillon/core/vector.hpp>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <memory>
#include <variant>

namespace capillon {

namespace detail {

/// Tells apart the parts whose schemes have the same signature.
enum class PartKind : std::uint8_t { other, advection, redistancing };

template <class Part>
constexpr PartKind kind_of() {
  if constexpr (requires { PartKind{Part::part_kind}; }) {
    return Part::part_kind;
  } else {
    return PartKind::other;
  }
}

template <class First, class... Rest>
inline constexpr PartKind common_kind =
    ((kind_of<Rest>() == kind_of<First>()) && ...) ? kind_of<First>() : PartKind::other;

template <class Part>
constexpr int ghost_cells_of() {
  if constexpr (requires { Part::ghost_cells; }) {
    return Part::ghost_cells;
  } else {
    return 0;
  }
}

/// Whether these are the options of `Part`, or of a `OneOf` that chooses it.
template <class Part, class Options>
bool chooses(const Options& options) {
  if constexpr (requires { options.valueless_by_exception(); }) {
    return std::visit([](const auto& chosen) { return chooses<Part>(chosen); }, options);
  } else {
    return std::same_as<Options, typename Part::Options>;
  }
}

}  // namespace detail

template <class... Parts>
struct OneOf {
  using Options = std::variant<typename Parts::Options...>;
  static constexpr int ghost_cells = std::max({detail::ghost_cells_of<Parts>()...});
  static constexpr detail::PartKind part_kind = detail::common_kind<Parts...>;

  template <int Dim>
    requires Dimension<Dim>
  class Scheme {
   public:
    template <class Context>
    Scheme(Context& context, const Options& options) {
      (make<Parts>(context, options), ...);
    }

    template <class... Arguments>
    auto apply(Arguments&&... arguments) {
      return std::visit(
          [&](auto& scheme) { return scheme->apply(std::forward<Arguments>(arguments)...); },
          chosen_);
    }

   private:
    template <class Part>
    using Owner = std::unique_ptr<typename Part::template Scheme<Dim>>;

    template <class Part, class Context>
    void make(Context& context, const Options& options) {
      if (const auto* given = std::get_if<typename Part::Options>(&options)) {
        chosen_ = std::make_unique<typename Part::template Scheme<Dim>>(context, *given);
      }
    }

    std::variant<Owner<Parts>...> chosen_;
  };
};

}  // namespace capillon
