# For the builds that call nvcc through CMake's own language, and not through Kokkos's wrapper.

function(asynchss_compile_with_nvcc target)
  get_target_property(sources ${target} SOURCES)
  list(REMOVE_ITEM sources ${AsyncHSS_HOST_SOURCES})
  set_source_files_properties(${sources} PROPERTIES LANGUAGE CUDA)
  # A kernel that calls a function of the host compiles with a warning, and then does the wrong thing.
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CUDA>:--extended-lambda
    --Werror=cross-execution-space-call --diag-error=20011,20013,20014,20015>)
endfunction()
