add_executable(qprobe_bench assembled.cpp measure.cpp)
target_include_directories(qprobe_bench PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(qprobe_bench PRIVATE qprobe_plan qprobe_matter PkgConfig::SLEPc)
