flipwatt_library(bench USES core records calibration sync analysis iorunner daq simulator result import)
