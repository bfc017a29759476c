# How this project's own programs are built. None of it reaches users of the library.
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

include(${CMAKE_CURRENT_LIST_DIR}/Compiled.cmake)
target_link_libraries(capillon_solvers PRIVATE capillon_program)
target_link_libraries(capillon_operators PRIVATE capillon_program)

# A program on capillon::compiled.
add_library(capillon_precompiled INTERFACE)
target_link_libraries(capillon_precompiled INTERFACE capillon_program capillon::compiled)
