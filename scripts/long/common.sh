# shellcheck shell=bash
# What the long parts share. Sourcing it moves to the top of the checkout and makes the folder $scratch.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
# shellcheck source=scripts/packages.sh
source scripts/packages.sh

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
export CTEST_PARALLEL_LEVEL=${CTEST_PARALLEL_LEVEL:-$CMAKE_BUILD_PARALLEL_LEVEL}

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# The Python that the default build found for the end-to-end tests.
python=$(sed -n 's/^QPROBE_PYTHON:FILEPATH=//p' build/CMakeCache.txt)

# check_program PROGRAM: from outside the checkout, two ranks that share a state must reproduce the exact
# correlators, from a ground state that SLEPc finds.
check_program() {
  local folder
  folder=$(mktemp -d -p "$scratch")
  cp examples/ising_quench.toml "$folder"
  (cd "$folder" && PETSC_OPTIONS='-eps_type krylovschur' mpirun --oversubscribe -n 2 \
    "$1" run ising_quench.toml -o out --ranks-per-state 2 --reference --quiet)
  build/bin/qprobe run examples/ising_quench.toml -o "$folder/default" --reference --quiet
  "$python" - "$folder" <<'PYTHON'
import sys, h5py
ours = h5py.File(sys.argv[1] + "/out/result.h5")["order3/sectors"][()]
exact = h5py.File(sys.argv[1] + "/default/data.h5")["reference/order3/sectors"][()]
print(f"largest difference from exact: {abs(ours - exact).max():.1e}")
sys.exit(not abs(ours - exact).max() < 1e-8 < abs(exact).max())
PYTHON
}
