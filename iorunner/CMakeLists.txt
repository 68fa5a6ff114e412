flipwatt_library(iorunner
  PUBLIC flipwatt_core
  PRIVATE PkgConfig::blkid PkgConfig::hwy PkgConfig::mount PkgConfig::nvme PkgConfig::uring PkgConfig::xxhash)
