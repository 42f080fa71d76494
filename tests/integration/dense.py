"""Small systems as plain matrices, sharing no code with qprobe.

chain = Matter("spin", 4)
h = chain.op("Z(0)*Z(1) + 0.7*X(0)")
exact = sectors(h, pure(chain.product("u+d")), [chain.op("Z(1)")] * 2, [0.9, 0.2])
"""

import itertools
from functools import reduce

import numpy as np


class Expression:
    """A matrix that multiplies as an operator and adds numbers as multiples of the identity."""

    __array_ufunc__ = None

    def __init__(self, matrix):
        self.matrix = np.asarray(matrix, complex)

    def lift(self, other):
        return other.matrix if isinstance(other, Expression) else other * np.eye(len(self.matrix))

    def __add__(self, other):
        return Expression(self.matrix + self.lift(other))

    def __sub__(self, other):
        return Expression(self.matrix - self.lift(other))

    def __rsub__(self, other):
        return Expression(self.lift(other) - self.matrix)

    def __neg__(self):
        return Expression(-self.matrix)

    def __mul__(self, other):
        return Expression(
            self.matrix @ other.matrix if isinstance(other, Expression) else self.matrix * other
        )

    def __truediv__(self, number):
        return Expression(self.matrix / number)

    def __pow__(self, power):
        return Expression(np.linalg.matrix_power(self.matrix, power))

    __radd__, __rmul__ = __add__, __mul__


class Matter:
    """`levels` is that of a boson, or 2S + 1. Boson products are products of the cut matrices."""

    def __init__(self, site, sites, levels=2):
        self.site, self.sites, self.levels = site, sites, levels
        self.modes = 2 * sites if site == "electron" else sites
        self.dimension = levels**self.modes

    def on_mode(self, mode, local, string=None):
        before = [np.eye(self.levels) if string is None else string] * mode
        return reduce(np.kron, [*before, local, np.eye(self.levels ** (self.modes - mode - 1))])

    def lower(self, mode):
        """c, b or Sp: one level down."""
        n = np.arange(1, self.levels)
        steps = np.sqrt(n * (self.levels - n)) if self.site == "spin" else np.sqrt(n)
        string = np.diag([1, -1]) if self.site in ("fermion", "electron") else None
        return self.on_mode(mode, np.diag(steps, 1), string)

    def functions(self):
        def annihilate(i, spin=0):
            return self.lower(2 * i + spin if self.site == "electron" else i)

        def number(i, spin=None):
            spins = [0, 1] if spin is None and self.site == "electron" else [spin or 0]
            return sum(annihilate(i, s).T @ annihilate(i, s) for s in spins)

        def sp(i):
            return annihilate(i, 0).T @ annihilate(i, 1) if self.site == "electron" else self.lower(i)

        def sz(i):
            return (sp(i) @ sp(i).T - sp(i).T @ sp(i)) / 2

        return {
            **dict.fromkeys(["c", "b"], annihilate),
            **dict.fromkeys(["cdag", "bdag"], lambda *at: annihilate(*at).T),
            "n": number,
            "q": lambda i: (annihilate(i) + annihilate(i).T) / np.sqrt(2),
            "p": lambda i: 1j * (annihilate(i).T - annihilate(i)) / np.sqrt(2),
            "Sp": sp,
            "Sm": lambda i: sp(i).T,
            "Sx": lambda i: (sp(i) + sp(i).T) / 2,
            "Sy": lambda i: (sp(i) - sp(i).T) / 2j,
            "Sz": sz,
            "X": lambda i: sp(i) + sp(i).T,
            "Y": lambda i: (sp(i) - sp(i).T) / 1j,
            "Z": lambda i: 2 * sz(i),
        }

    def op(self, text, **values):
        """The matrix of an expression, read by Python. A closing `+ h.c.` adds the adjoint."""
        if text.endswith("+ h.c."):
            half = self.op(text.removesuffix("+ h.c."), **values)
            return half + half.conj().T
        names = {name: lambda *at, f=f: Expression(f(*at)) for name, f in self.functions().items()}
        names |= {"up": 0, "down": 1, "N": self.sites, "pi": np.pi, "sqrt": np.sqrt, **values}
        value = eval(text.replace("^", "**"), names)
        return (
            value.matrix if isinstance(value, Expression) else value * np.eye(self.dimension, dtype=complex)
        )

    def chain(self, on_bonds="0", on_sites="0", periodic=False, **values):
        bonds = [(i, (i + 1) % self.sites) for i in range(self.sites - (not periodic))]
        bond_terms = sum(self.op(on_bonds, i=i, j=j, **values) for i, j in bonds)
        return bond_terms + sum(self.op(on_sites, i=i, **values) for i in range(self.sites))

    def product(self, pattern):
        level = np.eye(self.levels)
        if self.site == "electron":
            letters = dict(zip("0du2", np.eye(4), strict=True))
        elif self.site == "spin":
            letters = {"u": level[0], "d": level[-1], "+": level[0] + level[1], "-": level[0] - level[1]}
        else:
            letters = {str(n): row for n, row in enumerate(level)}
        state = reduce(np.kron, [letters[pattern[i % len(pattern)]] for i in range(self.sites)])
        return state / np.linalg.norm(state)


def pure(state):
    return np.outer(state, state.conj())


def unitary(hermitian, angle):
    values, vectors = np.linalg.eigh(hermitian)
    return (vectors * np.exp(-1j * angle * values)) @ vectors.conj().T


def sectors(h, rho, operators, times):
    """Every nested bracket of the operators at the given times, latest first."""
    moved = [unitary(h, -t) @ a @ unitary(h, t) for a, t in zip(operators, times, strict=True)]
    values = []
    for bits in itertools.product((0, 1), repeat=len(moved) - 1):
        nested = moved[0]
        for bit, a in zip(bits, moved[1:], strict=True):
            nested = (nested @ a + (-1) ** bit * a @ nested) / 2
        values.append(np.trace(rho @ nested))
    return np.array(values)


def all_sectors(matter, h, rho, file, order):
    """The exact counterpart of /orderK/sectors, for the tuples and times that a file records."""
    operators = [matter.op(text) for text in file["/operators"]]
    tuples, samples = file[f"/order{order}/tuples"], file[f"/order{order}/times"]
    return np.array([[sectors(h, rho, [operators[a] for a in row], t) for row in tuples] for t in samples])


def kick_signal(matter, h, rho, data, order, sample, row, setting):
    """One signal, by doing literally what the data file says was done."""
    group = {name: data[f"/order{order}/{name}"] for name in ("prepare", "channel", "coupling", "readout")}
    prepare, readout = group["prepare"][setting], group["readout"][setting]
    probe = Matter("spin", len(prepare).bit_length() - 1)
    joint, now = np.kron(pure(prepare), rho), 0.0
    for slot in reversed(range(order)):
        time, index = data[f"/order{order}/times"][sample, slot], data[f"/order{order}/tuples"][row, slot]
        a = matter.op(data["/operators"][index])
        step = np.kron(np.eye(len(prepare)), unitary(h, time - now))
        if slot > 0 or readout != "matter":
            generator = np.kron(probe.op(group["channel"][setting, slot]), a)
            step = unitary(generator, group["coupling"][setting, slot, index]) @ step
        joint, now = step @ joint @ step.conj().T, time
    observable = a if readout == "matter" else np.kron(probe.op(readout), np.eye(len(h)))
    return np.trace(joint @ observable).real


def weak_signal(op, h, rho, data, order, sample, row, setting):
    """One signal in the weak limit, where each kick becomes -i times a commutator. `op` reads an operator."""
    group = {name: data[f"/order{order}/{name}"][setting] for name in ("prepare", "channel", "readout")}
    size = len(group["prepare"])
    probe = Matter("spin", size.bit_length() - 1)
    joint = np.kron(pure(group["prepare"]), rho)
    for slot in reversed(range(order)):
        time, index = data[f"/order{order}/times"][sample, slot], data[f"/order{order}/tuples"][row, slot]
        a = unitary(h, -time) @ op(data["/operators"][index]) @ unitary(h, time)
        if slot == 0 and group["readout"] == "matter":
            return np.trace(joint @ a).real
        generator = np.kron(probe.op(group["channel"][slot]), a)
        joint = -1j * (generator @ joint - joint @ generator)
    return np.trace(joint @ np.kron(probe.op(group["readout"]), np.eye(len(h)))).real
