# The headers, and the files through which find_package(capillon) finds them.
include(CMakePackageConfigHelpers)

set(capillon_config_folder ${CMAKE_INSTALL_DATADIR}/cmake/capillon)
configure_package_config_file(cmake/capillonConfig.cmake.in capillonConfig.cmake
  INSTALL_DESTINATION ${capillon_config_folder})
write_basic_package_version_file(capillonConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/capillon TYPE INCLUDE)
install(TARGETS capillon EXPORT capillonTargets)
install(EXPORT capillonTargets NAMESPACE capillon:: DESTINATION ${capillon_config_folder})
install(FILES ${PROJECT_BINARY_DIR}/capillonConfig.cmake
              ${PROJECT_BINARY_DIR}/capillonConfigVersion.cmake
              cmake/MpiTarget.cmake
        DESTINATION ${capillon_config_folder})
