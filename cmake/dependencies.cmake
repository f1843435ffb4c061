find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "heatwave needs deal.II 9.4 or later. Install it (Debian: libdeal.ii-dev), or "
    "pass -DDEAL_II_DIR=<its prefix>.")
endif()
message(STATUS "Using deal.II ${DEAL_II_PACKAGE_VERSION} at ${DEAL_II_PATH}")
foreach(feature MPI P4EST TRILINOS HDF5)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "heatwave needs a deal.II that is built with ${feature}.")
  endif()
endforeach()
string(COMPARE EQUAL "${CMAKE_BUILD_TYPE}" Debug HEATWAVE_DEAL_II_DEBUG)
if(HEATWAVE_DEAL_II_DEBUG AND NOT DEAL_II_BUILD_TYPE MATCHES Debug)
  set(HEATWAVE_DEAL_II_DEBUG OFF)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/deal_ii.cmake)

# All else that heatwave's own code uses. Boost, BLAS and MPI come with deal.II.
add_library(heatwave::dependencies INTERFACE IMPORTED)

# Finds a header and some libraries, or says what to install.
function(heatwave_find name debian_package header)
  find_path(HEATWAVE_${name}_INCLUDE ${header} PATH_SUFFIXES suitesparse
    HINTS ${${name}_DIR}/include)
  set(missing "")
  if(NOT HEATWAVE_${name}_INCLUDE)
    set(missing ${header})
  endif()
  foreach(library ${ARGN})
    find_library(HEATWAVE_${library} NAMES ${library}
      HINTS ${${name}_DIR}/lib ${${name}_DIR}/lib64 ${HEATWAVE_${name}_INCLUDE}/../lib)
    if(NOT HEATWAVE_${library})
      set(missing lib${library})
    endif()
    target_link_libraries(heatwave::dependencies INTERFACE ${HEATWAVE_${library}})
  endforeach()
  if(missing)
    message(FATAL_ERROR "heatwave needs ${name}, and ${missing} was not found. Install it (Debian: "
      "${debian_package}), or pass -D${name}_DIR=<its prefix>.")
  endif()
  target_include_directories(heatwave::dependencies SYSTEM INTERFACE ${HEATWAVE_${name}_INCLUDE})
endfunction()

heatwave_find(MUMPS libmumps-dev zmumps_c.h dmumps zmumps)
heatwave_find(CHOLMOD libsuitesparse-dev cholmod.h cholmod)
heatwave_find(MUPARSER libmuparser-dev muParser.h muparser)
heatwave_find(LAPACKE liblapacke-dev lapacke.h lapacke)
heatwave_find(RANDOM123 librandom123-dev Random123/philox.h)
heatwave_find(PUGIXML libpugixml-dev pugixml.hpp pugixml)
heatwave_find(LZ4 liblz4-dev lz4.h lz4)
heatwave_find(LZMA liblzma-dev lzma.h lzma)
heatwave_find(NETCDF libnetcdf-dev netcdf_mem.h netcdf)

# Expressions are read from muParser's bytecode, which has had its present form since 2.3.3.
file(STRINGS ${HEATWAVE_MUPARSER_INCLUDE}/muParserDef.h line REGEX "ParserVersion *=")
if(NOT line MATCHES "[0-9]+\\.[0-9]+\\.[0-9]+" OR CMAKE_MATCH_0 VERSION_LESS 2.3.3)
  message(FATAL_ERROR "heatwave needs muParser 2.3.3 or later, and ${HEATWAVE_MUPARSER_INCLUDE} holds "
    "an older one. Pass -DMUPARSER_DIR=<the prefix of a newer one>.")
endif()

# Belos must be that of deal.II's own Trilinos, so it is looked for there alone.
set(trilinos_includes ${DEAL_II_INCLUDE_DIRS})
set(trilinos_libraries ${DEAL_II_LIBRARIES})
if(TARGET dealii::interface_trilinos) # Since 9.5.
  get_target_property(trilinos_includes dealii::interface_trilinos INTERFACE_INCLUDE_DIRECTORIES)
  get_target_property(trilinos_libraries dealii::interface_trilinos INTERFACE_LINK_LIBRARIES)
endif()
list(FILTER trilinos_libraries INCLUDE REGEX teuchoscore)
list(TRANSFORM trilinos_libraries REPLACE "/[^/]*$" "")
find_path(HEATWAVE_BELOS_INCLUDE BelosMultiVec.hpp PATHS ${trilinos_includes} NO_DEFAULT_PATH)
find_library(HEATWAVE_BELOS NAMES belos trilinos_belos PATHS ${trilinos_libraries} NO_DEFAULT_PATH)
if(NOT HEATWAVE_BELOS_INCLUDE OR NOT HEATWAVE_BELOS)
  message(FATAL_ERROR "heatwave needs Belos in the Trilinos that deal.II was built with. Install it "
    "(Debian: libtrilinos-belos-dev), or build Trilinos with -DTrilinos_ENABLE_Belos=ON.")
endif()
target_link_libraries(heatwave::dependencies INTERFACE ${HEATWAVE_BELOS})

find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(ZLIB REQUIRED)
heatwave_find(GSL libgsl-dev gsl/gsl_multifit_nlinear.h gsl)
find_package(OpenMP REQUIRED COMPONENTS CXX)
target_link_libraries(heatwave::dependencies INTERFACE fmt::fmt CLI11::CLI11
  nlohmann_json::nlohmann_json ZLIB::ZLIB ${OpenMP_CXX_LIBRARIES})
