# libqprobe holds all modules, and exports only what include/qprobe/qprobe.hpp declares.
add_library(qprobe_api SHARED run.cpp)
add_library(qprobe::qprobe ALIAS qprobe_api)
target_compile_features(qprobe_api INTERFACE cxx_std_17)
target_include_directories(qprobe_api INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(qprobe_api PRIVATE qprobe_run qprobe_protocols
                      INTERFACE $<BUILD_INTERFACE:MPI::MPI_C> $<INSTALL_INTERFACE:MPI::MPI_CXX>)
target_link_options(qprobe_api PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
# Options may gain members in a minor release, which needs a rebuild of callers but no change to them.
set_target_properties(qprobe_api PROPERTIES OUTPUT_NAME qprobe EXPORT_NAME qprobe VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
                      LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
