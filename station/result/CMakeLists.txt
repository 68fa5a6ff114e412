flipwatt_library(result USES core records calibration sync analysis PRIVATE Boost::headers)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS FLIPWATT_VERSION="${PROJECT_VERSION}")
