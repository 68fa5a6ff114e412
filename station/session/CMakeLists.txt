flipwatt_library(session USES core records formats calibration sync analysis iorunner daq result store import plan bench
  PRIVATE PkgConfig::xxhash)
