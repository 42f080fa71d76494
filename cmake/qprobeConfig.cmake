# find_package(qprobe) gives the target qprobe::qprobe. Its header needs only MPI and the standard library.
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS CXX)
include("${CMAKE_CURRENT_LIST_DIR}/qprobeTargets.cmake")
