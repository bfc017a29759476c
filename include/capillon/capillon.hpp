// All of Capillon.
#pragma once

#include <capillon/amr/divergence.hpp>
#include <capillon/amr/flux_register.hpp>
#include <capillon/amr/regrid.hpp>
#include <capillon/grid/view_of.hpp>
#include <capillon/interface/refinement.hpp>
#include <capillon/interface/transport.hpp>
#include <capillon/io/lines.hpp>
#include <capillon/io/progress.hpp>
#include <capillon/io/regions.hpp>
#include <capillon/io/restart.hpp>
#include <capillon/io/series.hpp>
#include <capillon/io/signals.hpp>
#include <capillon/io/summary.hpp>
#include <capillon/io/vtk.hpp>
#include <capillon/linear/composite_poisson.hpp>
#include <capillon/linear/poisson.hpp>
#include <capillon/model/waves.hpp>
#include <capillon/scalar/array_operators.hpp>
#include <capillon/shape/primitives.hpp>
#include <capillon/shape/stl.hpp>
#include <capillon/solver/amounts.hpp>
#include <capillon/solver/diagnostics.hpp>
#include <capillon/solver/instruments.hpp>
#include <capillon/solver/papers.hpp>
#include <capillon/solver/run.hpp>
#include <capillon/solver/warnings.hpp>
#include <capillon/tension/array_curvature.hpp>
#include <capillon/tension/curvature_tagging.hpp>

namespace capillon {
CAPILLON_PRECOMPILED(RUN)
}  // namespace capillon
