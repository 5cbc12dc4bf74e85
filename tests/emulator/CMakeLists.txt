# The unchanged CUDA sources, compiled a second time by the host compiler against the emulator.
find_package(Boost REQUIRED COMPONENTS context)

file(GLOB kernel_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cu)
file(GLOB support_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/cuda/*.cpp)
set_source_files_properties(${kernel_sources} PROPERTIES LANGUAGE CXX
  COMPILE_OPTIONS "-include;${CMAKE_CURRENT_SOURCE_DIR}/prelude.hpp;-Wno-unknown-pragmas")

add_library(emulated_cuda OBJECT ${kernel_sources} ${support_sources} machine.cpp threads.cpp runtime.cpp libraries.cpp)

list(TRANSFORM CUDAToolkit_INCLUDE_DIRS APPEND /cccl OUTPUT_VARIABLE thrust_dirs)
target_include_directories(emulated_cuda SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS} ${thrust_dirs})
target_compile_definitions(emulated_cuda PRIVATE MYELO_VERSION="${PROJECT_VERSION}" THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_link_libraries(emulated_cuda PUBLIC myelo_contracts myelo_checks Boost::context Threads::Threads)

# Tests load this module through MYELO_CUDA_MODULE. It is kept out of lib/, so that the program never finds it by
# itself.
add_library(myelo_cuda_emulated MODULE)
target_link_libraries(myelo_cuda_emulated PRIVATE emulated_cuda)
set_target_properties(myelo_cuda_emulated PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
