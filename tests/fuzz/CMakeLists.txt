# qprobe_fuzzer(NAME MODULE) builds NAME.cpp as fuzz_NAME; scripts/long/fuzz runs them.
add_custom_target(fuzzers)
function(qprobe_fuzzer name module)
  add_executable(fuzz_${name} ${name}.cpp)
  target_include_directories(fuzz_${name} PRIVATE ..)
  target_link_libraries(fuzz_${name} PRIVATE qprobe_${module})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(fuzzers fuzz_${name})
endfunction()

qprobe_fuzzer(expression model)
qprobe_fuzzer(journal io)
qprobe_fuzzer(run_file protocols)
qprobe_fuzzer(table protocols)
