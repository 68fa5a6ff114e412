flipwatt_library(analysis PUBLIC flipwatt_sync PRIVATE Boost::headers Eigen3::Eigen)
