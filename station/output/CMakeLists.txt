# A report's data is deflated, which every browser can undo.
flipwatt_library(output USES core records formats power sync analysis result store findings web PRIVATE ZLIB::ZLIB)
file(GLOB published CONFIGURE_DEPENDS library/published/*.json)
flipwatt_embed(flipwatt_output flipwatt::station::published_files ${published})
