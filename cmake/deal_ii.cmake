# Defines heatwave::deal.II, which carries deal.II's library, include paths and definitions.
# The build and the installed package both read this file.
#
# deal.II's Debug and Release libraries cannot be mixed in one program, so HEATWAVE_DEAL_II_DEBUG
# says which of them heatwave itself is built against.
if(NOT TARGET heatwave::deal.II)
  add_library(heatwave::deal.II INTERFACE IMPORTED GLOBAL)
  target_include_directories(heatwave::deal.II SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_features(heatwave::deal.II INTERFACE cxx_std_17)
  target_compile_definitions(heatwave::deal.II INTERFACE ${DEAL_II_USER_DEFINITIONS})
  # Among them is a faster linker: GNU ld needs most of a minute for deal.II's 200 libraries.
  separate_arguments(_heatwave_linker_flags UNIX_COMMAND "${DEAL_II_LINKER_FLAGS}")
  target_link_options(heatwave::deal.II INTERFACE ${_heatwave_linker_flags})
  if(HEATWAVE_DEAL_II_DEBUG)
    target_compile_definitions(heatwave::deal.II INTERFACE DEBUG)
    target_link_libraries(heatwave::deal.II INTERFACE ${DEAL_II_LIBRARIES_DEBUG})
  else()
    target_link_libraries(heatwave::deal.II INTERFACE ${DEAL_II_LIBRARIES_RELEASE})
  endif()
endif()
