flipwatt_library(station EXCLUDE "^(cli|api)/"
  PUBLIC flipwatt_sync flipwatt_simulator
  PRIVATE Boost::headers PkgConfig::xxhash PkgConfig::zstd)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS FLIPWATT_VERSION="${PROJECT_VERSION}")
include(web/embed.cmake)

file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(flipwatt ${cli_sources})
flipwatt_compile_by_folder(flipwatt)
# CLI11 and Beast take long to compile, so a change beside them leaves them alone.
set_source_files_properties(cli/parser.cpp server/server.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(flipwatt PRIVATE flipwatt_station CLI11::CLI11)
set_target_properties(flipwatt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_subdirectory(api)
