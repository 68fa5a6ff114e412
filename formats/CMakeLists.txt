flipwatt_library(formats USES core records
  PRIVATE Boost::headers FastFloat::fast_float PkgConfig::pugixml PkgConfig::zip PkgConfig::zstd ZLIB::ZLIB)
