"""Mixed and constrained spaces as plain matrices, sharing no code with qprobe.

matter = Mixed(["t-J", ("boson", 3), "spin", "spin"], blockade=[(2, 3)])
h = matter.op("n(0)*q(1) + X(2)")
"""

import itertools
from functools import cache, partial, reduce

import numpy as np
import scipy.sparse as sparse
from scipy.integrate import solve_ivp

SPARE_LEVELS = 2  # of a boson, so that a product is formed before it is cut


class Sparse:
    """A sparse matrix that adds numbers as multiples of the identity."""

    __array_ufunc__ = None

    def __init__(self, matrix):
        self.matrix = sparse.csr_matrix(matrix)

    def lift(self, other):
        return other.matrix if isinstance(other, Sparse) else other * sparse.identity(self.matrix.shape[0])

    def __add__(self, other):
        return Sparse(self.matrix + self.lift(other))

    def __sub__(self, other):
        return Sparse(self.matrix - self.lift(other))

    def __neg__(self):
        return Sparse(-self.matrix)

    def __mul__(self, other):
        return Sparse(self.matrix @ self.lift(other))

    def __truediv__(self, number):
        return Sparse(self.matrix / number)

    __radd__, __rmul__ = __add__, __mul__


class Mixed:
    def __init__(self, sites, blockade=()):
        self.sites = [(site, 2) if isinstance(site, str) else site for site in sites]
        self.modes, self.first = [], []
        for kind, levels in self.sites:
            self.first.append(len(self.modes))
            self.modes += [("fermion", 2)] * 2 if kind in ("electron", "t-J") else [(kind, levels)]
        self.sizes = [levels + SPARE_LEVELS * (kind == "boson") for kind, levels in self.modes]
        levels = np.array(list(itertools.product(*map(range, self.sizes))))
        allowed = (levels < [size for _, size in self.modes]).all(axis=1)
        for (kind, _), mode in zip(self.sites, self.first, strict=True):
            if kind == "t-J":
                allowed &= levels[:, mode] + levels[:, mode + 1] < 2
        for i, j in blockade:
            allowed &= levels[:, self.first[i]] + levels[:, self.first[j]] > 0
        self.kept, self.levels = np.flatnonzero(allowed), levels[allowed]
        self.lower = cache(self.lowering)

    def lowering(self, mode):
        kind, size = self.modes[mode][0], self.sizes[mode]
        n = np.arange(1, size)
        factors = [sparse.identity(other) for other in self.sizes]
        for before in range(mode):
            if kind == self.modes[before][0] == "fermion":
                factors[before] = sparse.diags([1.0, -1.0])
        factors[mode] = sparse.diags(np.sqrt(n * (size - n) if kind == "spin" else n), 1)
        return reduce(partial(sparse.kron, format="csr"), factors).tocsr()

    def functions(self):
        def paired(i):
            return self.sites[i][0] in ("electron", "t-J")

        def c(i, spin=0):
            return self.lower(self.first[i] + spin)

        def n(i, spin=None):
            return sum(c(i, s).T @ c(i, s) for s in ([0, 1] if spin is None and paired(i) else [spin or 0]))

        def sp(i):
            return c(i, 0).T @ c(i, 1) if paired(i) else c(i)

        def sz(i):
            return (sp(i) @ sp(i).T - sp(i).T @ sp(i)) / 2

        return {
            **dict.fromkeys(["c", "b"], c),
            **dict.fromkeys(["cdag", "bdag"], lambda *at: c(*at).T),
            "n": n,
            "q": lambda i: (c(i) + c(i).T) / np.sqrt(2),
            "p": lambda i: 1j * (c(i).T - c(i)) / np.sqrt(2),
            "Sp": sp,
            "Sm": lambda i: sp(i).T,
            "Sx": lambda i: (sp(i) + sp(i).T) / 2,
            "Sy": lambda i: (sp(i) - sp(i).T) / 2j,
            "Sz": sz,
            "X": lambda i: sp(i) + sp(i).T,
            "Y": lambda i: (sp(i) - sp(i).T) / 1j,
            "Z": lambda i: 2 * sz(i),
        }

    def sparse(self, text, **values):
        """The cut matrix of an expression, read by Python. A closing `+ h.c.` adds the adjoint."""
        if text.endswith("+ h.c."):
            half = self.sparse(text.removesuffix("+ h.c."), **values)
            return half + half.conj().T
        names = {name: lambda *at, f=f: Sparse(f(*at)) for name, f in self.functions().items()}
        names |= {"up": 0, "down": 1, "cos": np.cos, "sin": np.sin, **values}
        return eval(text, names).matrix[self.kept][:, self.kept]

    def op(self, text, **values):
        return self.sparse(text, **values).toarray()

    def ring(self, on_bonds, on_sites=None):
        """A sparse Hamiltonian."""
        count = len(self.sites)
        h = sum(self.sparse(on_bonds, i=i, j=(i + 1) % count) for i in range(count))
        return h + sum(self.sparse(on_sites, i=i) for i in range(count)) if on_sites else h

    def letters(self, state):
        """The pattern of the allowed basis state with this index."""
        spelt = ""
        for (kind, size), mode in zip(self.sites, self.first, strict=True):
            levels = self.levels[state, mode:]
            if kind in ("electron", "t-J"):
                spelt += "0du2"[2 * levels[0] + levels[1]]
            else:
                spelt += {0: "u", size - 1: "d"}.get(levels[0], "?") if kind == "spin" else str(levels[0])
        return spelt

    def entropy(self, rho, region):
        """Of the first so many sites."""
        modes = self.first[region]
        inside, outside = (
            np.unique(part, axis=0, return_inverse=True)[1].ravel()
            for part in (self.levels[:, :modes], self.levels[:, modes:])
        )
        reduced = np.zeros((inside.max() + 1,) * 2, complex)
        np.add.at(reduced, (inside[:, None], inside[None, :]), rho * (outside[:, None] == outside[None, :]))
        weights = np.linalg.eigvalsh(reduced)
        return -sum(w * np.log(w) for w in weights if w > 1e-15)


def propagator(h, drive, time):
    """U(time) under h and, from t = 0, the pairs of an envelope and a matrix."""
    values, vectors = np.linalg.eigh(h)
    if time <= 0 or not drive:
        return (vectors * np.exp(-1j * time * values)) @ vectors.conj().T

    def slope(t, u):
        return (
            -1j * ((h + sum(envelope(t) * matrix for envelope, matrix in drive)) @ u.reshape(h.shape)).ravel()
        )

    start = np.eye(len(h), dtype=complex).ravel()
    solution = solve_ivp(slope, (0, time), start, method="DOP853", rtol=1e-13, atol=1e-14, max_step=0.1)
    return solution.y[:, -1].reshape(h.shape)


def driven_sectors(matter, h, drive, rho, data, order):
    """The exact counterpart of /orderK/sectors."""
    operators = [matter.op(text) for text in data["/operators"]]
    unitary = cache(lambda time: propagator(h, drive, time))

    def brackets(row, times):
        nested = None
        for index, time in zip(row, times, strict=True):
            a = unitary(time).conj().T @ operators[index] @ unitary(time)
            nested = (
                [a] if nested is None else [(x @ a + sign * a @ x) / 2 for x in nested for sign in (1, -1)]
            )
        return [np.trace(rho @ x) for x in nested]

    group = f"/order{order}"
    return np.array(
        [[brackets(row, times) for row in data[f"{group}/tuples"]] for times in data[f"{group}/times"]]
    )


def level_mixture(h, level=None, energy=None):
    """The equal mixture of a level, and its energy."""
    values, vectors = np.linalg.eigh(h)
    distinct = values[np.r_[True, np.diff(values) > 1e-9]]
    chosen = distinct[level] if energy is None else distinct[np.abs(distinct - energy).argmin()]
    states = vectors[:, np.abs(values - chosen) < 1e-9]
    return states @ states.conj().T / states.shape[1], chosen
