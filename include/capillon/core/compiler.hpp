// Hints to the optimiser, and what the compiler's flags mean for the library.
#pragma once

#include <capillon/core/precompiled.hpp>

#include <cassert>

// NOLINTBEGIN(cppcoreguidelines-macro-usage): attributes and pragmas have no other spelling.
#if defined(__GNUC__)
#define CAPILLON_INLINE [[gnu::always_inline]] inline
#define CAPILLON_FLATTEN [[gnu::flatten]]
#define CAPILLON_COLD [[gnu::cold]]  // for what runs rarely: it compiles in a fraction of the time
#else
#define CAPILLON_INLINE inline
#define CAPILLON_FLATTEN
#define CAPILLON_COLD
#endif

// For what is called from many places and gains nothing from being inlined into each.
#if defined(__clang__)
#define CAPILLON_OUTLINE [[gnu::noinline]]
#elif defined(__GNUC__)
#define CAPILLON_OUTLINE [[gnu::noinline, gnu::noclone]]
#else
#define CAPILLON_OUTLINE
#endif

// Makes a function or a class a template, so that the standard algorithms and the expressions in
// it are instantiated for the programs that use it, and not for all that include it.
#define CAPILLON_ON_USE template <class = void>

// Whether the hottest loops get a second copy for AVX2, as the build's own target lacks it.
#if defined(__GNUC__) && defined(__x86_64__) && defined(NDEBUG) && defined(__OPTIMIZE__) && \
    !defined(__AVX2__)
#define CAPILLON_ALSO_AVX2
#endif

// The iterations of the next loop do not depend on each other.
#if defined(__clang__)
#define CAPILLON_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define CAPILLON_INDEPENDENT _Pragma("GCC ivdep")
#else
#define CAPILLON_INDEPENDENT
#endif
// NOLINTEND(cppcoreguidelines-macro-usage)

namespace capillon::detail {

#if defined(__GNUC__) && !defined(__OPTIMIZE__)
inline constexpr bool optimised = false;
#else
inline constexpr bool optimised = true;
#endif

#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#pragma message("Capillon cannot check for NaN under -ffast-math: add -fno-finite-math-only")
inline constexpr bool keeps_non_finite = false;
#else
inline constexpr bool keeps_non_finite = true;
#endif

}  // namespace capillon::detail
