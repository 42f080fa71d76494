add_executable(qprobe_bench assembled.cpp measure.cpp)
target_link_libraries(qprobe_bench PRIVATE qprobe_protocols PkgConfig::SLEPc)
