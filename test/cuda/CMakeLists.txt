# For scripts/test-cuda: objects alone, since there are only the headers of a Trilinos with CUDA.
cmake_minimum_required(VERSION 3.25)
set(CMAKE_CUDA_ARCHITECTURES 80-virtual)
project(AsyncHSSWithCuda LANGUAGES CXX CUDA)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
include(../../cmake/AsyncHSSSources.cmake)

add_library(asynchss OBJECT ${AsyncHSS_LIBRARY_SOURCES})
asynchss_complete_library(asynchss OFF OFF)
target_include_directories(asynchss PRIVATE ${AsyncHSS_FOLDERS})
target_include_directories(asynchss SYSTEM PRIVATE ${HEADERS}/trilinos ${HEADERS}/kokkos)
target_link_libraries(asynchss PRIVATE MPI::MPI_CXX)

get_target_property(sources asynchss SOURCES)
list(APPEND sources ${AsyncHSS_ROOT}/example/solver.cpp)
list(FILTER sources INCLUDE REGEX "${PATTERN}")
set_target_properties(asynchss PROPERTIES SOURCES "${sources}" CXX_STANDARD 20)
include(../../cmake/AsyncHSSNvcc.cmake)
asynchss_compile_with_nvcc(asynchss)
target_compile_options(asynchss PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:-std=c++20>)
