# Sets VIBFORCE_EIGEN_DIR to a folder that holds Eigen/ and unsupported/. In order of preference:
# the caller's own value, the embedding project's Eigen3::Eigen, the pinned cmeel-eigen package of
# the Python in use, and that package fetched by pip into the build tree.
set(VIBFORCE_EIGEN_DIR "" CACHE PATH "Folder that holds Eigen's headers (3.4 or later)")
set(vibforce_eigen_package "cmeel-eigen==3.4.1")

function(vibforce_find_eigen result)
  if(TARGET Eigen3::Eigen)
    get_target_property(folders Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
    list(GET folders 0 folder)
    string(REGEX REPLACE "^\\$<BUILD_INTERFACE:(.*)>$" "\\1" folder "${folder}")
    set(${result} "${folder}" PARENT_SCOPE)
    return()
  endif()

  find_package(Python COMPONENTS Interpreter QUIET)
  if(NOT Python_Interpreter_FOUND)
    find_package(Eigen3 QUIET NO_MODULE)
    if(NOT TARGET Eigen3::Eigen)
      message(FATAL_ERROR "Eigen was not found. Set VIBFORCE_EIGEN_DIR to its headers, "
                          "or install Python with pip so that the build can fetch them.")
    endif()
    vibforce_find_eigen(folder)
    set(${result} "${folder}" PARENT_SCOPE)
    return()
  endif()

  set(inside "cmeel.prefix/include/eigen3")
  set(fetched "${PROJECT_BINARY_DIR}/eigen")
  execute_process(COMMAND "${Python_EXECUTABLE}" -c "import sys; print(';'.join(sys.path))"
                  OUTPUT_VARIABLE roots OUTPUT_STRIP_TRAILING_WHITESPACE)
  foreach(root IN LISTS roots fetched)
    if(EXISTS "${root}/${inside}/Eigen/Core")
      file(TO_CMAKE_PATH "${root}/${inside}" folder)
      set(${result} "${folder}" PARENT_SCOPE)
      return()
    endif()
  endforeach()

  message(STATUS "Fetching ${vibforce_eigen_package} with pip")
  execute_process(COMMAND "${Python_EXECUTABLE}" -m pip install --quiet --no-deps
                          --target "${fetched}" "${vibforce_eigen_package}")
  if(NOT EXISTS "${fetched}/${inside}/Eigen/Core")
    message(FATAL_ERROR "pip could not fetch ${vibforce_eigen_package}. "
                        "Set VIBFORCE_EIGEN_DIR to Eigen's headers.")
  endif()
  set(${result} "${fetched}/${inside}" PARENT_SCOPE)
endfunction()

if(NOT VIBFORCE_EIGEN_DIR)
  vibforce_find_eigen(VIBFORCE_EIGEN_DIR)
endif()
