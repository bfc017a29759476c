cmake_minimum_required(VERSION 3.21)
project(capillon VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Incompressible two-phase flow: bubbles, drops and free surfaces")

include(GNUInstallDirs)

# Within another project, only the library is set up.
set(capillon_developing OFF)
if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests" ON)
  set(capillon_developing ${BUILD_TESTING})
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
endif()
option(CAPILLON_OPENMP "Use OpenMP if the compiler has it" ON)
option(CAPILLON_MPI "Add the target capillon::mpi" OFF)
option(CAPILLON_EXAMPLES "Build the examples and capillon-run" ${capillon_developing})
option(CAPILLON_BENCHMARKS "Build the benchmarks" OFF)

# Eigen 3.4 and 5 each refuse a request that would admit the other.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Capillon needs Eigen 3.4 or later, but ${Eigen3_DIR} has ${Eigen3_VERSION}.")
endif()
find_package(fmt 8 REQUIRED)

add_library(capillon INTERFACE)
add_library(capillon::capillon ALIAS capillon)
target_compile_features(capillon INTERFACE cxx_std_20)
target_include_directories(capillon INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(capillon INTERFACE Eigen3::Eigen fmt::fmt)
if(CAPILLON_OPENMP)
  find_package(OpenMP QUIET COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(capillon INTERFACE $<BUILD_INTERFACE:OpenMP::OpenMP_CXX>)
  endif()
endif()

if(CAPILLON_MPI)
  find_package(MPI REQUIRED COMPONENTS CXX)
  include(cmake/MpiTarget.cmake)
endif()

include(cmake/Install.cmake)

if(capillon_developing OR CAPILLON_EXAMPLES OR CAPILLON_BENCHMARKS)
  include(cmake/Programs.cmake)
endif()
if(CAPILLON_EXAMPLES)
  add_subdirectory(apps/run)
  add_subdirectory(examples)
endif()
if(capillon_developing)
  enable_testing()
  add_subdirectory(tests)
endif()
if(CAPILLON_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
