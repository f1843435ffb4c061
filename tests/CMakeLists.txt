find_package(GTest REQUIRED)
find_package(MPI REQUIRED COMPONENTS CXX)

add_library(heatwave_tests_plain OBJECT
  main.cc algebra/kernels.cc time/galerkin.cc time/history.cc time/signal.cc control/controller.cc control/slab_rules.cc
  reduction/stability.cc adaptivity/data_check.cc exact/exact.cc input/enclosure.cc input/parsers.cc)
heatwave_compile_plain(heatwave_tests_plain)
target_compile_options(heatwave_tests_plain PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O2>)

add_executable(heatwave_tests $<TARGET_OBJECTS:heatwave_tests_plain>
  coupled/operator.cc evolution/solve.cc adaptivity/library.cc equation/fields.cc equation/terms.cc
  input/handler.cc matrices/solve.cc noise/paths.cc)
heatwave_compile_with_deal_ii(heatwave_tests)
target_link_libraries(heatwave_tests PRIVATE heatwave GTest::gtest)
set_source_files_properties(input/handler.cc input/parsers.cc PROPERTIES COMPILE_DEFINITIONS
  "HEATWAVE_SOURCE=\"${PROJECT_SOURCE_DIR}\"")

add_executable(heatwave_benchmark
  benchmarks/contour.cc benchmarks/convolution_quadrature.cc benchmarks/main.cc
  benchmarks/time_stepping.cc benchmarks/workloads.cc)
heatwave_compile_with_deal_ii(heatwave_benchmark)
target_link_libraries(heatwave_benchmark PRIVATE heatwave)
# The baselines' loops are vectorised like the library's.
set_source_files_properties(benchmarks/contour.cc benchmarks/convolution_quadrature.cc
  benchmarks/time_stepping.cc PROPERTIES
  COMPILE_OPTIONS -O3 SKIP_PRECOMPILE_HEADERS ON)
set_target_properties(heatwave_benchmark PROPERTIES EXCLUDE_FROM_ALL ON)

# The readers of parameter and mesh files once more, with sanitizers. They take the place of the
# library's own.
get_target_property(readers heatwave_plain SOURCES)
list(FILTER readers INCLUDE REGEX "^(mesh|input|base/(text|decoding))")
list(TRANSFORM readers PREPEND ${PROJECT_SOURCE_DIR}/source/)
add_executable(heatwave_sanitized EXCLUDE_FROM_ALL main.cc input/parsers.cc ${readers})
heatwave_compile(heatwave_sanitized)
set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
target_compile_options(heatwave_sanitized PRIVATE -O0 -D_GLIBCXX_ASSERTIONS ${sanitizers})
target_link_options(heatwave_sanitized PRIVATE ${sanitizers})
target_link_libraries(heatwave_sanitized PRIVATE heatwave GTest::gtest)
set_target_properties(heatwave_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

add_test(NAME unit COMMAND heatwave_tests)
add_test(NAME unit_on_3_ranks COMMAND ${MPIEXEC_EXECUTABLE} -np 3 $<TARGET_FILE:heatwave_tests>
  --gtest_filter=Parallel*)
set(all_tests unit unit_on_3_ranks)
file(GLOB scripts CONFIGURE_DEPENDS end_to_end/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE test_ end_to_end_ name ${name})
  add_test(NAME ${name} COMMAND ${HEATWAVE_PYTHON} -B -m pytest -q -p no:cacheprovider ${script})
  list(APPEND all_tests ${name})
endforeach()
set(environment HEATWAVE_BUILD=${PROJECT_BINARY_DIR} OMPI_ALLOW_RUN_AS_ROOT=1
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_pml=ob1
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
  PRTE_MCA_mapby=:oversubscribe)
set_tests_properties(${all_tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
