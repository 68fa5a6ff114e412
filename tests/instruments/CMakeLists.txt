# Stands in for libusb, a marker's ioctls and a drive's power. It is preloaded into whatever a test starts, so it
# cannot rely on a sanitizer's runtime being there.
add_library(stand_in_preload MODULE preload/usb.cpp preload/system_calls.cpp)
target_include_directories(stand_in_preload PRIVATE ${PROJECT_SOURCE_DIR} ${usb_INCLUDE_DIRS})
target_compile_options(stand_in_preload PRIVATE -fno-sanitize=all -O2 -U_FORTIFY_SOURCE)
target_link_options(stand_in_preload PRIVATE -fno-sanitize=all)

add_library(stand_ins STATIC stand_in_bench.cpp scpi_stand_in.cpp)
target_link_libraries(stand_ins PUBLIC test_support)
target_compile_options(stand_ins PRIVATE ${unoptimised})
target_compile_definitions(stand_ins PRIVATE STAND_IN_PRELOAD="$<TARGET_FILE:stand_in_preload>")
add_dependencies(stand_ins stand_in_preload)
if(TARGET end_to_end_tests)
  target_link_libraries(end_to_end_tests PRIVATE stand_ins)
endif()

file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(instruments_tests ${sources})
target_compile_options(instruments_tests PRIVATE ${unoptimised})
target_link_libraries(instruments_tests PRIVATE stand_ins flipwatt_sync PkgConfig::sigrok)
set_target_properties(instruments_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
add_dependencies(instruments_tests flipwatt)
gtest_discover_tests(instruments_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                     PROPERTIES LABELS instruments TIMEOUT 600)
