"""QuSpin's seconds to evolve by t = 3, its matrix already built. Usage: quspin_peer.py MODEL SITES"""

import sys
import time
from typing import Any

import numpy as np
from quspin.basis import spin_basis_1d, spinful_fermion_basis_1d
from quspin.operators import hamiltonian
from quspin.tools.evolution import expm_multiply_parallel


def model(name: str, sites: int) -> tuple[Any, list[list[Any]]]:
    def on_bonds(coupling: float) -> list[list[float]]:
        return [[coupling, i, (i + 1) % sites] for i in range(sites)]

    def on_sites(field: float) -> list[list[float]]:
        return [[field, i] for i in range(sites)]

    if name == "hubbard":
        hops = [[term, on_bonds(sign)] for term, sign in (("+-|", -1), ("-+|", 1), ("|+-", -1), ("|-+", 1))]
        repulsion = [["n|n", [[4.0, i, i] for i in range(sites)]]]
        return spinful_fermion_basis_1d(sites, Nf=(sites // 2, sites // 2)), hops + repulsion
    flips: list[list[Any]] = [["+-", on_bonds(0.5)], ["-+", on_bonds(0.5)]]
    if name == "heisenberg":
        return spin_basis_1d(sites, Nup=sites // 2, pauli=False), [*flips, ["zz", on_bonds(1.0)]]
    fields = [["x", on_sites(0.4)], ["z", on_sites(0.3)]]
    return spin_basis_1d(sites, pauli=False), [*flips, ["zz", on_bonds(0.7)], *fields]


def main() -> None:
    basis, terms = model(sys.argv[1], int(sys.argv[2]))
    unchecked = {"check_symm": False, "check_herm": False, "check_pcon": False}
    matrix = hamiltonian(terms, [], basis=basis, dtype=np.float64, **unchecked).tocsr()
    evolution = expm_multiply_parallel(matrix, a=-3j, dtype=np.complex128)
    state = np.zeros(basis.Ns, np.complex128)
    state[basis.Ns // 3] = 1
    start = time.perf_counter()
    evolution.dot(state, overwrite_v=True, tol=1e-10)
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main()
