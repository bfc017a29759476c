// The templates that this project's own programs compile only once. The build puts this file
// before each of their sources.
#pragma once

#include <capillon/linear/poisson.hpp>
#include <capillon/solver/diagnostics.hpp>
#include <capillon/solver/papers.hpp>

#include "templates.hpp"

CAPILLON_DECLARE_TEMPLATES(2)
CAPILLON_DECLARE_TEMPLATES(3)
