# The parts, each of which may use those before it: see doc/architecture.md.
set(library_parts base algebra mesh time control space exact coupled reduction equation data slabs
  evolution adaptivity matrices front noise input)
set(program_parts output study fit app)

# The units that include deal.II. All others compile in seconds.
set(units_with_deal_ii
  mesh/domain mesh/generators mesh/mirror mesh/refinable_mesh mesh/transform mesh/triangulate
  space/cell_matrices space/degree_prolongators space/discretization space/discretization_data
  space/discretization_fluxes space/element space/error_indicator space/flux_faces space/inverse_mapping space/nodes
  space/nodes_at_contacts space/periodicity space/point_values
  space/quadrature_points
  coupled/fe_system
  equation/checks equation/doubts equation/steady_callable equation/steady_equation
  equation/terms
  evolution/discrete_problem evolution/peaks_at_points
  adaptivity/cell_modes adaptivity/cut_integrals adaptivity/fronts adaptivity/observer
  adaptivity/observers adaptivity/problem_on_mesh adaptivity/survey
  matrices/checks matrices/constraints matrices/matrix_system
  front/solve front/solve_matrices
  noise/noise noise/process
  input/entries input/problem
  output/error_norms output/field_writer output/mesh_parts output/recorder output/refined_mesh
  study/convergence study/simulation study/solve_parameters)
list(TRANSFORM units_with_deal_ii APPEND .cc)

# Makes the object libraries <name>_plain and <name>_meshed of all units in the given parts.
function(heatwave_add_parts name)
  list(TRANSFORM ARGN APPEND /*.cc OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE all RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS ${patterns})
  set(plain ${all})
  list(REMOVE_ITEM plain ${units_with_deal_ii})
  list(REMOVE_ITEM all ${plain})
  add_library(${name}_plain OBJECT ${plain})
  heatwave_compile_plain(${name}_plain)
  add_library(${name}_meshed OBJECT ${all})
  heatwave_compile_with_deal_ii(${name}_meshed)
endfunction()

heatwave_add_parts(heatwave ${library_parts})
add_library(heatwave SHARED $<TARGET_OBJECTS:heatwave_plain> $<TARGET_OBJECTS:heatwave_meshed>)
add_library(heatwave::heatwave ALIAS heatwave)
target_include_directories(heatwave INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(heatwave PUBLIC heatwave::deal.II PRIVATE heatwave::dependencies)
set_target_properties(heatwave PROPERTIES VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR} INSTALL_RPATH_USE_LINK_PATH ON)

heatwave_add_parts(heatwave_app ${program_parts})
set_source_files_properties(output/summary.cc PROPERTIES COMPILE_DEFINITIONS
  "HEATWAVE_VERSION=\"${PROJECT_VERSION}\";HEATWAVE_DEAL_II_VERSION=\"${DEAL_II_PACKAGE_VERSION}\"")

add_executable(heatwave_program main.cc
  $<TARGET_OBJECTS:heatwave_app_plain> $<TARGET_OBJECTS:heatwave_app_meshed>)
heatwave_compile_with_deal_ii(heatwave_program)
target_link_libraries(heatwave_program PRIVATE heatwave)
set_target_properties(heatwave_program PROPERTIES OUTPUT_NAME heatwave
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}"
  INSTALL_RPATH_USE_LINK_PATH ON)

# A project that fetches heatwave wants the library, and need not wait for the program.
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(heatwave_app_plain heatwave_app_meshed heatwave_program
    PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
