# Code that both the CPU and the CUDA back end use.
add_library(myelo_contracts STATIC contracts.cpp filter_tables.cpp)

file(GLOB check_sources CONFIGURE_DEPENDS checks/*.cpp)
add_library(myelo_checks STATIC ${check_sources})
compile_by_folder(myelo_checks ${check_sources})


file(GLOB cpu_sources CONFIGURE_DEPENDS cpu/*.cpp)
add_library(myelo_kernels STATIC ${cpu_sources})
set_source_files_properties(${cpu_sources} PROPERTIES
  COMPILE_OPTIONS "$<$<CONFIG:Release>:-O3>;-fno-math-errno;-Wno-ignored-attributes")
target_compile_definitions(myelo_kernels PRIVATE HWY_DISABLED_TARGETS=HWY_SSSE3)
target_link_libraries(myelo_kernels PUBLIC myelo_contracts myelo_checks
                      PRIVATE TBB::tbb PkgConfig::HIGHWAY PkgConfig::OPENBLAS PkgConfig::KISSFFT)

if(MYELO_WITH_CUDA)
  add_subdirectory(cuda)
endif()
