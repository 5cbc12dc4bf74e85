cmake_minimum_required(VERSION 3.22)
project(myelo_example CXX)

find_package(myelo 0.1 REQUIRED)
add_executable(remove_heartbeat remove_heartbeat.cpp)
target_link_libraries(remove_heartbeat PRIVATE myelo::myelo)
