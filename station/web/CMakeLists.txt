find_file(FLIPWATT_DYGRAPHS dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED
          DOC "The chart library, from the package libjs-dygraphs")
file(GLOB web_files CONFIGURE_DEPENDS *.js *.css *.html *.svg)
add_library(flipwatt_web STATIC)
target_link_libraries(flipwatt_web PUBLIC flipwatt_core)
flipwatt_embed(flipwatt_web flipwatt::station::web_files ${web_files} ${FLIPWATT_DYGRAPHS})
