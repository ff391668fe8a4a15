# Copy this folder to start a project of your own.
cmake_minimum_required(VERSION 3.21)
project(AsyncHSSExamples LANGUAGES CXX)

if(NOT TARGET AsyncHSS::AsyncHSS)
  find_package(AsyncHSS REQUIRED)
endif()

foreach(example solver preconditioner complex time_stepping newton method fields async_import)
  add_executable(example-${example} ${example}.cpp)
  target_link_libraries(example-${example} PRIVATE AsyncHSS::AsyncHSS)
endforeach()

find_package(Stratimikos CONFIG QUIET PATHS ${Tpetra_DIR}/.. NO_DEFAULT_PATH)
if(Stratimikos_FOUND)
  add_executable(example-stratimikos stratimikos.cpp)
  target_link_libraries(example-stratimikos PRIVATE AsyncHSS::AsyncHSS ${Stratimikos_LIBRARIES})
endif()
