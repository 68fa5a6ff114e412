flipwatt_library(session
  USES core records formats calibration sync analysis iorunner daq result store findings import plan bench
  PRIVATE PkgConfig::xxhash)
