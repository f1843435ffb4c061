cmake_minimum_required(VERSION 3.21)

# The version stands in CITATION.cff alone.
file(STRINGS CITATION.cff version REGEX "^version: ")
string(REPLACE "version: " "" version ${version})
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS CITATION.cff)
project(heatwave VERSION ${version} LANGUAGES CXX
  DESCRIPTION "Volterra equations from heat to waves, with deal.II")

if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  message(FATAL_ERROR "heatwave runs on Linux only. Use a container, or WSL on Windows.")
endif()
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64 AND
   NOT CMAKE_CXX_FLAGS MATCHES "-march=")
  message(WARNING "Only GCC builds heatwave's hot loops for several processors. With this compiler, "
    "pass -DCMAKE_CXX_FLAGS=-march=native, or they go without AVX2 and FMA.")
endif()

option(HEATWAVE_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, or Debug with deal.II's Debug library" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/compile.cmake)
add_subdirectory(source)
if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(python)
  include(cmake/package.cmake)
endif()
if(HEATWAVE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
