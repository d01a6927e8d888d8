# Only the kernels are compiled for wider vectors; kernels/dispatch.cpp picks among them at run time.
set(vibforce_kernels "${PROJECT_SOURCE_DIR}/cpp/src/kernels")
set(vibforce_kernel_builds "${vibforce_kernels}/baseline.cpp" "${vibforce_kernels}/avx2.cpp"
    "${vibforce_kernels}/avx512.cpp")
if(NOT MSVC)
  # With checks around every access, the unrolled kernels would take minutes to optimize.
  if(NOT VIBFORCE_SANITIZE)
    set_property(SOURCE ${vibforce_kernel_builds} PROPERTY COMPILE_OPTIONS -O3 -ffp-contract=fast)
  endif()
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
     AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
    set_property(SOURCE "${vibforce_kernels}/avx2.cpp" APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
    set_property(SOURCE "${vibforce_kernels}/avx512.cpp" APPEND PROPERTY COMPILE_OPTIONS
                 -mavx512f -mfma)
    set_property(SOURCE "${vibforce_kernels}/avx2.cpp" "${vibforce_kernels}/avx512.cpp"
                 "${vibforce_kernels}/dispatch.cpp" PROPERTY COMPILE_DEFINITIONS VIBFORCE_X86)
  endif()
endif()
