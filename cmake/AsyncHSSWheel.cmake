# For setup.py: only what the module for Python needs, which leaves out all of Tpetra's templates.

list(FILTER AsyncHSS_LIBRARY_SOURCES EXCLUDE REGEX "(AsyncImport|_Setup|HSSSolMgr|_HSS)\\.cpp$")
set(engines ${AsyncHSS_LIBRARY_SOURCES})
list(FILTER engines INCLUDE REGEX "_Engine[A-Za-z]+\\.cpp$")
# Most of a small source's time goes into the headers of Kokkos and Teuchos.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 9)
set_source_files_properties(${engines} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# GCC takes a source that a unity build includes for a header, and warns of its local types.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# The module is one file, and needs no libasynchss beside it.
set(BUILD_SHARED_LIBS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(AsyncHSS_SUPPLY_COMPLEX OFF)
set(AsyncHSS_ENABLE_DRIVER OFF)
set(AsyncHSS_ENABLE_C OFF)
set(AsyncHSS_ENABLE_PYTHON ON)
