file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(qprobe ${sources})
target_link_libraries(qprobe PRIVATE qprobe_run qprobe_laboratory qprobe_protocols CLI11::CLI11)
# The command line is read once, and CLI11 is slow to optimise. Not -O0: the linker would hand this file's
# unoptimised copies of std::string and other templates to the whole program.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O1)
