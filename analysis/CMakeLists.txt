flipwatt_library(analysis USES core records calibration power sync PRIVATE Boost::headers)
