flipwatt_library(simulator USES core records calibration iorunner daq)
file(GLOB drive_files CONFIGURE_DEPENDS drives/*.json)
flipwatt_embed(flipwatt_simulator flipwatt::simulator::drive_files ${drive_files})
