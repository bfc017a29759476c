// std::mdspan, where the standard library has one.
#pragma once

#include <version>
#ifdef __cpp_lib_mdspan
#include <mdspan>
#endif
