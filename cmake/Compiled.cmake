# capillon::compiled: the groups of templates in core/precompiled.hpp, as a static library.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  set(CAPILLON_COMPILED_FLAGS "-O3 -DNDEBUG" CACHE STRING
      "Flags for capillon::compiled, which come after those of the build type")
endif()

# The solvers are apart from the operators on arrays, so that capillon-run need not wait for those.
add_library(capillon_solvers OBJECT EXCLUDE_FROM_ALL)
add_library(capillon_operators OBJECT EXCLUDE_FROM_ALL)
add_library(capillon_compiled STATIC
  $<TARGET_OBJECTS:capillon_solvers> $<TARGET_OBJECTS:capillon_operators>)
add_library(capillon::compiled ALIAS capillon_compiled)
set_target_properties(capillon_compiled PROPERTIES
  EXPORT_NAME compiled EXCLUDE_FROM_ALL $<NOT:$<BOOL:${CAPILLON_COMPILED}>>)

foreach(target capillon_solvers capillon_operators capillon_compiled)
  target_link_libraries(${target} PUBLIC capillon::capillon $<$<BOOL:${capillon_threaded}>:OpenMP::OpenMP_CXX>)
  target_compile_definitions(${target} PUBLIC CAPILLON_COMPILED)
  target_compile_options(${target} PUBLIC $<$<BOOL:${CAPILLON_NATIVE}>:-march=native>
                                   PRIVATE "SHELL:${CAPILLON_COMPILED_FLAGS}")
endforeach()

function(capillon_add_source target name header code)
  set(source ${PROJECT_BINARY_DIR}/compiled/${name}.cpp)
  file(CONFIGURE OUTPUT ${source} CONTENT
    "#include <capillon/${header}.hpp>\n\nnamespace capillon {\n${code}}\n")
  target_sources(${target} PRIVATE ${source})
endfunction()

# One source for each dimension. Groups that have templates in common share it, and compile them once.
function(capillon_precompile target name header)
  foreach(dim 3 2)
    list(TRANSFORM ARGN REPLACE "(.+)" "CAPILLON_\\1_TEMPLATES(template, ${dim})\n" OUTPUT_VARIABLE lines)
    list(JOIN lines "" code)
    capillon_add_source(${target} ${name}_${dim}d ${header} "${code}")
  endforeach()
endfunction()

capillon_precompile(capillon_solvers flow solver/papers STAGGERED PAPER_STAGGERED COLLOCATED)
# In one source with the simulation, g++ would inline less in these.
capillon_precompile(capillon_solvers interface solver/papers INTERFACE PAPER_INTERFACE)
capillon_precompile(capillon_solvers simulation capillon GRID SIMULATION RUN INSTRUMENTS)
capillon_precompile(capillon_solvers scalar scalar/transport SCALAR)
capillon_precompile(capillon_operators operators capillon POISSON REDISTANCE SCALAR_OPERATOR)
capillon_add_source(capillon_solvers flags core/linked_flags
  "bool detail::use_the_flags_of_capillon_compiled(OwnFlags /*flags*/) { return true; }\n")
