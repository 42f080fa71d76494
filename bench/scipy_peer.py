"""scipy_peer.py WORKLOAD RESULT.h5: the bare correlators of a spectroscopy workload, by SciPy.

It takes the number of sites and the delays from qprobe's result. It prints, as JSON, its own seconds and how
far the sectors of the two differ, relative to the largest. The seconds cover the ground state and all that
follows, but not the assembly of the matrices. It uses all that it can know of each model: that the state is
an eigenstate, that the Hamiltonian is real, and that the ring is translation invariant.
"""

import itertools
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import eigsh, expm_multiply

Values = NDArray[Any]
Matrix = Any  # SciPy's sparse matrices have no annotations
# Correlators by the order of their factors, with A the latest. A reversed word is the complex conjugate.
Words = dict[str, Values]

X = np.array([[0.0, 1.0], [1.0, 0.0]])
Z = np.diag([1.0, -1.0])
RAISING = np.array([[0.0, 1.0], [0.0, 0.0]])


def on_each_site(matrix: Values, sites: int) -> list[Matrix]:
    return [
        sparse.kron(sparse.kron(sparse.identity(2**site), matrix, "csr"), sparse.identity(2**rest), "csr")
        for site, rest in enumerate(reversed(range(sites)))
    ]


def around_ring(left: list[Matrix], right: list[Matrix]) -> Matrix:
    return sum(one @ other for one, other in zip(left, right[1:] + right[:1], strict=True))


def ising(sites: int) -> tuple[Matrix, list[Matrix]]:
    """The Hamiltonian and the probed operators."""
    x, z = sum(on_each_site(X, sites)), on_each_site(Z, sites)
    return -0.7 * around_ring(z, z) - x - 0.2 * sum(z), [x / 2]


def heisenberg(sites: int) -> tuple[Matrix, list[Matrix]]:
    kept = np.flatnonzero([state.bit_count() == sites // 2 for state in range(2**sites)])
    hops = around_ring(on_each_site(RAISING, sites), on_each_site(RAISING.T, sites))[kept][:, kept]
    spins = [sparse.diags(0.5 - (kept >> place & 1), format="csr") for place in reversed(range(sites))]
    return (hops + hops.T) / 2 + around_ring(spins, spins), spins


class Evolution:
    """The ground state, and exp(-i (H - E) t) at multiples of one step."""

    def __init__(self, hamiltonian: Matrix, step: float) -> None:
        (energy,), states = eigsh(hamiltonian, k=1, which="SA", tol=1e-12)
        self.ground = states.ravel()
        self.exponent = sparse.csr_matrix(1j * step * (energy * sparse.identity(len(states)) - hamiltonian))

    def columns(self, start: Values, count: int) -> Values:
        """The vector after 0, 1, ... steps."""
        return np.asarray(expm_multiply(self.exponent, start + 0j, start=0, stop=count - 1, num=count).T)


def by_difference(overlaps: Values) -> Values:
    """From the axes (a, a + b) to (a, b)."""
    return np.array([row[a : a + len(overlaps)] for a, row in enumerate(overlaps)])


def map2(evolution: Evolution, operators: list[Matrix], count: int) -> Words:
    (field,) = operators
    wave = evolution.columns(field @ evolution.ground, 2 * count - 1)
    struck = field @ wave[:, :count]
    # Since all is real at t = 0, going back in time is complex conjugation.
    return {"ABC": struck.T @ wave[:, :count], "BAC": by_difference(struck.conj().T @ wave)}


def echo(evolution: Evolution, operators: list[Matrix], count: int) -> Words:
    (field,) = operators
    wave = evolution.columns(field @ evolution.ground, 2 * count - 1)
    struck = field @ wave[:, :count]
    doubly_struck = field @ evolution.columns(struck[:, 0], count)
    # With A between B and C three propagators remain, which costs an evolution for each earlier delay.
    bras = struck.conj()
    between = np.stack([np.einsum("sa,sa->a", bras, evolution.columns(ket, count)) for ket in struck.T], 1)
    return {
        "ABCD": struck.T @ struck,
        "BACD": between,
        "CABD": between,
        "CBAD": by_difference(doubly_struck.conj().T @ wave),
    }


def all_pairs(evolution: Evolution, spins: list[Matrix], count: int) -> Words:
    bras = np.array([spin @ evolution.ground for spin in spins])
    by_distance = (bras @ evolution.columns(bras[0], count)).T
    return {"AB": np.stack([np.roll(by_distance, earlier, axis=1) for earlier in range(len(spins))], 2)}


def sector(words: Words, signs: tuple[int, ...]) -> Values:
    """Nested brackets, each halved: an anticommutator for the sign 1 and a commutator for -1."""
    terms = {"A": 1.0}
    for letter, sign in zip("BCD", signs, strict=False):
        terms = {
            longer: factor * weight / 2
            for word, weight in terms.items()
            for longer, factor in ((word + letter, 1), (letter + word, sign))
        }
    parts = [
        weight * (words[word] if word in words else words[word[::-1]].conj())
        for word, weight in terms.items()
    ]
    return np.asarray(sum(parts))


Model = Callable[[int], tuple[Matrix, list[Matrix]]]
WORKLOADS: dict[str, tuple[Model, Callable[[Evolution, list[Matrix], int], Words], int]] = {
    "map2": (ising, map2, 3),
    "echo": (ising, echo, 4),
    "all_pairs": (heisenberg, all_pairs, 2),
}


def main() -> None:
    model, correlators, order = WORKLOADS[sys.argv[1]]
    with h5py.File(sys.argv[2]) as result:
        sites, delays = int(result["parameters/N"][()]), result["delays/delay1"][()]
        probed = result[f"order{order}/sectors"][()]
    hamiltonian, operators = model(sites)
    hamiltonian = sparse.csr_matrix(hamiltonian)
    start = time.perf_counter()
    words = correlators(Evolution(hamiltonian, delays[1]), operators, len(delays))
    seconds = time.perf_counter() - start
    exact = np.stack([sector(words, signs) for signs in itertools.product((1, -1), repeat=order - 1)], -1)
    difference = np.abs(probed - exact.reshape(probed.shape)).max() / np.abs(exact).max()
    print(json.dumps({"seconds": seconds, "difference": difference}))


if __name__ == "__main__":
    main()
