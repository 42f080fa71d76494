# qprobe_module(NAME USES ... PRIVATE ...) builds src/NAME as the library qprobe_NAME. USES lists the
# modules and libraries that its headers need; a module can call into nothing else.
add_library(qprobe_options INTERFACE)
target_include_directories(qprobe_options INTERFACE ${PROJECT_SOURCE_DIR}/include)
target_compile_options(qprobe_options INTERFACE -Wall -Wextra -Wpedantic -Wshadow
                       -Wno-missing-field-initializers $<$<BOOL:${QPROBE_WERROR}>:-Werror>)
# GCC 12 sees overlapping copies in every concatenation of strings (its bug 105329).
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  target_compile_options(qprobe_options INTERFACE -Wno-restrict)
endif()
# In a unity build GCC takes every source file for a header.
target_compile_options(qprobe_options INTERFACE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

function(qprobe_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;PRIVATE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  list(TRANSFORM arg_USES PREPEND qprobe_ REGEX "^[a-z]+$")
  if(NOT sources)
    add_library(qprobe_${name} INTERFACE)
    target_link_libraries(qprobe_${name} INTERFACE qprobe_options ${arg_USES})
    return()
  endif()
  add_library(qprobe_${name} STATIC ${sources})
  target_link_libraries(qprobe_${name} PUBLIC qprobe_options ${arg_USES} PRIVATE ${arg_PRIVATE})
endfunction()
