find_package(GTest REQUIRED)
include(GoogleTest)

# One ctest entry for each suite: the tests are many and short.
function(add_suites target label)
  foreach(suite ${ARGN})
    add_test(NAME ${label}/${suite} COMMAND ${target} --gtest_filter=${suite} --gtest_brief=1)
    set_tests_properties(${label}/${suite} PROPERTIES LABELS ${label} FAIL_REGULAR_EXPRESSION " 0 tests from 0"
                         SKIP_REGULAR_EXPRESSION "\\[  PASSED  \\] 0 tests")
  endforeach()
endfunction()

file(GLOB_RECURSE host_tests CONFIGURE_DEPENDS host/*.cpp)
add_executable(host_tests ${host_tests})
# All folders form one unit, so that GoogleTest's headers are compiled once. Private names must differ between the files.
set_target_properties(host_tests PROPERTIES UNITY_BUILD ${MYELO_UNITY} UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(host_tests PRIVATE myelo_host GTest::gtest_main)
target_compile_definitions(host_tests PRIVATE MYELO_SHARED_DATA="${PROJECT_SOURCE_DIR}/../shared/data")
add_suites(host_tests host "*")

add_executable(kernel_tests kernels/operations_test.cpp kernels/reference_test.cpp)
target_link_libraries(kernel_tests PRIVATE myelo_host GTest::gtest_main)
add_suites(kernel_tests cpu "Reference.*" "Cpu*")
add_suites(kernel_tests cuda-gpu "Gpu/*")

if(MYELO_WITH_CUDA)
  add_subdirectory(emulator)
  target_sources(kernel_tests PRIVATE kernels/emulator_test.cpp)
  target_compile_definitions(kernel_tests PRIVATE MYELO_EMULATED)
  target_link_libraries(kernel_tests PRIVATE emulated_cuda)
  add_suites(kernel_tests cuda-emulated "Emulated/*" "Emulator*")
endif()

# Compiled here so that it is checked like all else; scripts/fuzz links it with libFuzzer.
add_library(fuzz_target OBJECT fuzz/parsers.cpp)
target_link_libraries(fuzz_target PRIVATE myelo_host)

# The same for the C++ example, which a test builds against an installed copy.
add_library(example_target OBJECT ${PROJECT_SOURCE_DIR}/examples/cpp/remove_heartbeat.cpp)

# Preloaded into the program, to give it a full disk, a kill at a set moment, or the locks of a network disk.
add_library(faulty_system MODULE harness/faulty_system.cpp)
set_target_properties(faulty_system PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} CXX_VISIBILITY_PRESET default)
target_link_libraries(faulty_system PRIVATE ${CMAKE_DL_LIBS})
