execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE nanobind_ROOT)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE core.cpp)
target_compile_options(nanobind-static PRIVATE -w)  # not our code
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR})  # for the results version
target_link_libraries(_core PRIVATE myelo_library)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/myelo INSTALL_RPATH "$ORIGIN/lib")
if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION myelo)
  install(FILES myelo_command.py DESTINATION .)
  # pip's copy of nanobind carries its licence among its metadata.
  file(GLOB licence ${nanobind_ROOT}/../../nanobind-*.dist-info/licenses/LICENSE)
  install(FILES ${licence} DESTINATION ${SKBUILD_METADATA_DIR}/licenses RENAME nanobind.txt)
  install(FILES ${nanobind_ROOT}/../ext/robin_map/include/tsl/robin_map.h DESTINATION ${SKBUILD_METADATA_DIR}/licenses RENAME robin_map.txt)
  return()
endif()

# With this folder of the build on PYTHONPATH, the package works without being installed.
file(GLOB modules CONFIGURE_DEPENDS myelo/*.py)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/myelo)
foreach(target ${modules} ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
  cmake_path(GET target FILENAME name)
  file(CREATE_LINK ${target} ${CMAKE_CURRENT_BINARY_DIR}/myelo/${name} SYMBOLIC)
endforeach()
