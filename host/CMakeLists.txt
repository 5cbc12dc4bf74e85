find_package(Eigen3 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
pkg_check_modules(HDF5 REQUIRED IMPORTED_TARGET hdf5)
pkg_check_modules(MATIO REQUIRED IMPORTED_TARGET matio)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)
pkg_check_modules(XXHASH REQUIRED IMPORTED_TARGET libxxhash)

# Turns each TOML file of a folder into a {name, text} initialiser.
function(embed_toml variable folder)
  file(GLOB paths CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.toml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${paths})
  foreach(path ${paths})
    get_filename_component(name ${path} NAME_WE)
    file(READ ${path} text)
    string(APPEND entries "{\"${name}\", R\"toml(${text})toml\"},")
  endforeach()
  set(${variable} "${entries}" PARENT_SCOPE)
endfunction()
embed_toml(recipe_entries datasets)
embed_toml(preset_entries datasets/presets)
embed_toml(published_entries datasets/published)
configure_file(recipe/builtin.cpp.in builtin.cpp @ONLY)
set_source_files_properties(support/version.cpp PROPERTIES COMPILE_DEFINITIONS MYELO_VERSION="${PROJECT_VERSION}")

file(GLOB host_sources CONFIGURE_DEPENDS */*.cpp)
add_library(myelo_host STATIC ${host_sources} ${CMAKE_CURRENT_BINARY_DIR}/builtin.cpp)
compile_by_folder(myelo_host ${host_sources})
set_source_files_properties(support/matrix.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)  # the only user of Eigen
target_link_libraries(myelo_host PUBLIC myelo_kernels fmt::fmt Threads::Threads
                      PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus
                              PkgConfig::HDF5 PkgConfig::MATIO PkgConfig::UTF8PROC PkgConfig::XXHASH)
