# Turns each file that matches into a {name, text} initialiser.
function(embed_files variable pattern name_part)
  file(GLOB paths CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${paths})
  foreach(path ${paths})
    get_filename_component(name ${path} ${name_part})
    file(READ ${path} text)
    string(APPEND entries "{\"${name}\", R\"text(${text})text\"},")
  endforeach()
  set(${variable} "${entries}" PARENT_SCOPE)
endfunction()
embed_files(recipe_entries datasets/*.toml NAME_WE)
embed_files(preset_entries datasets/presets/*.toml NAME_WE)
embed_files(published_entries datasets/published/*.toml NAME_WE)
embed_files(asset_entries host/html/assets/* NAME)
configure_file(recipe/builtin.cpp.in builtin.cpp @ONLY)
set_source_files_properties(support/version.cpp PROPERTIES COMPILE_DEFINITIONS MYELO_VERSION="${PROJECT_VERSION}")

file(GLOB_RECURSE host_sources CONFIGURE_DEPENDS *.cpp)
add_library(myelo_host STATIC ${host_sources} ${CMAKE_CURRENT_BINARY_DIR}/builtin.cpp)
compile_by_folder(myelo_host ${host_sources})
set_source_files_properties(support/matrix.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # the only user of Eigen
target_compile_options(myelo_host PUBLIC -fopenmp-simd)  # the pragma alone, with no run-time library
target_link_libraries(myelo_host PUBLIC myelo_kernels fmt::fmt Threads::Threads
                      PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus
                              PkgConfig::HDF5 PkgConfig::MATIO PkgConfig::PNG PkgConfig::UTF8PROC PkgConfig::XXHASH)
