flipwatt_library(findings PUBLIC flipwatt_plan)
