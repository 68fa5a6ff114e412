# flipwatt_compile_by_folder(TARGET)
# Most of a source's compile time goes to the same headers, so those of one folder become one translation unit.
# CMake leaves out a source with options of its own.
function(flipwatt_compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${FLIPWATT_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    file(REAL_PATH ${source} path)
    cmake_path(GET path PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# flipwatt_library(NAME [USES folders] [PUBLIC libraries] [PRIVATE libraries])
# Makes flipwatt_NAME from every source below the current folder. USES names the folders whose headers it includes;
# tests/layers.py checks that list.
function(flipwatt_library name)
  cmake_parse_arguments(ARG "" "" "USES;PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  add_library(flipwatt_${name} STATIC ${sources})
  flipwatt_compile_by_folder(flipwatt_${name})
  target_include_directories(flipwatt_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  list(TRANSFORM ARG_USES PREPEND flipwatt_)
  target_link_libraries(flipwatt_${name} PUBLIC ${ARG_USES} ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# flipwatt_embed(TARGET FUNCTION files...)
# Compiles the files into TARGET as `std::span<const EmbeddedFile> FUNCTION()`; see core/embedded_file.h.
function(flipwatt_embed target function)
  string(MAKE_C_IDENTIFIER ${function} stem)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/embedded/${stem}.cpp)
  set(script ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
  add_custom_command(OUTPUT ${source} DEPENDS ${ARGN} ${script} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=${source} -DFUNCTION=${function} "-DFILES=${ARGN}" -P ${script})
  target_sources(${target} PRIVATE ${source})
endfunction()
