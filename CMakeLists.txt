cmake_minimum_required(VERSION 3.21)
project(heatwave VERSION 0.1.0 LANGUAGES CXX
  DESCRIPTION "Volterra equations from heat to waves, with deal.II")

option(HEATWAVE_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(HEATWAVE_WERROR "Treat compiler warnings as errors" OFF)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug with deal.II's Debug library" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/compile.cmake)
add_subdirectory(source)
if(HEATWAVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
