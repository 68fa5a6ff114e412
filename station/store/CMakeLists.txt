flipwatt_library(store PUBLIC flipwatt_result PRIVATE PkgConfig::xxhash PkgConfig::zstd)
