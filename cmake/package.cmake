# The installed tree, the CMake package in it, and the .deb that CPack makes of it.
include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/heatwave)

install(TARGETS heatwave EXPORT heatwaveTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS heatwave_program)
install(DIRECTORY include/heatwave TYPE INCLUDE)
install(DIRECTORY parameter_files DESTINATION ${CMAKE_INSTALL_DATADIR}/heatwave)
install(DIRECTORY doc TYPE DOC)
install(FILES README.md CITATION.cff TYPE DOC)

install(EXPORT heatwaveTargets NAMESPACE heatwave:: DESTINATION ${package_directory})
configure_file(cmake/heatwaveConfig.cmake.in package/heatwaveConfig.cmake @ONLY)
write_basic_package_version_file(package/heatwaveConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/deal_ii.cmake ${PROJECT_BINARY_DIR}/package/heatwaveConfig.cmake
  ${PROJECT_BINARY_DIR}/package/heatwaveConfigVersion.cmake DESTINATION ${package_directory})

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The heatwave maintainers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
# dpkg-shlibdeps adds the libraries that are linked, with their versions. The headers and the CMake
# package need the very deal.II that they were built with.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
math(EXPR next_patch "${DEAL_II_VERSION_SUBMINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS "libdeal.ii-dev (>= ${DEAL_II_VERSION})"
  "libdeal.ii-dev (<< ${DEAL_II_VERSION_MAJOR}.${DEAL_II_VERSION_MINOR}.${next_patch})"
  "libopenblas0-serial | libopenblas0" openmpi-bin python3-matplotlib python3-h5py)
include(CPack)
