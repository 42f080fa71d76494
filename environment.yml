# Everything that the build needs, without root (docs/how-to/install.md).
name: qprobe
channels: [conda-forge, nodefaults]
dependencies:
  - gcc_linux-64
  - gxx_linux-64
  - cmake>=3.25
  - ninja
  - pkg-config
  - openmpi
  - petsc=*=complex*
  - slepc=*=complex*
  - hdf5=*=mpi_openmpi*
  - cli11
  - eigen
  - fmt
  - icu
  - libboost-devel
  - nlohmann_json
  - openblas
  - tomlplusplus
