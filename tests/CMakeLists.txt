find_package(Catch2 REQUIRED)
find_package(Threads REQUIRED)

add_library(test_support STATIC support/main.cpp support/allocations.cpp)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(test_support PUBLIC capillon_program Threads::Threads
  $<IF:$<VERSION_LESS:${Catch2_VERSION},3>,Catch2::Catch2,Catch2::Catch2WithMain>)

# Catch2's own code is large, and takes no part of a test's time.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS -O0)
endif()

# Sources are compiled in batches, as each would spend most of its time on the same headers and
# the same templates.
function(add_test_program name)
  list(TRANSFORM ARGN APPEND /*_test.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE capillon_precompiled test_support)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(${name} PRIVATE -O1)  # the solvers are in capillon::compiled
  endif()
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "OMP_NUM_THREADS=1;OMP_WAIT_POLICY=passive")
endfunction()

add_test_program(unit_tests core grid stencil shape amr linear interface tension flow scalar solver io)
add_test_program(validation_tests validation)
add_subdirectory(docs)
add_subdirectory(released)

# What is refused must fail to compile, and the error must say why.
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  set(folders "$<TARGET_PROPERTY:test_support,INCLUDE_DIRECTORIES>")
  add_test(NAME refused_code COMMAND_EXPAND_LISTS
    COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only "-I$<JOIN:${folders},;-I>"
            ${CMAKE_CURRENT_SOURCE_DIR}/programs/refused.cpp)
  string(REPEAT "error: [^\n]*view would dangle.*" 3 dangling)
  string(REPEAT "error: [^\n]*has no storage.*" 2 unstored)
  string(REPEAT "error: [^\n]*one entry for each.*" 3 entries)
  set_tests_properties(refused_code PROPERTIES PASS_REGULAR_EXPRESSION "${dangling}${unstored}${entries}")
endif()

# For ./dev fuzz. Only clang++ can link them.
foreach(name stl checkpoint)
  add_executable(fuzz_${name} EXCLUDE_FROM_ALL fuzz/${name}.cpp)
  target_include_directories(fuzz_${name} PRIVATE .)
  target_link_libraries(fuzz_${name} PRIVATE capillon_program)
  target_compile_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endforeach()

function(imports_vtk result candidate)
  execute_process(COMMAND ${candidate} -c "import vtkmodules.vtkIOXML, matplotlib"
                  RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
  if(NOT status EQUAL 0)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

# The first python3 on the path may not be the one that the system's VTK belongs to.
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.25)
  find_program(CAPILLON_PYTHON python3 VALIDATOR imports_vtk)
else()
  find_program(CAPILLON_PYTHON python3 HINTS /usr/bin)
endif()
if(NOT CAPILLON_PYTHON)
  message(WARNING "No python3 with VTK and Matplotlib: the tests of whole programs are left out.")
  return()
endif()

function(add_script_test name script)
  add_test(NAME ${name} COMMAND ${CAPILLON_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT
    "OMP_NUM_THREADS=1;CXX=${CMAKE_CXX_COMPILER};CAPILLON_RUN=${PROJECT_BINARY_DIR}/bin/capillon-run")
endfunction()

add_script_test(packaging programs/packaging_test.py Serial)
if(CAPILLON_EXAMPLES)
  foreach(name 02_redistance 03_poisson 04_own_policy 06_own_pde 07_nozzle 08_solid 09_boiling)
    add_test(NAME example_${name} COMMAND ${name})  # each checks its own result
  endforeach()
  if(CAPILLON_COMPILED AND CMAKE_BUILD_TYPE STREQUAL Release AND NOT CAPILLON_SANITIZE)
    add_script_test(compiled_packaging programs/packaging_test.py Compiled)
  endif()
  add_script_test(run_case programs/run_case_test.py)
  add_script_test(restart programs/restart_test.py)
  add_script_test(released_folders programs/released_test.py)
  add_script_test(user_input programs/user_input_test.py)
  add_script_test(faults programs/faults_test.py)
  add_script_test(driven programs/driven_test.py)
  add_script_test(solid_outputs programs/solid_outputs_test.py)
  add_script_test(solids programs/solids_test.py)
  add_script_test(scalars programs/scalars_test.py)
  add_script_test(laws laws/laws_test.py)
  if(CAPILLON_MPI)
    add_executable(parallel_program programs/parallel_program.cpp)
    target_include_directories(parallel_program PRIVATE .)
    target_link_libraries(parallel_program PRIVATE capillon_precompiled capillon::mpi)
    add_script_test(parallel programs/parallel_test.py
      $<TARGET_FILE:capillon-run-mpi> $<TARGET_FILE:parallel_program>)
    set_tests_properties(parallel PROPERTIES RUN_SERIAL ON TIMEOUT 600)
    add_script_test(parallel_packaging programs/packaging_test.py WithMpi)
  endif()
  add_script_test(validation_tools validation/tools_test.py)
  add_test(NAME example_rising_bubble COMMAND 01_rising_bubble)
  set_tests_properties(example_rising_bubble PROPERTIES
    PASS_REGULAR_EXPRESSION "speed  0\\.24[12].*height at t = 3  1\\.08")
endif()
