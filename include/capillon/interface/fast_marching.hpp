// Redistancing in one pass over the cells, in the order of their distance (Sethian, Proc. Natl.
// Acad. Sci. 93 (1996) 1591), with second-order upwind differences. The cells beside the interface
// start from the closest point on a local quadratic (Chopp, SIAM J. Sci. Comput. 23 (2001) 230).
#pragma once

#include <capillon/interface/redistancing/marching_front.hpp>
#include <capillon/model/one_of.hpp>

namespace capillon {

struct FastMarching {
  struct Options {};
  static constexpr int ghost_cells = 1;
  static constexpr detail::PartKind part_kind = detail::PartKind::redistancing;

  template <int Dim>
  using Scheme = detail::MarchingFront<Dim>;
};

}  // namespace capillon
