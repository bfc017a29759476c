find_package(tomlplusplus 3 REQUIRED)
find_package(CLI11 2 REQUIRED)

add_library(run_case STATIC execute.cpp load.cpp table.cpp)
target_link_libraries(run_case PRIVATE capillon_precompiled tomlplusplus::tomlplusplus)

add_executable(capillon-run main.cpp)
target_link_libraries(capillon-run PRIVATE run_case capillon_program CLI11::CLI11)
install(TARGETS capillon-run OPTIONAL)

# One source that sees MPI is enough: the solvers are the same objects as in the serial program.
if(CAPILLON_MPI)
  add_executable(capillon-run-mpi main.cpp)
  target_link_libraries(capillon-run-mpi PRIVATE run_case capillon_program capillon::mpi CLI11::CLI11)
  set_target_properties(capillon-run-mpi PROPERTIES
    OUTPUT_NAME capillon-run RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/mpi/bin)
endif()
