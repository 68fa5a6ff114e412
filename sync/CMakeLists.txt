flipwatt_library(sync USES core records power PRIVATE Boost::headers Eigen3::Eigen PkgConfig::kissfft)
