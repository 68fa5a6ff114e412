flipwatt_library(store USES core records calibration power sync result PRIVATE PkgConfig::xxhash PkgConfig::zstd)
