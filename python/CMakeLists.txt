# The Python that has Debian's matplotlib, whatever else is first on the PATH.
find_program(HEATWAVE_PYTHON python3 HINTS /usr/bin REQUIRED)

set(modules ${CMAKE_CURRENT_SOURCE_DIR})
configure_file(heatwave-plot.in ${PROJECT_BINARY_DIR}/heatwave-plot @ONLY)

set(modules ../lib/python3/dist-packages)
configure_file(heatwave-plot.in heatwave-plot @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/heatwave-plot TYPE BIN)
install(DIRECTORY heatwave DESTINATION lib/python3/dist-packages
  FILES_MATCHING PATTERN "*.py" PATTERN __pycache__ EXCLUDE)
