# `cmake --install`, the wheel's layout, and the Debian packages.
include(CMakePackageConfigHelpers)

if(SKBUILD)  # all of it lies inside the Python package
  set(CMAKE_INSTALL_BINDIR myelo/bin)
  set(CMAKE_INSTALL_LIBDIR myelo/lib)
  set(program_to_libraries ../lib)
else()
  include(GNUInstallDirs)
  file(RELATIVE_PATH program_to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
endif()

# Otherwise CMake leaves empty entries in the search paths of the build, which mean the working directory.
set_target_properties(myelo myelo_library PROPERTIES BUILD_WITH_INSTALL_RPATH ON)
set_target_properties(myelo PROPERTIES INSTALL_RPATH "$ORIGIN/${program_to_libraries};$ORIGIN/../lib")
set_target_properties(myelo_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS myelo RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR} COMPONENT main)
install(TARGETS myelo_library EXPORT myelo LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT main)
if(MYELO_WITH_CUDA)
  # NVIDIA's packages from PyPI, for CUDA 13 and 12; then a toolkit.
  set(cuda_paths cu13 cublas cusolver cufft cusparse nvjitlink)
  list(TRANSFORM cuda_paths REPLACE ".+" "$ORIGIN/../../nvidia/\\0/lib")
  set_target_properties(myelo_cuda PROPERTIES BUILD_WITH_INSTALL_RPATH ON
                        INSTALL_RPATH "$<$<BOOL:${SKBUILD}>:${cuda_paths}>;${CUDAToolkit_LIBRARY_DIR};/usr/local/cuda/lib64")
  install(TARGETS myelo_cuda LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT cuda)
endif()
if(SKBUILD)
  return()
endif()

add_custom_command(OUTPUT manual/myelo.1 manual/myelo DEPENDS myelo COMMAND ${CMAKE_COMMAND} -E make_directory manual
                   COMMAND myelo manual man > manual/myelo.1 COMMAND myelo manual bash > manual/myelo)
add_custom_target(manual ALL DEPENDS manual/myelo.1 manual/myelo)
configure_package_config_file(cmake/myelo-config.cmake.in myelo-config.cmake INSTALL_DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/myelo)
write_basic_package_version_file(myelo-config-version.cmake COMPATIBILITY AnyNewerVersion)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)
install(DIRECTORY include/myelo TYPE INCLUDE)
install(EXPORT myelo NAMESPACE myelo:: FILE myelo-targets.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/myelo)
install(FILES ${PROJECT_BINARY_DIR}/myelo-config.cmake ${PROJECT_BINARY_DIR}/myelo-config-version.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/myelo)
install(FILES ${PROJECT_BINARY_DIR}/manual/myelo.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/manual/myelo DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md CITATION.cff TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)

# The CUDA module is a package of its own, so that the program needs nothing of NVIDIA's.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The myelo developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_MAIN_PACKAGE_NAME myelo)
set(CPACK_DEBIAN_MAIN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_MAIN_PACKAGE_DEPENDS libopenblas0-pthread)
set(CPACK_DEBIAN_MAIN_PACKAGE_SUGGESTS "git-annex, myelo-cuda")
set(CPACK_DEBIAN_CUDA_PACKAGE_DEPENDS "myelo (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_CUDA_DESCRIPTION "The CUDA module. It needs NVIDIA's driver, and cuBLAS, cuSOLVER and cuFFT of CUDA ${CUDAToolkit_VERSION_MAJOR}.")
set(CPACK_COMPONENTS_ALL main)
if(MYELO_WITH_CUDA)
  list(APPEND CPACK_COMPONENTS_ALL cuda)
endif()
include(CPack)
