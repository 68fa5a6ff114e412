find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# The work is done in the libraries, and unoptimised tests compile several times faster.
set(unoptimised -O0)

add_library(test_support STATIC support/paths.cpp support/program.cpp support/scratch.cpp)
flipwatt_compile_by_folder(test_support)
target_compile_options(test_support PRIVATE ${unoptimised})
target_link_libraries(test_support PUBLIC flipwatt_core GTest::gmock_main rapidcheck)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "FLIPWATT_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FLIPWATT_BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")

# Recordings drawn from a formula.
add_library(power_profile STATIC support/power_profile.cpp)
target_link_libraries(power_profile PUBLIC flipwatt_analysis test_support)

# flipwatt_test_program(NAME SOURCES files... LIBRARIES libraries...) makes build/tests/NAME_tests.
function(flipwatt_test_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name}_tests ${ARG_SOURCES})
  flipwatt_compile_by_folder(${name}_tests)
  target_compile_options(${name}_tests PRIVATE ${unoptimised})
  target_link_libraries(${name}_tests PRIVATE test_support ${ARG_LIBRARIES})
  set_target_properties(${name}_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       PROPERTIES LABELS ${name} TIMEOUT 600 ENVIRONMENT RC_PARAMS=seed=1)
endfunction()

# flipwatt_tests(FOLDER libraries...) makes such a program from every source in FOLDER.
function(flipwatt_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  flipwatt_test_program(${folder} SOURCES ${sources} LIBRARIES ${ARGN})
endfunction()

flipwatt_tests(core)
flipwatt_tests(records flipwatt_records)
flipwatt_tests(readers flipwatt_formats PkgConfig::zip)
flipwatt_tests(calibration flipwatt_calibration)
flipwatt_tests(power power_profile)
add_test(NAME layers COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/layers.py)
add_test(NAME files_alone COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/files_alone.py $<TARGET_FILE:flipwatt>)

# The tests below need the hardware half, if only for its simulator.
if(NOT FLIPWATT_HARDWARE)
  return()
endif()

# Experiments with known truth, which the tests run a few times and the benchmarks many times.
add_library(trials STATIC support/interval_trial.cpp support/sync_trial.cpp)
target_link_libraries(trials PUBLIC flipwatt_session test_support)

flipwatt_tests(iorunner flipwatt_iorunner flipwatt_formats)
flipwatt_tests(sync power_profile trials)
flipwatt_tests(analysis power_profile trials)
flipwatt_tests(simulator flipwatt_simulator)
flipwatt_tests(station flipwatt_live power_profile trials Boost::headers)
flipwatt_tests(end_to_end flipwatt_output flipwatt_session)
add_dependencies(end_to_end_tests flipwatt)

add_test(NAME reference COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/reference.py $<TARGET_FILE:flipwatt>)
file(GLOB guides CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/guides/*.md)
foreach(guide IN LISTS guides)
  get_filename_component(name ${guide} NAME_WE)
  add_test(NAME guide.${name} COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/guides.py $<TARGET_FILE:flipwatt> ${guide})
endforeach()
add_test(NAME guide.readme COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/guides.py $<TARGET_FILE:flipwatt>
                                   ${PROJECT_SOURCE_DIR}/README.md "flipwatt demo")

add_subdirectory(instruments)
add_subdirectory(browser)
add_subdirectory(kernel)
add_subdirectory(fuzz)
add_subdirectory(benchmarks)

# Here the example is only compiled and linted; install/check.sh runs it.
add_library(library_example OBJECT ${PROJECT_SOURCE_DIR}/examples/library/joules_of_a_write.cpp)
target_link_libraries(library_example PRIVATE flipwatt::flipwatt)
