# The interfaces for C and for Python, and the solver on plain arrays that both wrap.

if(NOT AsyncHSS_ENABLE_C AND NOT AsyncHSS_ENABLE_PYTHON)
  return()
endif()

add_library(asynchss-arrays OBJECT
  packages/arrays/AsyncHSS_Details_ArrayHints.cpp packages/arrays/AsyncHSS_Details_ArraySolver.cpp)
target_include_directories(asynchss-arrays PUBLIC packages/arrays)
target_link_libraries(asynchss-arrays PUBLIC asynchss)
if(BUILD_SHARED_LIBS OR AsyncHSS_ENABLE_PYTHON)
  set_target_properties(asynchss asynchss-arrays PROPERTIES POSITION_INDEPENDENT_CODE ON)
endif()

if(AsyncHSS_ENABLE_C)
  add_library(asynchss-c packages/c/AsyncHSS_C.cpp packages/c/AsyncHSS_Details_CText.cpp
    $<TARGET_OBJECTS:asynchss-arrays>)
  add_library(AsyncHSS::C ALIAS asynchss-c)
  target_include_directories(asynchss-c
    PUBLIC $<BUILD_INTERFACE:${AsyncHSS_ROOT}/packages/c> PRIVATE packages/arrays)
  target_link_libraries(asynchss-c PUBLIC MPI::MPI_CXX PRIVATE asynchss)
  set_target_properties(asynchss-c PROPERTIES
    EXPORT_NAME C
    OUTPUT_NAME asynchss_c
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>")
  install(TARGETS asynchss-c EXPORT AsyncHSSTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(FILES packages/c/asynchss.h TYPE INCLUDE)
endif()

# The folder python of the build can go on PYTHONPATH. To install the package, use pip.
if(AsyncHSS_ENABLE_PYTHON)
  find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
  find_package(pybind11 2.10 CONFIG QUIET)
  if(NOT Python_FOUND OR NOT pybind11_FOUND)
    message(FATAL_ERROR "The module for Python needs Python's headers and pybind11 2.10. "
      "On Debian, install python3-dev and pybind11-dev.")
  endif()
  set(package ${PROJECT_BINARY_DIR}/python/asynchss)
  pybind11_add_module(asynchss-python NO_EXTRAS packages/python/AsyncHSS_Python.cpp)
  target_link_libraries(asynchss-python PRIVATE asynchss-arrays)
  set_target_properties(asynchss-python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  file(GLOB files CONFIGURE_DEPENDS packages/python/asynchss/*.py*)
  foreach(file IN LISTS files)
    configure_file(${file} ${package} COPYONLY)
  endforeach()
endif()
