flipwatt_library(bench USES core records calibration analysis iorunner daq simulator result import)
