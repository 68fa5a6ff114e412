flipwatt_library(findings USES core records formats analysis result store)
