// Makes a program fail to link with capillon::compiled if its flags lay out or allocate data in
// another way. The linker keeps one copy of each inline function, so it would otherwise free with
// one allocator what another has given.
#pragma once

#include <capillon/core/compiler.hpp>

#include <Eigen/Core>

#include <vector>

namespace capillon::detail {

/// -march sets the alignment, ASan the use of malloc, and _GLIBCXX_DEBUG the vector.
template <int EigenMajor, int EigenAlignment, int EigenUsesMalloc, bool KeepsNonFinite,
          class Vector>
struct Flags {};

using OwnFlags = Flags<EIGEN_MAJOR_VERSION, EIGEN_MAX_ALIGN_BYTES, EIGEN_MALLOC_ALREADY_ALIGNED,
                       keeps_non_finite, std::vector<int>>;

/// The library defines it for its own flags alone. The linker's message shows its name.
bool use_the_flags_of_capillon_compiled(OwnFlags flags);

#ifdef CAPILLON_COMPILED
inline const bool flags_agree = use_the_flags_of_capillon_compiled({});
#endif

}  // namespace capillon::detail
