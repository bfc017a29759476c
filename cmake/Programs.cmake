# How this project's own programs are built. None of it reaches users of the library.
option(CAPILLON_NATIVE "Optimise the programs for this machine" OFF)
option(CAPILLON_WERROR "Treat warnings as errors" OFF)
option(CAPILLON_SANITIZE "Build the programs with ASan and UBSan" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_library(capillon_program INTERFACE)
target_link_libraries(capillon_program INTERFACE capillon::capillon)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/warnings.txt warnings)
  target_compile_options(capillon_program INTERFACE ${warnings}
    $<$<BOOL:${CAPILLON_WERROR}>:-Werror> $<$<BOOL:${CAPILLON_NATIVE}>:-march=native>)
  if(CAPILLON_SANITIZE)
    target_compile_options(capillon_program INTERFACE
      # ASan finds these pointer faults too, and UBSan's checks keep small structs out of registers.
      -fsanitize=address,undefined -fno-sanitize=null,alignment,object-size,pointer-overflow
      -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    target_link_options(capillon_program INTERFACE -fsanitize=address,undefined)
    # Otherwise clang++ may divide first and test afterwards.
    target_compile_options(capillon_program INTERFACE -ftrapping-math -DCAPILLON_TRAPPING_MATH)
  endif()
endif()

# The heavy templates, compiled once for capillon-run, the tests and the benchmarks.
add_library(capillon_precompiled STATIC EXCLUDE_FROM_ALL)
target_link_libraries(capillon_precompiled PUBLIC capillon_program)
target_compile_options(capillon_precompiled INTERFACE
  "SHELL:-include \"${CMAKE_CURRENT_LIST_DIR}/precompiled.hpp\"")

# precompile(GROUP HEADER...): a group of templates.hpp, and the headers that define it.
function(precompile group)
  list(TRANSFORM ARGN REPLACE "(.+)" "#include <capillon/\\1.hpp>\n" OUTPUT_VARIABLE lines)
  list(JOIN lines "" includes)
  string(TOUPPER ${group} macro)
  foreach(dim 2 3)
    set(source ${PROJECT_BINARY_DIR}/precompiled/${group}_${dim}d.cpp)
    file(CONFIGURE OUTPUT ${source} CONTENT "${includes}#include <capillon/model/roles.hpp>
#include \"${CMAKE_CURRENT_LIST_DIR}/templates.hpp\"
CAPILLON_${macro}_TEMPLATES(, ${dim})\n")
    target_sources(capillon_precompiled PRIVATE ${source})
  endforeach()
endfunction()

precompile(flow flow/pressure_correction)
precompile(collocated flow/godunov flow/stream_function)
precompile(level_set interface/level_set interface/mcls)
precompile(fraction interface/clsvof interface/cisit)
precompile(tension tension/height_function tension/csf tension/curvature_gradient)
precompile(amr solver/methods)
precompile(setup  linear/poisson solver/diagnostics)
