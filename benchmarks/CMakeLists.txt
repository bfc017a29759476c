find_package(benchmark REQUIRED)
find_package(MPI REQUIRED COMPONENTS CXX)
find_path(HYPRE_INCLUDE_DIR HYPRE_struct_ls.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)

add_executable(pressure_benchmark pressure.cpp)
target_include_directories(pressure_benchmark PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_include_directories(pressure_benchmark SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
target_link_libraries(pressure_benchmark PRIVATE
  capillon_precompiled benchmark::benchmark ${HYPRE_LIBRARY} MPI::MPI_CXX)

find_package(Threads REQUIRED)
foreach(name kernels transport traffic checkpoint stl)
  add_executable(${name}_benchmark ${name}.cpp)
  target_include_directories(${name}_benchmark PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name}_benchmark PRIVATE capillon_precompiled Threads::Threads)
endforeach()
target_link_libraries(kernels_benchmark PRIVATE benchmark::benchmark)
