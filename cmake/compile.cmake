set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_EXTENSIONS OFF)

# The last two settings save preprocessing each unit, and hashing the precompiled header for it.
find_program(HEATWAVE_CCACHE ccache)
if(HEATWAVE_CCACHE AND PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
    CCACHE_SLOPPINESS=pch_defines,time_macros CCACHE_DEPEND=1 CCACHE_INODECACHE=1 ${HEATWAVE_CCACHE})
endif()

set(HEATWAVE_OPTIMISE_MESHED -O2 CACHE STRING
  "The optimisation of the units that include deal.II. -O0 halves the build, for development.")

# The flags of all of heatwave's own targets.
function(heatwave_compile target)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/source)
  target_link_libraries(${target} PRIVATE heatwave::deal.II heatwave::dependencies)
  # Without the first, PETSc's headers turn `double + complex` into `int + complex`.
  target_compile_definitions(${target} PRIVATE PETSC_SKIP_CXX_COMPLEX_FIX OMPI_SKIP_MPICXX)
  # -Wno-psabi: wide vectors go only to functions that are always inlined, so their ABI does not matter.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wno-psabi -fPIC -fno-math-errno -fopenmp-simd
    $<$<NOT:$<CONFIG:Debug>>:-O3 -DNDEBUG>)
endfunction()

# Gives a target the precompiled header of its kind, plain or meshed. heatwave_<kind> builds it.
function(heatwave_precompile target kind)
  set_target_properties(${target} PROPERTIES DEFINE_SYMBOL "")
  if(target STREQUAL heatwave_${kind})
    target_precompile_headers(${target} PRIVATE ${PROJECT_SOURCE_DIR}/source/precompiled_${kind}.h)
  else()
    target_precompile_headers(${target} REUSE_FROM heatwave_${kind})
  endif()
endfunction()

# For a target whose units do not include deal.II.
function(heatwave_compile_plain target)
  heatwave_compile(${target})
  heatwave_precompile(${target} plain)
endfunction()

# For a target whose units do. They take -O2, because their time goes into deal.II's library.
function(heatwave_compile_with_deal_ii target)
  heatwave_compile(${target})
  target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Debug>>:${HEATWAVE_OPTIMISE_MESHED}>)
  heatwave_precompile(${target} meshed)
endfunction()
