cmake_minimum_required(VERSION 3.21)
project(vibforce_examples LANGUAGES C CXX)

find_package(vibforce 0.1 REQUIRED)

add_executable(beam beam.cpp)
target_link_libraries(beam PRIVATE vibforce::vibforce)

add_executable(modes_c modes.c)
target_link_libraries(modes_c PRIVATE vibforce::vibforce $<$<NOT:$<PLATFORM_ID:Windows>>:m>)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  add_executable(modes_fortran modes.f90)
  target_link_libraries(modes_fortran PRIVATE vibforce::vibforce)
endif()
