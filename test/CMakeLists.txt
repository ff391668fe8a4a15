# One executable, since each that includes Tpetra is slow to link and to start.
add_executable(asynchss-tests ${AsyncHSS_TEST_SOURCES})
target_include_directories(asynchss-tests PRIVATE support)
target_link_libraries(asynchss-tests PRIVATE asynchss-gallery)

# The core's own objects, with only those libraries of Trilinos that it may need.
add_executable(asynchss-core-tests ${AsyncHSS_CORE_TEST_SOURCES}
  "$<FILTER:$<TARGET_OBJECTS:asynchss>,EXCLUDE,asynchss\\.dir[./]+(src/tpetra|src/compat|packages)/>")
target_include_directories(asynchss-core-tests PRIVATE support ${AsyncHSS_FOLDERS})
get_target_property(includes AsyncHSS::Trilinos INTERFACE_INCLUDE_DIRECTORIES)
get_target_property(libraries AsyncHSS::Trilinos INTERFACE_LINK_LIBRARIES)
if(TARGET Tpetra::all_libs)
  set(libraries MPI::MPI_CXX Teuchos::all_libs Kokkos::all_libs)
else()
  list(FILTER libraries INCLUDE REGEX "^(MPI|OpenMP)::|teuchos(core|parser|parameterlist|comm|numerics)|kokkoscore|blas|lapack")
  target_include_directories(asynchss-core-tests SYSTEM PRIVATE ${includes})
endif()
target_link_libraries(asynchss-core-tests PRIVATE ${libraries})
asynchss_link_direct_solvers(asynchss-core-tests)

add_executable(hss-benchmark performance/Benchmark.cpp)
target_link_libraries(hss-benchmark PRIVATE asynchss-driver)
add_executable(hss-alpha-benchmark performance/AlphaBenchmark.cpp)
target_link_libraries(hss-alpha-benchmark PRIVATE asynchss-driver)

add_executable(hss-gpu-benchmark gpu/Benchmark.cpp)
target_include_directories(hss-gpu-benchmark PRIVATE core)
target_link_libraries(hss-gpu-benchmark PRIVATE asynchss)

add_executable(hss-simulate performance/simulation/main.cpp
  performance/simulation/Calibration.cpp performance/simulation/VirtualMachine.cpp)
target_link_libraries(hss-simulate PRIVATE asynchss)

# Scripts build these elsewhere. They are named here for the linter.
add_library(asynchss-outside OBJECT EXCLUDE_FROM_ALL
  install/stock/main.cpp install/other_types.cpp fuzz/FormatsFuzzer.cpp fuzz/OptionsFuzzer.cpp)
set_target_properties(asynchss-outside PROPERTIES UNITY_BUILD OFF)
target_link_libraries(asynchss-outside PRIVATE asynchss-driver)

add_executable(hss-parameters docs/ParameterPage.cpp)
target_link_libraries(hss-parameters PRIVATE asynchss)

if(AsyncHSS_FIRST_RUN)
  set_target_properties(hss-scalar PROPERTIES EXCLUDE_FROM_ALL OFF)
else()
  add_executable(hss-scalar ${PROJECT_SOURCE_DIR}/packages/driver/scalar.cpp)
  target_link_libraries(hss-scalar PRIVATE asynchss-driver)
endif()

foreach(package MueLu NOX Stratimikos)
  find_package(${package} CONFIG QUIET PATHS ${Tpetra_DIR}/.. NO_DEFAULT_PATH)
endforeach()

# Only scripts/compare builds these.
if(MueLu_FOUND)
  add_library(asynchss-contenders OBJECT EXCLUDE_FROM_ALL performance/peers/Solvers.cpp)
  target_include_directories(asynchss-contenders PUBLIC performance performance/peers)
  target_link_libraries(asynchss-contenders PUBLIC asynchss-gallery ${MueLu_LIBRARIES})
  add_executable(hss-contender EXCLUDE_FROM_ALL performance/peers/Contender.cpp)
  add_executable(hss-newton EXCLUDE_FROM_ALL performance/newton/main.cpp)
  foreach(program hss-contender hss-newton)
    target_link_libraries(${program} PRIVATE asynchss-contenders)
  endforeach()
endif()

function(asynchss_add_test name ranks)
  add_test(NAME ${name} COMMAND ${ARGN})
  # A filter that matches no test would otherwise pass.
  set_tests_properties(${name} PROPERTIES
    TIMEOUT 300
    PROCESSORS ${ranks}
    FAIL_REGULAR_EXPRESSION "run = 0,"
    ENVIRONMENT "OMPI_MCA_rmaps_base_oversubscribe=1;OMPI_MCA_odls_base_sigkill_timeout=0")
endfunction()

set(mpiexec ${MPIEXEC_EXECUTABLE} ${MPIEXEC_PREFLAGS})
# Some tests have more ranks than cores. The variable that allows it differs in each Open MPI.
execute_process(COMMAND ${MPIEXEC_EXECUTABLE} --version OUTPUT_VARIABLE mpiexec_version ERROR_QUIET)
if(mpiexec_version MATCHES "Open MPI|OpenRTE")
  list(APPEND mpiexec --oversubscribe)
endif()
list(APPEND mpiexec ${MPIEXEC_NUMPROC_FLAG})

# Runs a group of unit tests on each of the given numbers of ranks.
function(asynchss_add_group group)
  foreach(ranks IN LISTS ARGN)
    asynchss_add_test(${group}.np${ranks} ${ranks} ${mpiexec} ${ranks}
      $<TARGET_FILE:asynchss-tests> --group=${group} --data=${AsyncHSS_TEST_DATA})
  endforeach()
endfunction()

asynchss_add_groups()
foreach(ranks 1 3)
  asynchss_add_test(Core.np${ranks} ${ranks} ${mpiexec} ${ranks} $<TARGET_FILE:asynchss-core-tests>)
endforeach()

# These ask nothing of the tuned kernels, and so hold for the code for GPUs too.
foreach(group Awkward Direct Multilevel Preconditioner Random Splitting Transpose Traps UnevenRows)
  if(TEST ${group}.np3 OR TEST ${group}.np2)
    asynchss_add_test(Device${group}.np2 2
      ${mpiexec} 2 $<TARGET_FILE:asynchss-tests> --group=${group} --emulate-device)
  endif()
endforeach()
# That code once more, as with an MPI that takes their memory. Trilinos 13 has another name for that,
# which later releases refuse. They are the ones with Tpetra::all_libs.
set(assumptions TPETRA_ASSUME_GPU_AWARE_MPI=1)
if(NOT TARGET Tpetra::all_libs)
  list(APPEND assumptions TPETRA_ASSUME_CUDA_AWARE_MPI=1)
endif()
asynchss_add_test(DeviceAwareMpi.np2 2 ${CMAKE_COMMAND} -E env ${assumptions}
  ${mpiexec} 2 $<TARGET_FILE:asynchss-tests> --group=Device)

# The optional hosts, each in an executable of its own so that any may be missing.
function(asynchss_add_host package source)
  if(${package}_FOUND)
    add_executable(asynchss-${package}-tests ${source})
    target_link_libraries(asynchss-${package}-tests PRIVATE asynchss-test-main ${${package}_LIBRARIES})
    foreach(ranks 1 3)
      asynchss_add_test(${package}.np${ranks} ${ranks} ${mpiexec} ${ranks}
        $<TARGET_FILE:asynchss-${package}-tests>)
    endforeach()
  endif()
endfunction()

add_library(asynchss-test-main OBJECT support/main.cpp)
target_include_directories(asynchss-test-main PUBLIC support)
target_link_libraries(asynchss-test-main PUBLIC asynchss-gallery)
asynchss_add_host(MueLu hosts/MueLuTests.cpp)
asynchss_add_host(Stratimikos hosts/StratimikosTests.cpp)
if(Stratimikos_FOUND AND NOX_FOUND)
  list(APPEND NOX_LIBRARIES ${Stratimikos_LIBRARIES})
  asynchss_add_host(NOX hosts/NoxTests.cpp)
endif()

add_executable(asynchss-serial-host hosts/SerialHost.cpp)
target_compile_options(asynchss-serial-host PRIVATE -O1 -ffast-math)
target_link_options(asynchss-serial-host PRIVATE -ffast-math)
target_link_libraries(asynchss-serial-host PRIVATE asynchss)
asynchss_add_test(SerialHost 1 $<TARGET_FILE:asynchss-serial-host>)
asynchss_add_test(Configuring 1 ${CMAKE_CURRENT_SOURCE_DIR}/install/test-configuring ${CMAKE_CXX_COMPILER})

foreach(ranks 1 3)
  asynchss_add_test(Driver.np${ranks} ${ranks}
    ${CMAKE_CURRENT_SOURCE_DIR}/driver/test-driver ${mpiexec} ${ranks} $<TARGET_FILE:hss-solve>)
  asynchss_add_test(DriverFormats.np${ranks} ${ranks}
    ${CMAKE_CURRENT_SOURCE_DIR}/driver/test-formats ${mpiexec} ${ranks} $<TARGET_FILE:hss-solve>)
endforeach()
# These start MPI some two hundred times, which takes Open MPI 6 a second each. Each run has a limit.
set_tests_properties(Driver.np1 Driver.np3 PROPERTIES TIMEOUT 900)
asynchss_add_test(DriverHardMatrices.np2 2
  ${CMAKE_CURRENT_SOURCE_DIR}/driver/test-hard-matrices ${mpiexec} 2 $<TARGET_FILE:hss-solve>)
asynchss_add_test(DriverFields.np3 3
  ${CMAKE_CURRENT_SOURCE_DIR}/driver/test-fields ${mpiexec} 3 $<TARGET_FILE:hss-solve>)
asynchss_add_test(DriverScalar 1 ${CMAKE_CURRENT_SOURCE_DIR}/driver/test-scalar $<TARGET_FILE:hss-scalar>)
asynchss_add_test(UnstableFolder 1 ${CMAKE_CURRENT_SOURCE_DIR}/driver/test-unstable-folder)
foreach(example solver preconditioner complex time_stepping newton method fields async_import)
  asynchss_add_test(Example.${example} 2 ${mpiexec} 2 $<TARGET_FILE:example-${example}>)
endforeach()
if(Stratimikos_FOUND)
  asynchss_add_test(Example.stratimikos 2 ${mpiexec} 2 $<TARGET_FILE:example-stratimikos>
    ${PROJECT_SOURCE_DIR}/example/stratimikos.xml)
endif()

if(AsyncHSS_ENABLE_C)
  enable_language(C)
  add_executable(asynchss-c-tests c/InterfaceTests.c)
  set_target_properties(asynchss-c-tests PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
  target_compile_definitions(asynchss-c-tests PRIVATE HAS_DIRECT_SOLVER=$<BOOL:${AsyncHSS_HAS_DIRECT_SOLVER}>)
  target_link_libraries(asynchss-c-tests PRIVATE AsyncHSS::C m)
  asynchss_add_test(C.alone 1 $<TARGET_FILE:asynchss-c-tests> alone)
  foreach(ranks 1 2 4)
    asynchss_add_test(C.np${ranks} ${ranks} ${mpiexec} ${ranks} $<TARGET_FILE:asynchss-c-tests>)
  endforeach()
  foreach(example c fortran)
    if(TARGET example-${example})
      asynchss_add_test(Example.${example} 2 ${mpiexec} 2 $<TARGET_FILE:example-${example}>)
    endif()
  endforeach()
endif()

if(AsyncHSS_ENABLE_PYTHON)
  set(python env PYTHONPATH=${PROJECT_BINARY_DIR}/python ${Python_EXECUTABLE} -B)
  asynchss_add_test(Python 1 ${python} ${CMAKE_CURRENT_SOURCE_DIR}/python/test_solver.py)
  foreach(ranks 2 3)
    asynchss_add_test(Python.np${ranks} ${ranks} ${mpiexec} ${ranks}
      ${python} ${CMAKE_CURRENT_SOURCE_DIR}/python/test_ranks.py)
  endforeach()
  asynchss_add_test(Example.python 1 ${python} ${PROJECT_SOURCE_DIR}/example/solver.py)
  asynchss_add_test(Example.mpi4py 2 ${mpiexec} 2 ${python} ${PROJECT_SOURCE_DIR}/example/ranks.py)
endif()

asynchss_add_test(Docs 1 ${CMAKE_CURRENT_SOURCE_DIR}/docs/test_docs.py $<TARGET_FILE:hss-parameters>)
asynchss_add_test(Layers 1 ${CMAKE_CURRENT_SOURCE_DIR}/docs/test_layers.py)
asynchss_add_test(Released 1 ${CMAKE_CURRENT_SOURCE_DIR}/released/test_released.py
  $<TARGET_FILE:hss-parameters> ${mpiexec} 1 $<TARGET_FILE:hss-solve>)
asynchss_add_test(Benchmark 2 ${mpiexec} 2 $<TARGET_FILE:hss-benchmark> all 20)
asynchss_add_test(GpuBenchmark 1 ${mpiexec} 1 $<TARGET_FILE:hss-gpu-benchmark> --rows=20000 --emulate-device)
asynchss_add_test(AlphaBenchmark 2 ${mpiexec} 2 $<TARGET_FILE:hss-alpha-benchmark> --size=8)
asynchss_add_test(Simulation 1 ${CMAKE_CURRENT_SOURCE_DIR}/performance/simulation/test_simulation.py
  $<TARGET_FILE:hss-simulate>)
# The outside program looks for Trilinos on its own, and there may be another in /usr.
asynchss_add_test(Install 2 ${CMAKE_COMMAND} -E env CMAKE_PREFIX_PATH=${Tpetra_DIR}/..
  ${CMAKE_CURRENT_SOURCE_DIR}/install/test-install
  ${PROJECT_BINARY_DIR} -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER})
