add_executable(heatwave_benchmark
  benchmarks/contour.cc benchmarks/convolution_quadrature.cc benchmarks/main.cc)
heatwave_compile_with_deal_ii(heatwave_benchmark)
target_link_libraries(heatwave_benchmark PRIVATE heatwave)
target_compile_options(heatwave_benchmark PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O3>)
