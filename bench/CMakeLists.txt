find_package(benchmark REQUIRED)

foreach(name decode kernels methods operations)
  add_executable(bench_${name} ${name}.cpp)
  target_link_libraries(bench_${name} PRIVATE myelo_host)
endforeach()
target_link_libraries(bench_operations PRIVATE benchmark::benchmark)
target_link_libraries(bench_kernels PRIVATE PkgConfig::HIGHWAY)
target_sources(bench_kernels PRIVATE limits.cpp)
set_source_files_properties(limits.cpp PROPERTIES COMPILE_DEFINITIONS HWY_DISABLED_TARGETS=HWY_SSSE3
                            COMPILE_OPTIONS -Wno-ignored-attributes)
