flipwatt_library(import USES core records formats calibration power sync analysis result store findings)
