flipwatt_library(sync
  PUBLIC flipwatt_iorunner flipwatt_daq flipwatt_calibration
  PRIVATE Boost::headers Eigen3::Eigen PkgConfig::kissfft PkgConfig::hwy)
