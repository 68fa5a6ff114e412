# Stands in for libusb, a marker's ioctls and a drive's power. It is preloaded into whatever a test starts, so it
# cannot rely on a sanitizer's runtime being there.
add_library(stand_in_preload MODULE preload/usb.cpp preload/system_calls.cpp)
target_include_directories(stand_in_preload PRIVATE ${PROJECT_SOURCE_DIR} ${usb_INCLUDE_DIRS})
target_compile_options(stand_in_preload PRIVATE -fno-sanitize=all -O2 -U_FORTIFY_SOURCE)
target_link_options(stand_in_preload PRIVATE -fno-sanitize=all)

add_library(stand_ins STATIC stand_in_bench.cpp scpi_stand_in.cpp serial_stand_ins.cpp)
flipwatt_compile_by_folder(stand_ins)
target_link_libraries(stand_ins PUBLIC test_support)
target_compile_options(stand_ins PRIVATE ${unoptimised})
target_compile_definitions(stand_ins PRIVATE STAND_IN_PRELOAD="$<TARGET_FILE:stand_in_preload>")
add_dependencies(stand_ins stand_in_preload)
target_link_libraries(end_to_end_tests PRIVATE stand_ins)

file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
flipwatt_test_program(instruments SOURCES ${sources} LIBRARIES stand_ins flipwatt_daq flipwatt_sync PkgConfig::sigrok)
add_dependencies(instruments_tests flipwatt)
