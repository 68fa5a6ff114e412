# Each source is a program of its own. `cmake --build build --target benchmarks` builds them all.
find_package(benchmark REQUIRED)
add_custom_target(benchmarks)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE trials benchmark::benchmark)
  add_dependencies(benchmarks ${name})
endforeach()
