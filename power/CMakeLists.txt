flipwatt_library(power USES core records calibration PRIVATE Boost::headers)
