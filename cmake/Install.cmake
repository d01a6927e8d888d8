# The SDK: the library, its headers, Eigen's headers, the licences and the CMake package. In a wheel
# it lies in vibforce/sdk, where python/vibforce/_sdk.py looks for it.
if(SKBUILD)
  # A wheel holds no links, so its library has no version in its name. Windows looks for the DLL
  # beside the extension.
  set(CMAKE_INSTALL_BINDIR vibforce)
  set(CMAKE_INSTALL_LIBDIR vibforce/sdk/lib)
  set(CMAKE_INSTALL_INCLUDEDIR vibforce/sdk/include)
  set(CMAKE_INSTALL_DOCDIR vibforce/sdk/share/doc/vibforce)
  set_target_properties(_core PROPERTIES
    INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>/sdk/lib")
  install(TARGETS _core LIBRARY DESTINATION vibforce)
else()
  include(GNUInstallDirs)
  # A minor release may add fields to the C++ option structs.
  set_target_properties(vibforce PROPERTIES VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()

if(NOT BUILD_SHARED_LIBS)
  # A C or Fortran linker does not add the C++ runtime by itself.
  set(vibforce_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
  list(FILTER vibforce_runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|m)$")
  foreach(library IN LISTS vibforce_runtime)
    target_link_libraries(vibforce INTERFACE
      "$<INSTALL_INTERFACE:$<$<NOT:$<LINK_LANGUAGE:CXX>>:${library}>>")
  endforeach()
endif()

set(vibforce_package_destination "${CMAKE_INSTALL_LIBDIR}/cmake/vibforce")
set(vibforce_eigen_destination "${CMAKE_INSTALL_INCLUDEDIR}/vibforce/third_party")

install(TARGETS vibforce EXPORT vibforceTargets
        RUNTIME DESTINATION "${CMAKE_INSTALL_BINDIR}"
        LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}"
        ARCHIVE DESTINATION "${CMAKE_INSTALL_LIBDIR}"
        INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY cpp/include/vibforce DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY "${VIBFORCE_EIGEN_DIR}/Eigen" DESTINATION "${vibforce_eigen_destination}"
        MESSAGE_NEVER)
install(FILES LICENSE THIRD_PARTY_NOTICES.md DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(DIRECTORY licenses DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(FILES licenses/MPL-2.0.txt licenses/Apache-2.0.txt
        DESTINATION "${vibforce_eigen_destination}")

include(CMakePackageConfigHelpers)
set(vibforce_package "${PROJECT_BINARY_DIR}/package")
configure_package_config_file(cmake/vibforceConfig.cmake.in
  "${vibforce_package}/vibforceConfig.cmake" INSTALL_DESTINATION "${vibforce_package_destination}"
  PATH_VARS vibforce_eigen_destination NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file("${vibforce_package}/vibforceConfigVersion.cmake"
  COMPATIBILITY SameMajorVersion)
install(EXPORT vibforceTargets NAMESPACE vibforce:: DESTINATION "${vibforce_package_destination}")
install(FILES "${vibforce_package}/vibforceConfig.cmake"
              "${vibforce_package}/vibforceConfigVersion.cmake" cmake/OfferEigen.cmake
        DESTINATION "${vibforce_package_destination}")
