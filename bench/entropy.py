#!/usr/bin/env python3
"""Time three large entropy runs on one core, and check them. Usage: bench/entropy.py [PROGRAM]"""

import os
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[1]

HUBBARD = """
[matter]
site = "electron"
lattice = { shape = [10], periodic = false }
on_bonds = "-(cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down) + h.c.)"
on_sites = "0.5*n(i,up)*n(i,down)"
sector = { up = 5, down = 5 }
[state]
kind = "ground"
[protocol]
kind = "entropy"
region = [2, 3, 4, 5, 6, 7]
order = 4
times = [0.0]
"""

FREE = """
[matter]
site = "fermion"
lattice = { shape = [24], periodic = false }
on_bonds = "-(cdag(i)*c(j) + h.c.)"
sector = { n = 12 }
[state]
kind = "ground"
[protocol]
kind = "entropy"
region = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
order = 2
times = [0.0]
"""


SPINS = """
[matter]
site = "spin"
lattice = { shape = [14] }
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.5*Sz(i)*Sz(j)"
[state]
kind = "product"
pattern = "ud"
[protocol]
kind = "entropy"
region = [3, 4, 5, 6, 7, 8, 9, 10]
order = 2
times = [0.2, 0.5, 1.0, 2.0, 4.0]
"""


def run(program: str, text: str, estimate: str = "gaussian") -> tuple[float, float, float]:
    """CPU seconds, peak MiB and the first entropy of both stages on one run file."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "run.toml").write_text(text)
        command = [program, "run", f"{folder}/run.toml", "-o", folder]
        child = os.posix_spawnp(program, command, {**os.environ, "OPENBLAS_NUM_THREADS": "1"})
        _, status, usage = os.wait4(child, 0)
        if status != 0:
            sys.exit(f"{program} failed")
        with h5py.File(f"{folder}/result.h5") as result:
            return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, result["entropy"][estimate][0]


def half_chain_entropy(sites: int) -> float:
    """Of free fermions at half filling, from the standing waves of the open chain."""
    numbers = np.arange(1, sites // 2 + 1)
    orbitals = np.sqrt(2 / (sites + 1)) * np.sin(np.pi * np.outer(numbers, numbers) / (sites + 1))
    n = np.clip(np.linalg.eigvalsh(orbitals @ orbitals.T), 1e-16, 1 - 1e-16)
    return float(-n @ np.log(n) - (1 - n) @ np.log(1 - n))


def main() -> int:
    program = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "build/bin/qprobe")
    seconds, memory, _ = run(program, HUBBARD)
    free_seconds, free_memory, entropy = run(program, FREE)
    deviation = abs(entropy - half_chain_entropy(24))
    print(f"order 4, 6 of 10 Hubbard sites: {seconds:.1f} s (aim 120), {memory:.0f} MiB (aim 1024)")
    print(
        f"order 2, 12 of 24 free sites: {free_seconds:.1f} s, {free_memory:.0f} MiB, off by {deviation:.1e}"
    )
    fit_seconds = run(program, SPINS, "maxent")[0] / 5
    print(f"maxent at order 2, 8 of 14 spins: {fit_seconds:.1f} s for each time (aim 3)")
    return int(fit_seconds > 3 or seconds > 120 or memory > 1024 or deviation > 1e-7)


if __name__ == "__main__":
    sys.exit(main())
