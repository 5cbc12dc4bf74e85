cmake_minimum_required(VERSION 3.22)
project(myelo VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Fast reprocessing of spinal-cord and scalp electrophysiology")

option(MYELO_TESTS "Build the tests and benchmarks" OFF)
option(MYELO_PYTHON "Build the Python module" OFF)
option(MYELO_CUDA "Build the CUDA module if a toolkit is installed" ON)
set(MYELO_CUDA_ARCHITECTURES "75-real;80-real;89-real;90" CACHE STRING "Machine code for each; PTX for the last")
option(MYELO_UNITY "Compile each folder of the host code as one unit" ON)
option(MYELO_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
# Only the kernels gain from -O3, and it doubles the time to compile the rest.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
  set(CMAKE_CUDA_COMPILER_LAUNCHER ${CCACHE})
endif()

# GCC 12 warns wrongly of overlap inside std::string's own operators, and of private types in a file that a unit includes.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wshadow>"
                    "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-restrict;-Wno-subobject-linkage>")
if(MYELO_WERROR)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Werror>")
endif()
include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)

# Parsing the same standard headers takes most of the time to compile and lint a short file. So the files of a folder
# form one unit, and their private names must differ.
function(compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MYELO_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(source ${ARGN})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(REGEX REPLACE "^(host/[^/]+)/.*" "\\1" folder "${folder}")  # subfolders go with their layer
    string(MAKE_C_IDENTIFIER "${folder}" folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()

include(cmake/Dependencies.cmake)

set(MYELO_WITH_CUDA OFF)
if(MYELO_CUDA)
  find_package(CUDAToolkit QUIET)
  # cuSOLVER's batched eigensolver came in an update of 12.6.
  if(CUDAToolkit_FOUND AND CUDAToolkit_NVCC_EXECUTABLE AND CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
    set(MYELO_WITH_CUDA ON)
    set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
    set(CMAKE_CUDA_ARCHITECTURES 75)
    enable_language(CUDA)
    # CMake 3.25.1 does not know that nvcc has C++20.
    set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
    set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  else()
    message(STATUS "No CUDA toolkit of version 12.8 or later: building for the CPU alone")
  endif()
endif()

add_subdirectory(kernels)
add_subdirectory(host)
add_subdirectory(cli)
add_subdirectory(api)
if(MYELO_PYTHON)
  add_subdirectory(python)
endif()
include(cmake/Install.cmake)
if(MYELO_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
