flipwatt_library(session PUBLIC flipwatt_findings PRIVATE Boost::headers PkgConfig::xxhash)
