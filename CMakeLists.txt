cmake_minimum_required(VERSION 3.21)
set(vibforce_given_release_flags "${CMAKE_CXX_FLAGS_RELEASE}")
project(vibforce VERSION 0.1.0 LANGUAGES CXX)

option(VIBFORCE_PYTHON "Build the Python extension" OFF)
option(VIBFORCE_TESTS "Build the C++ tests" OFF)
option(VIBFORCE_INSTALL "Install the library, its headers and its CMake package"
       ${PROJECT_IS_TOP_LEVEL})
set(vibforce_standalone OFF)
if(PROJECT_IS_TOP_LEVEL AND NOT SKBUILD)
  set(vibforce_standalone ON)
endif()
option(VIBFORCE_BENCH "Build vibforce_bench" ${vibforce_standalone})

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# The kernels ask for -O3 themselves. Everything else is tested and measured at -O2.
if(PROJECT_IS_TOP_LEVEL AND NOT vibforce_given_release_flags AND NOT MSVC)
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "Flags of a Release build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(VIBFORCE_PYTHON)
  find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
endif()
find_package(Threads REQUIRED)
include(cmake/Eigen.cmake)
include(cmake/JoinedSources.cmake)

# What code needs in order to see the library's internals. The library's Eigen lives in a namespace
# of its own, so the linker never swaps it for a host's copy built with other vector flags.
add_library(vibforce_internals INTERFACE)
target_include_directories(vibforce_internals INTERFACE cpp/include cpp/src)
target_include_directories(vibforce_internals SYSTEM INTERFACE "${VIBFORCE_EIGEN_DIR}")
target_compile_definitions(vibforce_internals INTERFACE
  Eigen=vibforce_eigen EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE)
if(MSVC)
  target_compile_options(vibforce_internals INTERFACE /W3 /bigobj /utf-8)
else()
  # A host's fast mathematics would remove the checks for NaN and infinity.
  get_directory_property(vibforce_host_options COMPILE_OPTIONS)
  string(TOUPPER "CMAKE_CXX_FLAGS_${CMAKE_BUILD_TYPE}" vibforce_type_flags)
  if("${CMAKE_CXX_FLAGS} ${${vibforce_type_flags}} ${vibforce_host_options}"
     MATCHES "-Ofast|-ffast-math|-ffinite-math-only")
    target_compile_options(vibforce_internals INTERFACE -fno-fast-math)
  endif()
  target_compile_options(vibforce_internals INTERFACE -Wall -Wextra -Wno-sign-compare
    -fno-math-errno $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules -Wno-maybe-uninitialized>)
endif()

add_library(vibforce)
vibforce_add_sources(vibforce cpp/src)
add_library(vibforce::vibforce ALIAS vibforce)
target_compile_features(vibforce PUBLIC cxx_std_17)
target_include_directories(vibforce PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
target_link_libraries(vibforce PRIVATE $<BUILD_INTERFACE:vibforce_internals>
  $<BUILD_INTERFACE:Threads::Threads> $<INSTALL_INTERFACE:${CMAKE_THREAD_LIBS_INIT}>)
if(BUILD_SHARED_LIBS)
  target_compile_definitions(vibforce PUBLIC VIBFORCE_SHARED)
endif()
include(cmake/Sanitizers.cmake)
include(cmake/InstructionSets.cmake)
if(NOT PROJECT_IS_TOP_LEVEL)
  include(cmake/OfferEigen.cmake)
  vibforce_offer_eigen(vibforce "${VIBFORCE_EIGEN_DIR}")
endif()

# A program of this project that uses the library's internals, which a shared library hides.
function(vibforce_add_program name folder)
  add_executable(${name})
  vibforce_add_sources(${name} ${folder})
  if(BUILD_SHARED_LIBS)
    target_sources(${name} PRIVATE $<TARGET_OBJECTS:vibforce>)
  else()
    target_link_libraries(${name} PRIVATE vibforce)
  endif()
  target_link_libraries(${name} PRIVATE vibforce_internals Threads::Threads)
endfunction()

if(VIBFORCE_PYTHON)
  find_package(pybind11 3 CONFIG REQUIRED)
  pybind11_add_module(_core NO_EXTRAS)
  vibforce_add_sources(_core cpp/bindings)
  target_link_libraries(_core PRIVATE vibforce)
  if(NOT MSVC)
    # Bindings only convert arguments; optimizing them further just lengthens the build.
    target_compile_options(_core PRIVATE -O1)
  endif()
endif()

if(VIBFORCE_BENCH AND EXISTS "${PROJECT_SOURCE_DIR}/bench/cpp")
  vibforce_add_program(vibforce_bench bench/cpp)
endif()

if(VIBFORCE_TESTS)
  enable_testing()
  vibforce_add_program(vibforce_tests tests/cpp)
  add_test(NAME vibforce_tests COMMAND vibforce_tests)
endif()

if(VIBFORCE_INSTALL)
  include(cmake/Install.cmake)
endif()
