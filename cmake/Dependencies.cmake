# Finds every library. Only the C interfaces of MPI and HDF5 are used.
option(QPROBE_64BIT_INDICES "Require a PETSc with 64-bit indices" OFF)

# find_package, with a message that says where to get what is missing.
macro(qprobe_require name)
  cmake_parse_arguments(required "" "DEBIAN;CONDA" "" ${ARGN})
  find_package(${name} QUIET ${required_UNPARSED_ARGUMENTS})
  if(NOT ${name}_FOUND)
    message(FATAL_ERROR "${name} was not found. Install ${required_DEBIAN} (Debian), or load its module, or install "
                        "${required_CONDA} from conda-forge, which needs no root, and add its prefix to "
                        "CMAKE_PREFIX_PATH. See docs/how-to/install.md.")
  endif()
endmacro()

if((CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 12) OR
   (CMAKE_CXX_COMPILER_ID STREQUAL Clang AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 14))
  message(WARNING "${CMAKE_CXX_COMPILER} is version ${CMAKE_CXX_COMPILER_VERSION}, and qprobe is written for GCC 12, "
                  "Clang 14 or later. If the build fails, load a newer compiler, set CC and CXX, and configure with --fresh.")
endif()

qprobe_require(MPI COMPONENTS C DEBIAN libopenmpi-dev CONDA openmpi)
qprobe_require(OpenMP COMPONENTS CXX DEBIAN "g++, or libomp-dev for Clang" CONDA libgomp)
qprobe_require(fmt DEBIAN libfmt-dev CONDA fmt)
# The sources include fmt/core.h, which is quick to compile but lost fmt::format in version 12.
if(fmt_VERSION VERSION_GREATER_EQUAL 12)
  target_compile_options(fmt::fmt INTERFACE "SHELL:-include fmt/format.h")
endif()
qprobe_require(ICU COMPONENTS uc i18n DEBIAN libicu-dev CONDA icu)
qprobe_require(Eigen3 NO_MODULE DEBIAN libeigen3-dev CONDA eigen)
qprobe_require(LAPACK DEBIAN libopenblas-dev CONDA openblas)
qprobe_require(tomlplusplus DEBIAN libtomlplusplus-dev CONDA tomlplusplus)
qprobe_require(nlohmann_json DEBIAN nlohmann-json3-dev CONDA nlohmann_json)
qprobe_require(CLI11 DEBIAN libcli11-dev CONDA cli11)
qprobe_require(Boost CONFIG DEBIAN libboost-dev CONDA libboost-devel)
find_package(ComplexSLEPc REQUIRED)

# One rank writes each file, so a serial HDF5 serves too. PETSc usually loads the parallel one anyway.
set(HDF5_PREFER_PARALLEL ON)
qprobe_require(HDF5 COMPONENTS C HL DEBIAN libhdf5-openmpi-dev CONDA hdf5)
# H5Pset_file_locking came with 1.10.7 and 1.12.1.
if(HDF5_VERSION AND (HDF5_VERSION VERSION_LESS 1.10.7 OR HDF5_VERSION MATCHES "^1\\.12\\.0"))
  message(FATAL_ERROR "The HDF5 in ${HDF5_C_INCLUDE_DIRS} is version ${HDF5_VERSION}, and qprobe needs 1.10.7 or "
                      "later, except 1.12.0. Load a newer module or set HDF5_ROOT, and configure with --fresh.")
endif()
add_library(qprobe_hdf5 INTERFACE)
target_include_directories(qprobe_hdf5 SYSTEM INTERFACE ${HDF5_INCLUDE_DIRS})
target_link_libraries(qprobe_hdf5 INTERFACE ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES} MPI::MPI_C)
message(STATUS "Using HDF5 ${HDF5_VERSION} in ${HDF5_C_INCLUDE_DIRS}, and the MPI of ${MPI_C_COMPILER}")

add_compile_definitions(OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
