# A user's project on an installed Capillon, which ./dev matrix builds with each toolchain.
cmake_minimum_required(VERSION 3.21)
project(matrix LANGUAGES CXX)
enable_testing()

find_package(capillon REQUIRED)
cmake_path(GET CMAKE_CURRENT_SOURCE_DIR PARENT_PATH tests)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
if(WIN32)
  add_compile_options("SHELL:-include windows.h" -Wa,-mbig-obj)
endif()

add_executable(user_program user_program.cpp)
target_link_libraries(user_program PRIVATE capillon::capillon)
file(STRINGS ${tests}/../cmake/warnings.txt warnings)
target_compile_options(user_program PRIVATE ${warnings} -Werror)
# The headers of an imported target would otherwise be spared the warnings.
set_target_properties(user_program PROPERTIES NO_SYSTEM_FROM_IMPORTED ON)
foreach(library Eigen3::Eigen fmt::fmt)
  target_include_directories(user_program SYSTEM PRIVATE $<TARGET_PROPERTY:${library},INTERFACE_INCLUDE_DIRECTORIES>)
endforeach()
add_test(NAME user_program COMMAND user_program)

if(NOT QUICK_TESTS)
  return()
endif()

# Those unit tests that need no policies but the default ones.
file(GLOB sources ${tests}/core/*_test.cpp ${tests}/grid/*_test.cpp ${tests}/stencil/*_test.cpp
  ${tests}/shape/*_test.cpp)
add_executable(quick_tests ${sources} ${tests}/linear/poisson_test.cpp ${tests}/solver/run_test.cpp
  ${tests}/solver/memory_test.cpp ${tests}/support/main.cpp)
set_source_files_properties(${tests}/support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
set_target_properties(quick_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(NOT WIN32)  # MinGW 12 cannot link that statically
  set_target_properties(quick_tests PROPERTIES CXX_STANDARD 23)  # for std::mdspan
endif()
find_package(Threads REQUIRED)
target_link_libraries(quick_tests PRIVATE capillon::capillon Threads::Threads)
target_include_directories(quick_tests PRIVATE ${tests} ${CATCH_INCLUDE})
target_compile_definitions(quick_tests PRIVATE TEST_DATA="${tests}/data")
target_compile_options(quick_tests PRIVATE -O1)
add_test(NAME quick_tests COMMAND quick_tests)

# The other policies are instantiated, but not turned into code.
add_library(every_policy OBJECT every_policy.cpp)
target_link_libraries(every_policy PRIVATE capillon::capillon)
target_compile_options(every_policy PRIVATE -fsyntax-only)
set_target_properties(every_policy PROPERTIES CXX_COMPILER_LAUNCHER "")
