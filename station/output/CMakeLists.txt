# A report's data is deflated, which every browser can undo.
flipwatt_library(output PUBLIC flipwatt_session flipwatt_web PRIVATE Boost::headers ZLIB::ZLIB)
