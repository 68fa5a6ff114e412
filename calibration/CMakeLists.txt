flipwatt_library(calibration PUBLIC flipwatt_core PRIVATE PkgConfig::hwy)
