flipwatt_library(daq PUBLIC flipwatt_core PRIVATE Boost::headers PkgConfig::sigrok PkgConfig::usb PkgConfig::zip)
