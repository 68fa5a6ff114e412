flipwatt_library(simulator PUBLIC flipwatt_iorunner flipwatt_daq flipwatt_calibration)
file(GLOB drive_files CONFIGURE_DEPENDS drives/*.json)
flipwatt_embed(flipwatt_simulator flipwatt::simulator::drive_files ${drive_files})
