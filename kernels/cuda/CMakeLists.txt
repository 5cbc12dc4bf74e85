# libmyelo_cuda.so. The program loads it with dlopen and links no CUDA library itself.
file(GLOB kernel_sources CONFIGURE_DEPENDS *.cu)
file(GLOB support_sources CONFIGURE_DEPENDS *.cpp)
add_library(myelo_cuda MODULE ${kernel_sources} ${support_sources})
set_target_properties(myelo_cuda PROPERTIES CUDA_ARCHITECTURES "${MYELO_CUDA_ARCHITECTURES}" CUDA_RUNTIME_LIBRARY Static
                      CUDA_VISIBILITY_PRESET hidden)
target_compile_definitions(myelo_cuda PRIVATE MYELO_VERSION="${PROJECT_VERSION}")
# A register spill is a warning, and so an error in CI.
target_compile_options(myelo_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:-Xptxas=--warn-on-spills;-Xcompiler=-Wall,-Wextra>")
if(MYELO_WERROR)
  target_compile_options(myelo_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:-Werror=all-warnings>")
endif()
target_link_libraries(myelo_cuda PRIVATE myelo_contracts CUDA::cublas CUDA::cusolver CUDA::cufft Threads::Threads)
