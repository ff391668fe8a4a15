# AsyncHSS as a package in a source build of Trilinos.
tribits_package(AsyncHSS)
include(../AsyncHSSCompiler.cmake)
include(../AsyncHSSSources.cmake)

include_directories(${AsyncHSS_FOLDERS})
tribits_add_library(asynchss HEADERS ${AsyncHSS_HEADERS} SOURCES ${AsyncHSS_LIBRARY_SOURCES}
  ADDED_LIB_TARGET_NAME_OUT library)
target_compile_features(${library} PUBLIC cxx_std_17)
asynchss_complete_library(${library} "${Teuchos_ENABLE_COMPLEX}" "${Tpetra_INST_COMPLEX_DOUBLE}")

if(AsyncHSS_SUPPLY_COMPLEX OR Tpetra_INST_COMPLEX_DOUBLE)
  include_directories(${AsyncHSS_ROOT}/packages/gallery)
  if(AsyncHSS_ENABLE_Zlib)
    add_compile_definitions(ASYNCHSS_HAVE_ZLIB)
  endif()
  tribits_add_executable(hss-solve NOEXEPREFIX NOEXESUFFIX INSTALLABLE SOURCES
    ${AsyncHSS_ROOT}/packages/driver/main.cpp ${AsyncHSS_DRIVER_SOURCES} ${AsyncHSS_GALLERY_SOURCES})
  install(PROGRAMS ${AsyncHSS_ROOT}/packages/driver/plot_history.py
    DESTINATION ${${PROJECT_NAME}_INSTALL_RUNTIME_DIR} RENAME hss-plot-history)
  tribits_add_test_directories(test)
endif()

tribits_package_postprocess()
