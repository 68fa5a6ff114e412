flipwatt_library(daq USES core records formats PRIVATE Boost::headers PkgConfig::sigrok PkgConfig::usb)
