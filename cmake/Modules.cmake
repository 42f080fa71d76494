# The libraries that the folders of src/ become.
add_library(qprobe_options INTERFACE)
target_include_directories(qprobe_options INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_options(qprobe_options INTERFACE -Wall -Wextra -Wpedantic -Wshadow
                       -Wno-missing-field-initializers $<$<BOOL:${QPROBE_WERROR}>:-Werror>)
# GCC 12 sees overlapping copies in every concatenation of strings (its bug 105329).
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  target_compile_options(qprobe_options INTERFACE -Wno-restrict)
endif()
# In a unity build GCC takes every source file for a header.
target_compile_options(qprobe_options INTERFACE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

# qprobe_module(NAME USES ... PRIVATE ...) builds src/NAME as the library qprobe_NAME. USES lists the
# modules and libraries that its headers need; a module can call into nothing else.
function(qprobe_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;PRIVATE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
  list(TRANSFORM arg_USES PREPEND qprobe_ REGEX "^[a-z]+$")
  add_library(qprobe_${name} STATIC ${sources})
  target_link_libraries(qprobe_${name} PUBLIC qprobe_options ${arg_USES} PRIVATE ${arg_PRIVATE})
endfunction()

# Each folder of src/protocols becomes two targets. Its subfolder simulation/ may see the Hamiltonian; the
# rest, which designs and reconstructs, may not. qprobe_reconstruction holds those halves alone, and
# qprobe_protocols both. They are linked as objects, since a protocol registers itself and nothing calls it.
function(qprobe_protocols)
  add_library(qprobe_reconstruction INTERFACE)
  add_library(qprobe_protocols INTERFACE)
  target_link_libraries(qprobe_reconstruction INTERFACE qprobe_experiment)
  target_link_libraries(qprobe_protocols INTERFACE qprobe_reconstruction qprobe_engines)
  file(GLOB folders CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/protocols/*)
  foreach(folder IN LISTS folders)
    cmake_path(GET folder FILENAME name)
    file(GLOB_RECURSE simulation CONFIGURE_DEPENDS ${folder}/simulation/*.cpp)
    file(GLOB_RECURSE reconstruction CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(REMOVE_ITEM reconstruction ${simulation})
    add_library(qprobe_${name} OBJECT ${reconstruction})
    add_library(qprobe_${name}_simulation OBJECT ${simulation})
    target_link_libraries(qprobe_${name} PRIVATE qprobe_experiment Eigen3::Eigen)
    target_link_libraries(qprobe_${name}_simulation PRIVATE qprobe_engines)
    target_link_libraries(qprobe_reconstruction INTERFACE $<TARGET_OBJECTS:qprobe_${name}>)
    target_link_libraries(qprobe_protocols INTERFACE $<TARGET_OBJECTS:qprobe_${name}_simulation>)
    add_dependencies(qprobe_reconstruction qprobe_${name})
    add_dependencies(qprobe_protocols qprobe_${name}_simulation)
  endforeach()
endfunction()
