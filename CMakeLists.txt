cmake_minimum_required(VERSION 3.25)
project(flipwatt VERSION 1.2.0 DESCRIPTION "Measures what storage IO costs in time and energy" LANGUAGES C CXX)

option(FLIPWATT_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(FLIPWATT_HARDWARE "Build what measures; without it, flipwatt only reads files and results" ON)
option(FLIPWATT_UNITY "Compile the sources of each folder as one" ON)
option(FLIPWATT_WERROR "Treat warnings as errors" OFF)

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/library.cmake)

# Inside another project, only what that project links is built.
if(NOT PROJECT_IS_TOP_LEVEL)
  set(only_when_needed EXCLUDE_FROM_ALL)
endif()
set(folders core records formats calibration power sync analysis)
if(FLIPWATT_HARDWARE)
  list(APPEND folders iorunner daq simulator)
endif()
foreach(folder IN LISTS folders ITEMS station)
  add_subdirectory(${folder} ${only_when_needed})
endforeach()

if(FLIPWATT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/install.cmake)
endif()
