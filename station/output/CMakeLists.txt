# A report's data is deflated, which every browser can undo.
flipwatt_library(output USES core records formats power sync analysis result store findings web PRIVATE ZLIB::ZLIB)
