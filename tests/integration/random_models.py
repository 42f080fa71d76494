"""Seeded random matter and states, as the text of a run file and as dense matrices."""

import itertools
import json

import h5py
import numpy as np
from dense import Matter, pure

HOPS = "-(cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down) + h.c.)"
# For each site: bond terms, site terms and site terms that break a conservation law.
TERMS = {
    "spin": (
        [
            "Sx(i)*Sx(j) + Sy(i)*Sy(j)",
            "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)",
            "Sz(i)*Sz(j)",
            "Sx(i)*Sy(j) - Sy(i)*Sx(j)",
            "Sx(i)*Sx(j)",
        ],
        ["Sz(i)", "(i - 0.7)*Sz(i)", "Sz(i)^2", "0"],
        ["Sx(i)", "(i + 1)*Sy(i)", "Sx(i)*Sx((i + 1) % N)"],
    ),
    "fermion": (
        ["-(cdag(i)*c(j) + h.c.)", "(0.6 + 0.8j)*cdag(i)*c(j) + h.c.", "n(i)*n(j)", "c(i)*c(j) + h.c."],
        ["n(i)", "(i - 0.7)*n(i)", "0"],
        ["1j*c(i)*c((i + 1) % N) + h.c."],
    ),
    "electron": (
        [HOPS, HOPS, "n(i)*n(j)", "Sx(i)*Sx(j) + Sy(i)*Sy(j)", "1j*cdag(i,up)*c(j,down) + h.c."],
        ["4*n(i,up)*n(i,down)", "(i - 0.7)*n(i)", "Sz(i) - n(i)"],
        ["Sy(i)", "c(i,up)*c(i,down) + h.c."],
    ),
    "boson": (
        ["-(bdag(i)*b(j) + h.c.)", "1j*bdag(i)*b(j) + h.c.", "n(i)*n(j)", "(q(i) - q(j))^2"],
        ["n(i)*(n(i) - 1)", "(i + 0.7)*n(i)", "p(i)^2 + q(i)^2/2 + q(i)^4/12"],
        ["q(i)", "b(i)^2 + h.c."],
    ),
}
PROBED = {
    "spin": ["Sz(i)", "Sx(i)", "Sy(j)", "Sz(i)*Sz(j)", "Sx(i)*Sy(j) + h.c.", "Sp(i)*Sm(j) + h.c.", "Sz(i)^2",
             "Sx(i) + 0.3*Sz(j)", "Sp(i)*Sp(j) + h.c.", "sum(k, Sx(k))/N", "sum(k, (-1)^k*Sz(k))"],
    "fermion": ["n(i)", "cdag(i)*c(j) + h.c.", "1j*cdag(i)*c(j) + h.c.", "c(i)*c(j) + h.c.", "n(i)*n(j)",
                "n(i) - 0.6*n(j)", "sum(k, n(k))", "sum(k, (k + 1)^0.5*n(k))/N"],
    "electron": ["n(i)", "n(j,down)", "Sx(i)", "Sy(j)", "Sz(i)", "n(i,up)*n(i,down)",
                 "c(i,up)*c(j,down) + h.c.", "1j*cdag(i,down)*c(j,down) + h.c.", HOPS, "sum(k, Sx(k))"],
    "boson": ["n(i)", "q(i)", "p(j)", "q(i)^2", "bdag(i)*b(j) + h.c.", "q(i)*p(j) + h.c.", "sum(k, q(k))/N"],
}  # fmt: skip
LETTERS = {"fermion": "01", "electron": "0ud2"}


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


class Model:
    """`file` holds the run file's tables, `h` the evolving Hamiltonian and `rho` the state."""

    def __init__(self, rng, folder, largest=64, sites=tuple(TERMS)):
        self.rng, self.folder = rng, folder
        self.site = rng.choice(sites)
        self.levels = {"spin": rng.choice([2, 2, 2, 3, 4]), "boson": rng.randint(2, 6)}.get(self.site, 2)
        local = 4 if self.site == "electron" else self.levels
        shapes = [[1], [2], [2], [3], [3], [4], [5], [6], [2, 2], [2, 3], [3, 2], [1, 3], [2, 1, 2]]
        shapes += [[8], [2, 4], [4, 2], [2, 2, 2]]
        # Two spare levels make products of up to four boson fields exact below the cut.
        spare = 2 * (self.site == "boson")
        shape = rng.choice([s for s in shapes if (local + spare) ** np.prod(s) <= largest * (1 + spare / 2)])
        self.sites = int(np.prod(shape))
        self.matter = Matter(self.site, self.sites, self.levels + spare)
        digits = np.array(list(itertools.product(range(self.matter.levels), repeat=self.matter.modes)))
        self.kept = np.flatnonzero(digits.max(1) < self.levels)
        self.digits = digits[self.kept]
        self.file = {"parameters": {}, "matter": {"site": self.site}, "state": {}, "protocol": {}}
        self.choose_hamiltonian(shape)
        self.choose_state()

    def number(self, lowest, highest):
        return round(self.rng.uniform(lowest, highest), 3)

    def op(self, text, **values):
        """Python reads a bracket that closes with `+ h.c.` as a call of `hc`."""
        while " + h.c.)" in text:
            end = text.index(" + h.c.)")
            start = next(n for n in range(end, -1, -1) if text[n:end].count("(") > text[n:end].count(")"))
            text = f"{text[:start]}hc{text[start:end]}{text[end + 7 :]}"
        values["hc"] = lambda half: half + type(half)(half.matrix.conj().T)
        values["sum"] = lambda term: sum(term(k) for k in range(self.sites))
        return self.matter.op(text.replace("sum(k,", "sum(lambda k:"), **values)[np.ix_(self.kept, self.kept)]

    def choose_hamiltonian(self, shape):
        rng, periodic = self.rng, [self.rng.random() < 0.5 for _ in shape]
        bonds = []
        for i, place in enumerate(np.ndindex(*shape)):
            for axis, length in enumerate(shape):
                if place[axis] + 1 < length or (periodic[axis] and length > 2):
                    moved = np.add(place, np.arange(len(shape)) == axis)
                    bonds.append((i, int(np.ravel_multi_index(moved, shape, mode="wrap"))))
        on_bonds, on_sites, breaking = TERMS[self.site]
        bond = " + ".join(
            f"{self.number(0.3, 1)}*({term})" for term in rng.sample(on_bonds, rng.randint(1, 2))
        )
        site = f"{self.number(-0.3, 1)}*({rng.choice(on_sites)}) + g*({rng.choice(breaking)})"
        now, before = (rng.choice([0, self.number(0.2, 1)]) for _ in range(2))
        self.before = before if rng.random() < 0.5 else now
        self.file["parameters"]["g"] = now
        lattice = {"shape": shape, "periodic": periodic}
        self.file["matter"] |= {"lattice": lattice, "on_bonds": bond, "on_sites": site}
        own = {"spin": {"spin": (self.levels - 1) / 2}, "boson": {"levels": self.levels}}
        self.file["matter"] |= own.get(self.site, {})
        shared = sum(self.op(bond, i=i, j=j) for i, j in bonds)
        self.h, self.preparing = (
            shared + sum(self.op(site, i=i, g=g) for i in range(self.sites)) for g in (now, self.before)
        )

    def choose_sector(self, h):
        """Names some of the charges that h conserves, and returns the basis states that have them."""
        total = self.digits.sum(1)
        charges = {"n": total, "parity": total % 2}
        if self.site == "spin":
            charges["sz"] = self.sites * (self.levels - 1) / 2 - charges.pop("n")
        if self.site == "electron":
            charges |= {"up": self.digits[:, ::2].sum(1), "down": self.digits[:, 1::2].sum(1)}
        if self.site == "boson":
            del charges["parity"]
        member, inside, named = self.rng.randrange(len(total)), np.ones(len(total), bool), {}
        for name, charge in charges.items():
            if abs(h * np.subtract.outer(charge, charge)).max() < 1e-12 and self.rng.random() < 0.4:
                named[name] = ["even", "odd"][charge[member]] if name == "parity" else charge[member].item()
                inside &= charge == charge[member]
        if named:
            self.file["matter"]["sector"] = named
        return np.flatnonzero(inside)

    def choose_state(self):
        rng, state = self.rng, self.file["state"]
        state["kind"] = rng.choice(["ground", "ground", "product", "thermal", "file"])
        if state["kind"] == "product":
            spins = "ud+-" if self.levels == 2 else "ud"
            letters = LETTERS.get(self.site, spins if self.site == "spin" else "012345"[: self.levels])
            state["pattern"] = "".join(rng.choices(letters, k=rng.randint(1, self.sites)))
            self.rho, self.preparing = pure(self.matter.product(state["pattern"])[self.kept]), self.h
        elif state["kind"] == "file":
            inside, self.preparing = self.choose_sector(self.h), self.h
            vector = np.zeros(len(self.h), complex)
            vector[inside] = [complex(rng.gauss(0, 1), rng.gauss(0, 1)) for _ in inside]
            vector /= np.linalg.norm(vector)
            with h5py.File(self.folder / "state.h5", "w") as file:
                file["psi"] = rng.choice([vector, vector[inside]])
            state |= {"path": "state.h5", "dataset": "psi"}
            self.rho = pure(vector)
        else:
            if self.before != self.file["parameters"]["g"]:
                state["parameters"] = {"g": self.before}
            inside = self.choose_sector(self.preparing)
            energies, vectors = np.linalg.eigh(self.preparing[np.ix_(inside, inside)])
            if state["kind"] == "thermal":
                state["beta"] = rng.choice([0, 0.4, 1.5, 30])
                weights = np.exp(-state["beta"] * (energies - energies[0]))
            else:
                weights = 1.0 * (energies < energies[0] + 1e-10)
                state |= {"degenerate": "mix"} if weights.sum() > 1 else {}
            self.rho = np.zeros_like(self.h)
            self.rho[np.ix_(inside, inside)] = (vectors * weights / weights.sum()) @ vectors.conj().T

    def probed(self):
        """The text of a random Hermitian operator, at times perturbed, scaled, shifted or constant."""
        text = self.rng.choice(PROBED[self.site])
        i, j = self.rng.sample(range(self.sites), 2) if self.sites > 1 else (0, 0)
        text = text.replace("(i", f"({i}").replace("(j", f"({j}")
        if self.rng.random() < 0.2:  # eigenvalues that nearly coincide
            text = f"({text}) + {10 ** self.number(-10, -1):.1e}*({self.probed()})"
        scale, shift = self.number(0.2, 2), self.number(-2, 2)
        return self.rng.choice([text] * 6 + [f"-{scale}*({text})", f"({text}) + {shift}"] * 2 + [f"{shift}"])

    def text(self):
        return "".join(
            f"[{name}]\n" + "".join(f"{key} = {toml(value)}\n" for key, value in table.items())
            for name, table in self.file.items()
        )
