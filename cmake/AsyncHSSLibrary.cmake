# The target AsyncHSS::AsyncHSS.

add_library(asynchss ${AsyncHSS_LIBRARY_SOURCES})
add_library(AsyncHSS::AsyncHSS ALIAS asynchss)
target_include_directories(asynchss PUBLIC "$<BUILD_INTERFACE:${AsyncHSS_FOLDERS}>")
target_link_libraries(asynchss PUBLIC AsyncHSS::Trilinos)
target_compile_features(asynchss PUBLIC cxx_std_17)
set_target_properties(asynchss PROPERTIES
  EXPORT_NAME AsyncHSS
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

include(CheckCXXSourceCompiles)
# Each answer needs a program that compiles, so that a broken probe is not taken for "absent".
function(asynchss_check_trilinos_macro macro)
  set(CMAKE_REQUIRED_LIBRARIES AsyncHSS::Trilinos)
  set(probe "#include <Teuchos_config.h>\n#include <TpetraCore_config.h>\nint main() {}\n")
  check_cxx_source_compiles("${probe}#ifndef ${macro}\n#error\n#endif\n" AsyncHSS_${macro})
  if(AsyncHSS_${macro})
    return()
  endif()
  check_cxx_source_compiles("${probe}#ifdef ${macro}\n#error\n#endif\n" AsyncHSS_LACKS_${macro})
  if(NOT AsyncHSS_LACKS_${macro})
    unset(AsyncHSS_${macro} CACHE)
    unset(AsyncHSS_LACKS_${macro} CACHE)
    message(FATAL_ERROR "A program that only includes Trilinos's configuration does not build. "
      "The log in ${CMAKE_BINARY_DIR}/CMakeFiles says why.")
  endif()
endfunction()
asynchss_check_trilinos_macro(HAVE_TEUCHOS_COMPLEX)
asynchss_check_trilinos_macro(HAVE_TPETRA_INST_COMPLEX_DOUBLE)
asynchss_complete_library(asynchss
  "${AsyncHSS_HAVE_TEUCHOS_COMPLEX}" "${AsyncHSS_HAVE_TPETRA_INST_COMPLEX_DOUBLE}")

# GCC cannot read one header of Trilinos 13 as C++20. Only these two sources need it.
function(asynchss_check_validators)
  set(CMAKE_REQUIRED_LIBRARIES AsyncHSS::Trilinos)
  check_cxx_source_compiles("
    #include <Teuchos_StandardParameterEntryValidators.hpp>
    int main() {}" AsyncHSS_VALIDATORS_COMPILE)
endfunction()
asynchss_check_validators()
if(NOT AsyncHSS_VALIDATORS_COMPILE)
  set_property(SOURCE src/method/AsyncHSS_Details_Validators.cpp src/compat/AsyncHSS_ComplexIfpack2.cpp
    APPEND PROPERTY COMPILE_OPTIONS ${CMAKE_CXX17_STANDARD_COMPILE_OPTION})
endif()
