# The installed library. It exports only its own header's symbols.
add_library(flipwatt_api SHARED meter.cpp)
add_library(flipwatt::flipwatt ALIAS flipwatt_api)
target_include_directories(flipwatt_api PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_compile_features(flipwatt_api INTERFACE cxx_std_17)
target_link_libraries(flipwatt_api PRIVATE
  flipwatt_core flipwatt_records flipwatt_sync flipwatt_analysis flipwatt_store flipwatt_import flipwatt_bench)
target_link_options(flipwatt_api PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(flipwatt_api PROPERTIES OUTPUT_NAME flipwatt EXPORT_NAME flipwatt
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
