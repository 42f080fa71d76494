# Gives qprobe_base the program's version and commit. The build runs this file again as a script, which
# touches the generated source only when its text changes, so an idle build relinks nothing.
function(qprobe_write_version source_dir version output)
  set(commit "")
  # A source tree unpacked inside some other repository must not take that repository's commit.
  if(EXISTS ${source_dir}/.git)
    execute_process(COMMAND git -C ${source_dir} rev-parse --short=12 HEAD
                    OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  endif()
  if(NOT commit MATCHES "^[0-9a-f]+$")
    set(commit unknown)
  endif()
  configure_file(${source_dir}/cmake/version.cpp.in ${output} @ONLY)
endfunction()

if(CMAKE_SCRIPT_MODE_FILE)
  qprobe_write_version(${SOURCE_DIR} ${VERSION} ${OUTPUT})
  return()
endif()

set(version_source ${PROJECT_BINARY_DIR}/generated/version.cpp)
qprobe_write_version(${PROJECT_SOURCE_DIR} ${PROJECT_VERSION} ${version_source})
add_custom_target(qprobe_version
                  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
                          -DOUTPUT=${version_source} -P ${CMAKE_CURRENT_LIST_FILE}
                  BYPRODUCTS ${version_source} COMMENT "Checking the commit" VERBATIM)
target_sources(qprobe_base PRIVATE ${version_source})
add_dependencies(qprobe_base qprobe_version)
