# Language level, warnings, and the tools that make a build faster where they are installed.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  find_program(FLIPWATT_MOLD mold)
  if(FLIPWATT_MOLD)
    # A forked mold may still hold a program open when the build goes on to run it.
    add_link_options(-fuse-ld=mold LINKER:--no-fork)
  endif()
endif()

find_program(FLIPWATT_CCACHE ccache)
if(FLIPWATT_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With a base directory, checkouts in different places share one cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${FLIPWATT_CCACHE})
endif()

# Designated initialisers leave members at their defaults on purpose.
add_compile_options(-Wall -Wextra -Wconversion -Wno-sign-conversion -Wshadow -Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # g++ 12 sees overlaps and overruns in std::string that are not there, and takes a unity build's sources for headers.
  add_compile_options(-Wno-restrict -Wno-array-bounds -Wno-subobject-linkage)
endif()
if(FLIPWATT_WERROR)
  add_compile_options(-Werror)
endif()
