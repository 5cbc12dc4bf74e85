# The commands are part of libmyelo.so, so the program is only its main function.
file(GLOB cli_sources CONFIGURE_DEPENDS *.cpp)
list(REMOVE_ITEM cli_sources ${CMAKE_CURRENT_SOURCE_DIR}/main.cpp)
add_library(myelo_commands OBJECT ${cli_sources})
compile_by_folder(myelo_commands ${cli_sources})
set_source_files_properties(command.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # the only user of CLI11
target_link_libraries(myelo_commands PUBLIC myelo_host PRIVATE CLI11::CLI11)

add_executable(myelo main.cpp)
target_link_libraries(myelo PRIVATE myelo_library)
