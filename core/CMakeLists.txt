flipwatt_library(core
  PUBLIC fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE Boost::headers FastFloat::fast_float)

file(GLOB topics CONFIGURE_DEPENDS warnings/*.h)
set(register ${CMAKE_CURRENT_BINARY_DIR}/embedded/warning_register.cpp)
set(script ${PROJECT_SOURCE_DIR}/cmake/warning_register.cmake)
add_custom_command(OUTPUT ${register} DEPENDS ${topics} ${script} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=${register} "-DFILES=${topics}" -P ${script})
target_sources(flipwatt_core PRIVATE ${register})
set_source_files_properties(${register} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
