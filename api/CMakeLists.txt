# libmyelo.so: the whole program as a library. Its public interface is in include/myelo.
add_library(myelo_library SHARED engine.cpp)
set_target_properties(myelo_library PROPERTIES OUTPUT_NAME myelo EXPORT_NAME myelo)
if(NOT SKBUILD)  # a wheel cannot hold links
  set_target_properties(myelo_library PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
endif()
target_compile_features(myelo_library PUBLIC cxx_std_20)
target_include_directories(myelo_library INTERFACE $<INSTALL_INTERFACE:include>)
target_link_libraries(myelo_library PRIVATE myelo_commands myelo_host)
# Cached results record the build id, so that another build does not reuse them.
target_link_options(myelo_library PRIVATE LINKER:--build-id LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
