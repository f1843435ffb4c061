# The library's units that never see a mesh, and so compile in seconds.
add_library(heatwave_algebraic OBJECT
  base/communicator.cc base/decompositions.cc base/matrix.cc base/memory.cc base/text.cc
  time/basis.cc time/exponentials.cc time/galerkin.cc time/history.cc time/kernel.cc
  time/kernel_moments.cc time/signal.cc time/signal_fit.cc time/stepper.cc
  space/halo.cc space/sparse.cc space/sparse_products.cc
  space/mesh_file/abaqus.cc space/mesh_file/cell_list.cc space/mesh_file/gmsh.cc
  space/mesh_file/mesh_file.cc space/mesh_file/scanner.cc space/mesh_file/ucd.cc
  space/mesh_file/refine_tetrahedra.cc space/mesh_file/unv.cc space/mesh_file/vtk.cc
  exact/gaussian.cc exact/mittag_leffler.cc
  coupled/aggregation.cc coupled/cholesky.cc coupled/gamma.cc coupled/hierarchy.cc
  coupled/krylov_space.cc coupled/multigrid.cc coupled/mumps.cc coupled/scalar_solvers.cc
  coupled/schur.cc coupled/slab_solver.cc coupled/trilinos_krylov.cc coupled/workshop.cc
  evolution/evolution.cc evolution/forcing.cc evolution/march.cc evolution/modal.cc
  evolution/planner.cc evolution/reduction.cc evolution/separation.cc evolution/time_problem.cc
  noise/ensemble.cc noise/fluctuation.cc noise/increments.cc noise/load_route.cc
  noise/noise_grid.cc noise/resolvent.cc noise/variance_field.cc)
heatwave_compile(heatwave_algebraic)

# Those that do.
add_library(heatwave_meshed OBJECT
  space/cell_matrices.cc space/degree_prolongators.cc space/discretization.cc space/element.cc
  space/error_indicator.cc space/loads.cc space/nodes.cc space/periodicity.cc
  space/point_values.cc
  coupled/coupled_dofs.cc
  evolution/model.cc evolution/solve.cc
  noise/noise.cc noise/process.cc)
heatwave_compile_with_deal_ii(heatwave_meshed)

add_library(heatwave SHARED $<TARGET_OBJECTS:heatwave_algebraic> $<TARGET_OBJECTS:heatwave_meshed>)
add_library(heatwave::heatwave ALIAS heatwave)
target_include_directories(heatwave INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(heatwave PUBLIC heatwave::deal.II
  PRIVATE fmt::fmt ${HEATWAVE_LAPACKE} ${OpenMP_CXX_LIBRARIES})
set_target_properties(heatwave PROPERTIES VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

# The application, split in the same way.
add_library(heatwave_app_plain OBJECT
  app/checkpoint.cc app/command_line.cc app/decoding.cc app/entries.cc app/expression.cc
  app/field_index.cc app/files.cc app/input.cc app/input_files.cc app/output_directory.cc
  app/parameters.cc app/program.cc app/resolved.cc app/summary.cc app/table.cc app/terminal.cc)
heatwave_compile(heatwave_app_plain)
set_source_files_properties(app/summary.cc PROPERTIES COMPILE_DEFINITIONS
  "HEATWAVE_VERSION=\"${PROJECT_VERSION}\";HEATWAVE_DEAL_II_VERSION=\"${DEAL_II_PACKAGE_VERSION}\"")

add_library(heatwave_app_meshed OBJECT
  app/domain.cc app/error_norms.cc app/field_writer.cc app/generators.cc app/parameter_handler.cc
  app/problem_setup.cc app/recorder.cc app/run.cc app/simulation.cc app/study.cc)
heatwave_compile_with_deal_ii(heatwave_app_meshed)

add_library(heatwave_app STATIC
  $<TARGET_OBJECTS:heatwave_app_plain> $<TARGET_OBJECTS:heatwave_app_meshed>)
target_link_libraries(heatwave_app PUBLIC heatwave fmt::fmt)

add_executable(heatwave_program main.cc)
heatwave_compile_with_deal_ii(heatwave_program)
target_link_libraries(heatwave_program PRIVATE heatwave_app)
set_target_properties(heatwave_program PROPERTIES OUTPUT_NAME heatwave
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")

# A project that fetches heatwave wants the library, and need not wait for the program.
if(NOT PROJECT_IS_TOP_LEVEL)
  set_target_properties(heatwave_app_plain heatwave_app_meshed heatwave_app heatwave_program
    PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
