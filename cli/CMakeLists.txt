find_package(CLI11 REQUIRED)

file(GLOB cli_sources CONFIGURE_DEPENDS *.cpp)
add_executable(myelo ${cli_sources})
compile_by_folder(myelo ${cli_sources})
set_source_files_properties(command.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # the only user of CLI11
target_link_libraries(myelo PRIVATE myelo_host CLI11::CLI11)
target_link_options(myelo PRIVATE LINKER:--build-id)  # cached results name the build that made them
