# capillon::mpi: the library, with its solvers spread over the ranks of MPI.
if(NOT TARGET capillon::mpi)
  add_library(capillon::mpi INTERFACE IMPORTED GLOBAL)
  target_link_libraries(capillon::mpi INTERFACE capillon::capillon ${MPI_CXX_LIBRARIES})
  target_include_directories(capillon::mpi INTERFACE ${MPI_CXX_INCLUDE_DIRS})
  target_link_options(capillon::mpi INTERFACE "SHELL:${MPI_CXX_LINK_FLAGS}")
  target_compile_definitions(capillon::mpi INTERFACE CAPILLON_MPI OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  # Copied, as MPI::MPI_CXX is known only in the directory that has found it.
  foreach(capillon_property INTERFACE_COMPILE_OPTIONS INTERFACE_COMPILE_DEFINITIONS)
    get_property(capillon_values TARGET MPI::MPI_CXX PROPERTY ${capillon_property})
    set_property(TARGET capillon::mpi APPEND PROPERTY ${capillon_property} ${capillon_values})
  endforeach()
  unset(capillon_values)
endif()
