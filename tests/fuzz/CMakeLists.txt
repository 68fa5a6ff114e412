# One table of targets serves an ordinary test, which replays corpus/, and libFuzzer; see scripts/fuzz.sh.
add_library(fuzz_targets STATIC targets.cpp store_targets.cpp)
target_link_libraries(fuzz_targets PUBLIC flipwatt_station PRIVATE PkgConfig::zip)

add_executable(fuzz_tests replay_test.cpp)
target_link_libraries(fuzz_tests PRIVATE fuzz_targets test_support)
gtest_discover_tests(fuzz_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES LABELS fuzz TIMEOUT 600)

if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
  add_executable(fuzzer fuzzer.cpp)
  target_link_libraries(fuzzer PRIVATE fuzz_targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
else()
  # Compiled all the same, so that it is checked and linted with the rest.
  add_library(fuzzer_entry OBJECT fuzzer.cpp)
  target_link_libraries(fuzzer_entry PRIVATE fuzz_targets)
  set_source_files_properties(targets.cpp store_targets.cpp replay_test.cpp PROPERTIES COMPILE_OPTIONS ${unoptimised})
endif()
