find_package(benchmark REQUIRED)

add_executable(bench_operations operations.cpp)
add_executable(bench_decode decode.cpp)
target_link_libraries(bench_operations PRIVATE myelo_host benchmark::benchmark)
add_executable(bench_methods methods.cpp)
target_link_libraries(bench_methods PRIVATE myelo_host)
target_link_libraries(bench_decode PRIVATE myelo_host)
