flipwatt_library(plan USES core records formats result PRIVATE PkgConfig::xxhash)
