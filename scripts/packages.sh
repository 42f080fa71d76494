# shellcheck shell=bash disable=SC2034
# The Debian packages that qprobe needs, and what the scripts share to get them.

build_packages=(g++ cmake ninja-build pkg-config libopenmpi-dev openmpi-bin libpetsc-complex-dev
  libslepc-complex-dev libhdf5-openmpi-dev libopenblas-dev libeigen3-dev libtomlplusplus-dev libcli11-dev
  libfmt-dev libicu-dev libboost-dev nlohmann-json3-dev)
test_packages=(libboost-test-dev git hdf5-tools python3-pytest python3-numpy python3-scipy python3-h5py
  python3-xarray python3-h5netcdf python3-matplotlib python3-venv python3-pip python3-setuptools python3-wheel procps
  time)
lint_packages=(clang-format clang-tidy libomp-dev shellcheck python3-venv)

install_missing() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so nothing is installed; docs/how-to/install.md lists what the build needs." >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" != 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "Missing: ${missing[*]}. Install them as root, or see docs/how-to/install.md for a build without root." >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Containers run as root, which Open MPI refuses unless told twice.
if [ "$(id -u)" = 0 ]; then export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1; fi
