flipwatt_library(result PUBLIC flipwatt_analysis)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS FLIPWATT_VERSION="${PROJECT_VERSION}")
