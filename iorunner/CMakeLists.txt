flipwatt_library(iorunner USES core records
  PRIVATE Boost::headers PkgConfig::blkid PkgConfig::hwy PkgConfig::mount PkgConfig::nvme PkgConfig::uring PkgConfig::xxhash)
