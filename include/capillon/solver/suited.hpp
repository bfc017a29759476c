// The tension policy that each interface method has unless it is given another.
#pragma once

#include <capillon/interface/cisit.hpp>
#include <capillon/interface/level_set.hpp>
#include <capillon/interface/mcls.hpp>
#include <capillon/tension/csf.hpp>
#include <capillon/tension/height_function.hpp>

namespace capillon {
namespace detail {

template <class Interface>
struct SuitedTo {
  using Tension = HeightFunction;
};

template <class Advection, class Redistancing, class Kernel>
struct SuitedTo<LevelSet<Advection, Redistancing, Kernel>> {
  using Tension = Csf<ClosestPointCurvature>;
};

template <>
struct SuitedTo<Mcls> {
  using Tension = Csf<SmoothedCurvature>;
};

template <>
struct SuitedTo<Cisit> {
  using Tension = Csf<FiniteVolumeCurvature>;
};

template <>
struct SuitedTo<PlainCisit> {
  using Tension = FractionCsf;
};

}  // namespace detail

template <class Interface>
using SuitedTension = typename detail::SuitedTo<Interface>::Tension;

}  // namespace capillon
