flipwatt_library(daq PUBLIC flipwatt_core PRIVATE PkgConfig::sigrok PkgConfig::usb PkgConfig::zip)
