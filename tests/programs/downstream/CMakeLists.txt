# A user's project. WAY says how it gets Capillon, and FROM where from.
cmake_minimum_required(VERSION 3.21)
project(downstream LANGUAGES CXX)

if(CAPILLON_MPI)
  set(components mpi)
endif()

if(WAY STREQUAL "find_package")
  find_package(capillon 0.1 REQUIRED COMPONENTS ${components} PATHS ${FROM} NO_DEFAULT_PATH)
elseif(WAY STREQUAL "add_subdirectory")
  add_subdirectory(${FROM} capillon)
else()
  include(FetchContent)
  FetchContent_Declare(capillon GIT_REPOSITORY ${FROM} GIT_TAG main)
  FetchContent_MakeAvailable(capillon)
endif()

add_executable(downstream main.cpp other.cpp)
target_link_libraries(downstream PRIVATE capillon::$<IF:$<BOOL:${CAPILLON_MPI}>,mpi,capillon>)
