cmake_minimum_required(VERSION 3.21)
project(annulus CXX)

if(HEATWAVE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(heatwave GIT_REPOSITORY ${HEATWAVE_GIT_URL} GIT_TAG ${HEATWAVE_GIT_TAG})
  FetchContent_MakeAvailable(heatwave)
else()
  find_package(heatwave REQUIRED)
endif()

add_executable(annulus annulus.cc)
target_link_libraries(annulus PRIVATE heatwave::heatwave)
