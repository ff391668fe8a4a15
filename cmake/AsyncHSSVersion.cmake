# What AsyncHSS::version() says of a build.

function(asynchss_find_commit variable)
  # An archive of git's has the commit here, by .gitattributes.
  set(commit "$Format:%h$")
  find_package(Git QUIET)
  if(GIT_FOUND AND EXISTS ${AsyncHSS_ROOT}/.git)
    set(git ${GIT_EXECUTABLE} -C ${AsyncHSS_ROOT} rev-parse)
    execute_process(COMMAND ${git} --short HEAD
      OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    execute_process(COMMAND ${git} --absolute-git-dir
      OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(EXISTS "${folder}/logs/HEAD")
      set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${folder}/logs/HEAD")
    endif()
  endif()
  if(NOT commit MATCHES "^[0-9a-f]+$")
    set(commit unknown)
  endif()
  set(${variable} ${commit} PARENT_SCOPE)
endfunction()

# asynchss_describe_build(TARGET WORDS...)
function(asynchss_describe_build target)
  asynchss_find_commit(commit)
  get_target_property(type ${target} TYPE)
  string(REPLACE _LIBRARY "" type ${type})
  string(TOLOWER ${type} type)
  set(words "commit ${commit}" ${CMAKE_BUILD_TYPE}
    "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}" ${type} ${ARGN})
  list(JOIN words ", " words)
  set_property(SOURCE ${AsyncHSS_ROOT}/src/AsyncHSS_Version.cpp
    APPEND PROPERTY COMPILE_DEFINITIONS "ASYNCHSS_BUILD_IN_WORDS=\"${words}\"")
endfunction()
