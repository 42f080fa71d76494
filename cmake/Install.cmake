# What cmake --install and cpack deliver. Every path is relative to the prefix, so the tree can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Libraries from modules or conda are found again without LD_LIBRARY_PATH.
set_target_properties(qprobe qprobe_api PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS qprobe)
# pip puts the program beside its Python's own, and takes nothing else from here.
if(SKBUILD)
  install(TARGETS qprobe DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT wheel)
endif()
install(TARGETS qprobe_api EXPORT qprobeTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES include/qprobe/qprobe.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/qprobe)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/qprobe)
write_basic_package_version_file(qprobeConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT qprobeTargets NAMESPACE qprobe:: DESTINATION ${package_folder})
install(FILES cmake/qprobeConfig.cmake ${PROJECT_BINARY_DIR}/qprobeConfigVersion.cmake DESTINATION ${package_folder})

install(DIRECTORY examples jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/qprobe USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The qprobe developers" CACHE STRING "The maintainer that the package names")
set(CPACK_PACKAGE_DESCRIPTION "Simulates quantum-probe experiments under MPI, and reconstructs correlators,
spectra and entropies from the probes' signals alone.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libopenblas0)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenmpi-dev, hdf5-tools, slurm-client")
include(CPack)
