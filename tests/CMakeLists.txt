find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# The work is done in the libraries, and unoptimised tests compile several times faster.
set(unoptimised -O0)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC flipwatt_core GTest::gmock_main rapidcheck)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "FLIPWATT_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FLIPWATT_BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")

# flipwatt_tests(FOLDER libraries...) makes FOLDER_tests from every source below tests/FOLDER.
function(flipwatt_tests folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(${folder}_tests ${sources})
  list(FILTER sources INCLUDE REGEX "_test\\.cpp$")
  set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS ${unoptimised})
  target_link_libraries(${folder}_tests PRIVATE test_support ${ARGN})
  gtest_discover_tests(${folder}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${folder} TIMEOUT 600 ENVIRONMENT RC_PARAMS=seed=1)
endfunction()

flipwatt_tests(core)
flipwatt_tests(iorunner flipwatt_iorunner)
flipwatt_tests(daq flipwatt_daq PkgConfig::zip)
flipwatt_tests(calibration flipwatt_calibration)
flipwatt_tests(sync flipwatt_sync flipwatt_simulator)
flipwatt_tests(simulator flipwatt_simulator)
flipwatt_tests(station flipwatt_station Boost::headers)
flipwatt_tests(end_to_end flipwatt_station)
if(TARGET end_to_end_tests)
  add_dependencies(end_to_end_tests flipwatt)
endif()

foreach(folder instruments browser fuzz benchmarks)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/CMakeLists.txt)
    add_subdirectory(${folder})
  endif()
endforeach()
