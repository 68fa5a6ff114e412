# One table of targets serves an ordinary test, which replays corpus/, and libFuzzer; see scripts/fuzz.sh.
add_library(fuzz_targets STATIC targets.cpp meter_targets.cpp store_targets.cpp)
flipwatt_compile_by_folder(fuzz_targets)
target_link_libraries(fuzz_targets PUBLIC flipwatt_output flipwatt_session PRIVATE PkgConfig::zip)

flipwatt_test_program(fuzz SOURCES replay_test.cpp LIBRARIES fuzz_targets)

if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
  add_executable(fuzzer fuzzer.cpp)
  target_link_libraries(fuzzer PRIVATE fuzz_targets)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
else()
  # Compiled all the same, so that it is checked and linted with the rest.
  add_library(fuzzer_entry OBJECT fuzzer.cpp)
  target_link_libraries(fuzzer_entry PRIVATE fuzz_targets)
  target_compile_options(fuzz_targets PRIVATE ${unoptimised})
endif()
