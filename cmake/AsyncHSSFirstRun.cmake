# For scripts/run: hss-solve-real and hss-solve-complex, which each compile only their own scalar,
# and hss-scalar, which tells the two kinds of problem apart. They share all other objects.

get_target_property(sources asynchss SOURCES)
list(APPEND sources ${AsyncHSS_GALLERY_SOURCES} ${AsyncHSS_DRIVER_SOURCES}
  ${AsyncHSS_ROOT}/packages/driver/main.cpp)
list(FILTER sources EXCLUDE REGEX "AsyncImport\\.cpp$")

# Moves the sources whose names end so to a list.
macro(asynchss_take list ending)
  set(${list} ${sources})
  list(FILTER ${list} INCLUDE REGEX "(${ending})\\.cpp$")
  list(FILTER sources EXCLUDE REGEX "(${ending})\\.cpp$")
endmacro()
asynchss_take(only_real "EngineReal")
asynchss_take(only_complex "EngineComplex")
asynchss_take(supplied "AsyncHSS_Complex[A-Za-z0-9]+")
asynchss_take(for_each
  "_Setup|HSSSolMgr|_HSS|_FileReader|_MatrixMarketWriter|_ModelProblems|_Input|_Solve|/main")

# A program uses a small part of what is instantiated for it. At link time only that is optimized.
include(CheckIPOSupported)
check_ipo_supported(RESULT CMAKE_INTERPROCEDURAL_OPTIMIZATION LANGUAGES CXX)

add_library(asynchss-shared STATIC EXCLUDE_FROM_ALL ${sources})
get_target_property(libraries asynchss LINK_LIBRARIES)
target_link_libraries(asynchss-shared PUBLIC ${libraries})
target_compile_definitions(asynchss-shared PUBLIC $<TARGET_PROPERTY:asynchss,COMPILE_DEFINITIONS>)
target_include_directories(asynchss-shared PUBLIC
  packages/gallery packages/driver $<TARGET_PROPERTY:asynchss,INCLUDE_DIRECTORIES>)
asynchss_link_zlib(asynchss-shared)
# Most of a small source's time goes into the headers of Kokkos and Teuchos.
set_target_properties(asynchss-shared PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 9)
# GCC takes a source that a unity build includes for a header, and warns of its local types.
target_compile_options(asynchss-shared PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

add_executable(hss-solve-real EXCLUDE_FROM_ALL ${only_real} ${for_each})
add_executable(hss-solve-complex EXCLUDE_FROM_ALL ${only_complex} ${for_each})
if(AsyncHSS_HAVE_TPETRA_INST_COMPLEX_DOUBLE)
  # Trilinos's own lists of types cannot be split.
  target_sources(hss-solve-real PRIVATE ${only_complex})
  target_sources(hss-solve-complex PRIVATE ${only_real})
else()
  target_compile_definitions(hss-solve-real PRIVATE ASYNCHSS_ONLY_REAL)
  target_compile_definitions(hss-solve-complex PRIVATE ASYNCHSS_ONLY_COMPLEX)
  # Trilinos's complex templates would take two fifths of the build, and take little of a solve.
  add_library(asynchss-supplied STATIC EXCLUDE_FROM_ALL ${supplied})
  set_target_properties(asynchss-supplied PROPERTIES INTERPROCEDURAL_OPTIMIZATION OFF)
  target_compile_options(asynchss-supplied PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-O1>)
  target_link_libraries(asynchss-supplied PRIVATE asynchss-shared)
  target_link_libraries(hss-solve-complex PRIVATE asynchss-supplied)
endif()
add_executable(hss-scalar EXCLUDE_FROM_ALL packages/driver/scalar.cpp)
foreach(program hss-solve-real hss-solve-complex hss-scalar)
  target_link_libraries(${program} PRIVATE asynchss-shared)
endforeach()
