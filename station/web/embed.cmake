find_file(FLIPWATT_DYGRAPHS dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED
          DOC "The chart library, from the package libjs-dygraphs")
file(GLOB web_files CONFIGURE_DEPENDS web/*.js web/*.css web/*.html web/*.svg)
flipwatt_embed(flipwatt_station flipwatt::station::web_files ${web_files} ${FLIPWATT_DYGRAPHS})

# A report's data is deflated, which every browser can undo.
find_package(ZLIB REQUIRED)
target_link_libraries(flipwatt_station PRIVATE ZLIB::ZLIB)
