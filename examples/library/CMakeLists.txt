cmake_minimum_required(VERSION 3.25)
project(joules_of_a_write LANGUAGES CXX)

# Uses an installed flipwatt, or fetches one with -DFLIPWATT_GIT=URL.
if(FLIPWATT_GIT)
  include(FetchContent)
  FetchContent_Declare(flipwatt GIT_REPOSITORY ${FLIPWATT_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(flipwatt)
else()
  find_package(flipwatt 1 REQUIRED)
endif()

add_executable(joules_of_a_write joules_of_a_write.cpp)
target_link_libraries(joules_of_a_write PRIVATE flipwatt::flipwatt)
