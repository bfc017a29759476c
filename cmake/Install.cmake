# The library, and the files through which find_package(capillon) and pkg-config find it.
include(CMakePackageConfigHelpers)

set(capillon_config_folder ${CMAKE_INSTALL_DATADIR}/cmake/capillon)
configure_package_config_file(cmake/capillonConfig.cmake.in capillonConfig.cmake
  INSTALL_DESTINATION ${capillon_config_folder})
# A program for one release works with every later one, whatever its major version.
write_basic_package_version_file(capillonConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/capillon TYPE INCLUDE)
install(TARGETS capillon EXPORT capillonTargets)
install(EXPORT capillonTargets NAMESPACE capillon:: DESTINATION ${capillon_config_folder})
install(FILES ${PROJECT_BINARY_DIR}/capillonConfig.cmake
              ${PROJECT_BINARY_DIR}/capillonConfigVersion.cmake
              cmake/MpiTarget.cmake
        DESTINATION ${capillon_config_folder})
if(CAPILLON_COMPILED)
  install(TARGETS capillon_compiled EXPORT capillonCompiled)
  install(EXPORT capillonCompiled NAMESPACE capillon:: DESTINATION ${capillon_config_folder})
endif()

# Relative to the file itself, so that the installed tree can move.
set(capillon_pc_folder ${CMAKE_INSTALL_DATADIR}/pkgconfig)
file(RELATIVE_PATH capillon_prefix_from_pc ${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
set(capillon_pc_includedir "\${prefix}")
cmake_path(APPEND capillon_pc_includedir ${CMAKE_INSTALL_INCLUDEDIR})
configure_file(cmake/capillon.pc.in capillon.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/capillon.pc DESTINATION ${capillon_pc_folder})
