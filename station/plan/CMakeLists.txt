flipwatt_library(plan USES core records formats result findings PRIVATE PkgConfig::xxhash)
file(GLOB procedure_files CONFIGURE_DEPENDS procedures/*.json)
flipwatt_embed(flipwatt_plan flipwatt::station::procedure_files ${procedure_files})
