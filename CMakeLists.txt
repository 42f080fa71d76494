if(CMAKE_VERSION VERSION_LESS 3.25)
  message(FATAL_ERROR "This is CMake ${CMAKE_VERSION}, and qprobe needs 3.25 or later. Load a newer cmake module, "
                      "or get one without root by \"pip install --user cmake\" or from conda-forge (docs/how-to/install.md).")
endif()
cmake_minimum_required(VERSION 3.25)
project(qprobe VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Simulate quantum probes of many-body systems and reconstruct the physics")

option(QPROBE_TESTS "Build the tests" ON)
option(QPROBE_FUZZERS "Build the libFuzzer targets; use the preset fuzz" OFF)
option(QPROBE_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
# Most of the compile time goes into standard headers. Private names must then differ within a module.
option(CMAKE_UNITY_BUILD "Compile several source files as one unit" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 10)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

include(Dependencies)
include(Modules)
include(Rounding)

qprobe_module(base USES fmt::fmt ICU::uc PRIVATE ICU::i18n OpenMP::OpenMP_CXX)
include(Version)
qprobe_module(parallel USES base MPI::MPI_C)
qprobe_module(numerics USES base PRIVATE Eigen3::Eigen Boost::headers LAPACK::LAPACK)
qprobe_module(model USES numerics)
qprobe_module(basis USES model)
qprobe_module(hilbert USES basis parallel)
qprobe_module(solvers USES hilbert PRIVATE PkgConfig::SLEPc)
qprobe_module(experiment USES model PRIVATE Eigen3::Eigen)
qprobe_module(io USES experiment PRIVATE qprobe_hdf5)
qprobe_module(input USES experiment PRIVATE tomlplusplus::tomlplusplus)
qprobe_module(laboratory USES input io PRIVATE nlohmann_json::nlohmann_json)
qprobe_module(engines USES input io solvers)
qprobe_module(run USES engines)
qprobe_protocols()

# Only the kernel fuses multiplies with adds. Its vectors never cross a call, so their calling convention is moot.
target_compile_options(qprobe_hilbert PRIVATE -ffp-contract=fast -Wno-psabi)
# It is vectorised by hand, which the compiler's own attempts only spoil.
set_source_files_properties(src/hilbert/kernel/kernel.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)

# What the compiler inlines into the hot loops must not depend on their neighbours.
set_source_files_properties(src/hilbert/kernel/kernel.cpp src/hilbert/kernel/vectors.cpp
                            src/hilbert/kernel/diagonal_elements.cpp src/hilbert/kernel/flip_transform.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_subdirectory(apps)
add_subdirectory(bench EXCLUDE_FROM_ALL)
add_subdirectory(src/api)
include(Install)

if(QPROBE_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()
if(QPROBE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
