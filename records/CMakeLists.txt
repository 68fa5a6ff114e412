flipwatt_library(records USES core)
