flipwatt_library(session USES core records calibration sync analysis iorunner daq result store import plan bench
  PRIVATE PkgConfig::xxhash)
