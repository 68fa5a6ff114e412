flipwatt_library(iorunner PUBLIC flipwatt_core PRIVATE PkgConfig::blkid PkgConfig::mount PkgConfig::uring)
