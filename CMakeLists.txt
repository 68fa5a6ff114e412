cmake_minimum_required(VERSION 3.25)
project(flipwatt VERSION 1.0.0 DESCRIPTION "Measures what storage IO costs in time and energy" LANGUAGES C CXX)

option(FLIPWATT_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(FLIPWATT_WERROR "Treat warnings as errors" OFF)

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/library.cmake)

add_subdirectory(core)
add_subdirectory(iorunner)
add_subdirectory(daq)
add_subdirectory(calibration)
add_subdirectory(sync)
add_subdirectory(simulator)
add_subdirectory(station)

if(FLIPWATT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/install.cmake OPTIONAL)
