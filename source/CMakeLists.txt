# The library's units that never see a mesh, and so compile in seconds.
add_library(heatwave_algebraic OBJECT
  base/communicator.cc base/decompositions.cc base/matrix.cc base/memory.cc base/text.cc
  time/basis.cc time/exponentials.cc time/galerkin.cc time/history.cc time/kernel.cc
  time/kernel_moments.cc time/signal.cc time/signal_fit.cc time/stepper.cc
  space/halo.cc space/sparse.cc space/sparse_products.cc
  space/mesh_file/abaqus.cc space/mesh_file/cell_list.cc space/mesh_file/gmsh.cc
  space/mesh_file/mesh_file.cc space/mesh_file/scanner.cc space/mesh_file/ucd.cc
  space/mesh_file/unv.cc space/mesh_file/vtk.cc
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
  space/error_indicator.cc space/loads.cc space/nodes.cc space/point_values.cc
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
