file(GLOB sources CONFIGURE_DEPENDS *.cpp commands/*.cpp)
add_executable(flipwatt ${sources})
target_link_libraries(flipwatt PRIVATE flipwatt_core flipwatt_records flipwatt_formats flipwatt_calibration
  flipwatt_result flipwatt_store flipwatt_findings flipwatt_import flipwatt_output CLI11::CLI11)
if(FLIPWATT_HARDWARE)
  file(GLOB sources CONFIGURE_DEPENDS bench/*.cpp bench_commands/*.cpp)
  target_sources(flipwatt PRIVATE ${sources})
  target_link_libraries(flipwatt PRIVATE flipwatt_iorunner flipwatt_daq flipwatt_simulator flipwatt_plan flipwatt_bench
    flipwatt_session flipwatt_live)
  set_source_files_properties(command.cpp reference_pages.cpp PROPERTIES COMPILE_DEFINITIONS FLIPWATT_HARDWARE)
endif()
flipwatt_compile_by_folder(flipwatt)
# CLI11 takes long to compile, so a change beside it leaves it alone.
set_source_files_properties(parser.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_target_properties(flipwatt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
