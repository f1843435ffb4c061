# Defines heatwave::deal.II, which carries deal.II's library, include paths, definitions and flags.
# The build and the installed package both read this file.
#
# deal.II's Debug and Release libraries cannot be mixed in one program, so HEATWAVE_DEAL_II_DEBUG
# says which of them heatwave itself is built against.
function(heatwave_import_deal_ii)
  add_library(heatwave::deal.II INTERFACE IMPORTED GLOBAL)
  target_compile_features(heatwave::deal.II INTERFACE cxx_std_17)
  if(HEATWAVE_DEAL_II_DEBUG)
    set(build DEBUG)
  else()
    set(build RELEASE)
  endif()

  string(TOLOWER dealii::dealii_${build} imported)
  if(TARGET ${imported})
    target_link_libraries(heatwave::deal.II INTERFACE ${imported})
  else() # Before 9.5.
    target_include_directories(heatwave::deal.II SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
    target_compile_definitions(heatwave::deal.II INTERFACE ${DEAL_II_USER_DEFINITIONS}
      $<$<BOOL:${HEATWAVE_DEAL_II_DEBUG}>:DEBUG>)
    target_link_libraries(heatwave::deal.II INTERFACE ${DEAL_II_LIBRARIES_${build}})
  endif()

  # deal.II's headers insist on flags such as -march=native if it was built with them. Warnings,
  # optimisation, debug information and hardening are left to the user's project.
  separate_arguments(flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${build}}")
  list(FILTER flags EXCLUDE REGEX
    "^-(W|w$|pedantic|O|g|funroll|ffile-prefix-map|fstack-protector|D_FORTIFY_SOURCE|std=c\\+\\+1[47])")
  target_compile_options(heatwave::deal.II INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${flags}>")

  # Among them is a faster linker: GNU ld needs most of a minute for deal.II's 200 libraries.
  separate_arguments(flags UNIX_COMMAND "${DEAL_II_LINKER_FLAGS}")
  target_link_options(heatwave::deal.II INTERFACE ${flags})
endfunction()

if(NOT TARGET heatwave::deal.II)
  heatwave_import_deal_ii()
endif()
