flipwatt_library(calibration USES core PRIVATE PkgConfig::hwy)
# Highway includes this source again for each instruction set.
set_source_files_properties(power_kernel.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
