flipwatt_library(findings USES core records formats calibration analysis result store PRIVATE Boost::headers)
