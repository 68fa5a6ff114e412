flipwatt_library(live USES core records result store findings import web output bench plan session PRIVATE Boost::headers)
# Beast takes long to compile, so a change beside it leaves it alone.
set_source_files_properties(server/server.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
