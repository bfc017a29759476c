# Each release's own program, which must compile and pass unchanged. It needs an empty folder.
file(GLOB programs CONFIGURE_DEPENDS */api.cpp)
foreach(source ${programs})
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME release)
  set(name released_api_${release})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE capillon_precompiled)
  if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    # It cannot be edited to suit a new warning.
    target_compile_options(${name} PRIVATE -O0 -w)
  endif()
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:${name}>
    -DFOLDER=${CMAKE_CURRENT_BINARY_DIR}/${release} -P ${CMAKE_CURRENT_SOURCE_DIR}/run_afresh.cmake)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_NUM_THREADS=1)
endforeach()
