file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(flipwatt ${sources})
flipwatt_compile_by_folder(flipwatt)
# CLI11 takes long to compile, so a change beside it leaves it alone.
set_source_files_properties(parser.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(flipwatt PRIVATE flipwatt_live CLI11::CLI11)
set_target_properties(flipwatt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
