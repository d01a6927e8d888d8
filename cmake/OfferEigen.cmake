# Lets whatever links `target` include Eigen from `folder`, but only if it has no Eigen of its own.
function(vibforce_offer_eigen target folder)
  if(MSVC)
    set_property(TARGET ${target} APPEND PROPERTY INTERFACE_INCLUDE_DIRECTORIES
                 "$<BUILD_INTERFACE:$<$<NOT:$<TARGET_EXISTS:Eigen3::Eigen>>:${folder}>>")
  else()
    # Searched after every other folder, the system's included.
    set_property(TARGET ${target} APPEND PROPERTY INTERFACE_COMPILE_OPTIONS
                 "$<BUILD_INTERFACE:$<$<COMPILE_LANGUAGE:CXX>:-idirafter${folder}>>")
  endif()
endfunction()
