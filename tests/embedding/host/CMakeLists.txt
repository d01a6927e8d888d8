# A host with its own Eigen and the widest vectors of this processor. It takes the library from
# VIBFORCE_SOURCE_DIR if that is set, and otherwise from find_package.
cmake_minimum_required(VERSION 3.21)
project(host LANGUAGES CXX)

add_library(Eigen3::Eigen INTERFACE IMPORTED)
set_target_properties(Eigen3::Eigen PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${HOST_EIGEN_DIR}")
add_executable(beam ../../../docs/examples/beam.cpp)
if(VIBFORCE_SOURCE_DIR)
  add_subdirectory("${VIBFORCE_SOURCE_DIR}" vibforce)
else()
  find_package(vibforce REQUIRED)
  target_sources(beam PRIVATE own_eigen.cpp)
endif()

target_compile_options(beam PRIVATE -march=native -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(beam PRIVATE vibforce::vibforce Eigen3::Eigen)
# GCC 12 raises this warning inside its own AVX-512 header.
target_compile_options(beam PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
