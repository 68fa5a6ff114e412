flipwatt_library(findings USES core records formats calibration power analysis result store PRIVATE Boost::headers)
