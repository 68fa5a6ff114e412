flipwatt_library(sync
  PUBLIC flipwatt_iorunner flipwatt_daq flipwatt_calibration
  PRIVATE PkgConfig::kissfft PkgConfig::hwy)
