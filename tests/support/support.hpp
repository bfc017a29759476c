// What every test needs.
#pragma once

#include "support/catch.hpp"
#include "support/problems.hpp"
