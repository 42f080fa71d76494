# Finds SLEPc and a PETSc with complex scalars as the target PkgConfig::SLEPc.
find_package(PkgConfig REQUIRED)

# Debian's petsc.pc follows whichever flavour was installed last, so name the complex one.
file(GLOB hints /usr/lib/petscdir/petsc3.*/*-complex/lib/pkgconfig
                /usr/lib/slepcdir/slepc3.*/*-complex/lib/pkgconfig)
list(JOIN hints ":" hints)
set(ENV{PKG_CONFIG_PATH} "$ENV{PKG_CONFIG_PATH}:${hints}")
pkg_check_modules(SLEPc REQUIRED IMPORTED_TARGET slepc petsc)
set(ComplexSLEPc_FOUND TRUE)
