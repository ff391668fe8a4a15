if(NOT AsyncHSS_SUPPLY_COMPLEX AND NOT AsyncHSS_HAVE_TPETRA_INST_COMPLEX_DOUBLE)
  message(FATAL_ERROR "hss-solve and the tests need complex. Set AsyncHSS_SUPPLY_COMPLEX=ON, or "
    "else AsyncHSS_ENABLE_DRIVER=OFF and AsyncHSS_ENABLE_TESTS=OFF.")
endif()

add_library(asynchss-gallery STATIC ${AsyncHSS_GALLERY_SOURCES})
target_include_directories(asynchss-gallery PUBLIC ../gallery)
find_package(Iconv REQUIRED)
target_link_libraries(asynchss-gallery PUBLIC AsyncHSS::AsyncHSS PRIVATE Iconv::Iconv)

function(asynchss_link_zlib target)
  find_package(ZLIB)
  if(ZLIB_FOUND)
    target_compile_definitions(${target} PUBLIC ASYNCHSS_HAVE_ZLIB)
    target_link_libraries(${target} PUBLIC ZLIB::ZLIB)
  endif()
endfunction()
asynchss_link_zlib(asynchss-gallery)

add_library(asynchss-driver STATIC ${AsyncHSS_DRIVER_SOURCES})
target_include_directories(asynchss-driver PUBLIC .)
target_link_libraries(asynchss-driver PUBLIC asynchss-gallery)

add_executable(hss-solve main.cpp)
target_link_libraries(hss-solve PRIVATE asynchss-driver)
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(hss-solve PROPERTIES
  INSTALL_RPATH "$<IF:$<PLATFORM_ID:Darwin>,@loader_path,$ORIGIN>/${to_libraries}")
install(TARGETS hss-solve)
install(PROGRAMS plot_history.py TYPE BIN RENAME hss-plot-history)
