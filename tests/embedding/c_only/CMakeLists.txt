# A project that knows no C++.
cmake_minimum_required(VERSION 3.22)
project(c_only LANGUAGES C)

find_package(vibforce REQUIRED)
add_executable(modes_c ../../../docs/examples/modes.c)
target_compile_options(modes_c PRIVATE -std=c99 -Wall -Wextra -Wpedantic -Werror)
target_link_libraries(modes_c PRIVATE vibforce::vibforce m)
