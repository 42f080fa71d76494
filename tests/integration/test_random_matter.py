"""Random operators on random mixed and constrained spaces, driven or not, against dense matrices."""

import json
import random

import numpy as np
import pytest
from dense_mixed import Mixed, driven_sectors, level_mixture

KINDS = ["spin", "spin", "spin", ("spin", 3), "fermion", "electron", "t-J", "t-J", ("boson", 3)]
ENVELOPES = {
    "cos(3*t)": lambda t: np.cos(3 * t),
    "exp(-4*(t - 0.5)^2)": lambda t: np.exp(-4 * (t - 0.5) ** 2),
    "1": lambda t: 1.0,
}


class RandomMatter:
    def __init__(self, generator):
        self.random = generator
        kinds = generator.choice([["spin"], ["t-J"], KINDS, KINDS, KINDS])
        sites = []
        while len(sites) < 2 or np.prod(Mixed(sites).sizes) < 40:
            sites.append(generator.choice(kinds))
        self.radius = (
            generator.choice([1, 1, 2]) if sites.count("spin") > 1 and generator.random() < 0.8 else 0
        )
        qubits = [i for i, site in enumerate(sites) if site == "spin"]
        self.matter = Mixed(sites, [(i, j) for i in qubits for j in qubits if 0 < j - i <= self.radius])
        self.fermions = [
            f"{i}{spin}"
            for i, (kind, _) in enumerate(self.matter.sites)
            for spin in {"fermion": [""], "electron": [",up", ",down"], "t-J": [",up", ",down"]}.get(kind, [])
        ]

    def odd(self):
        return f"{self.random.choice(['c', 'cdag'])}({self.random.choice(self.fermions)})"

    def even(self):
        if self.fermions and self.random.random() < 0.4:
            return f"{self.odd()}*{self.odd()}"
        site = self.random.randrange(len(self.matter.sites))
        names = {"spin": ["Sx", "Sy", "Sz", "Sp"], "fermion": ["n"], "boson": ["b", "n", "q", "p"]}
        return f"{self.random.choice(names.get(self.matter.sites[site][0], ['n', 'Sx', 'Sz']))}({site})"

    def operator(self, odd=False):
        while True:
            factors = [self.even() for _ in range(self.random.randint(1 - odd, 2 - odd))] + odd * [
                odd and self.odd()
            ]
            phase = self.random.choice(["", "", "*(0.6 + 0.8j)"])
            text = f"{self.random.uniform(0.2, 0.6):.3f}{phase}*{'*'.join(factors)} + h.c."
            if np.abs(self.matter.op(text)).max() > 1e-9:
                return text

    def table(self):
        names = {
            "spin": lambda levels: f", spin = {(levels - 1) / 2}",
            "boson": lambda levels: f", levels = {levels}",
        }
        sites = [
            f'{{ kind = "{kind}"{names[kind](levels) if kind in names else ""} }}'
            for kind, levels in self.matter.sites
        ]
        blockade = f"blockade = {self.radius}\n" if self.radius else ""
        return f"[matter]\nsite = [{', '.join(sites)}]\nlattice = {{ shape = [{len(sites)}] }}\n{blockade}"

    def state(self, h):
        kind = self.random.choice(["product", "thermal", "ground", "level", "energy"])
        if kind == "product":
            index = self.random.choice([i for i in range(len(h)) if "?" not in self.matter.letters(i)])
            return f'kind = "product"\npattern = "{self.matter.letters(index)}"', np.diag(
                np.eye(len(h))[index]
            )
        values, vectors = np.linalg.eigh(h)
        if kind == "thermal":
            weights = np.exp(-0.7 * values)
            return 'kind = "thermal"\nbeta = 0.7', (vectors * weights / weights.sum()) @ vectors.conj().T
        choice = (
            {"energy": self.random.uniform(-1, 1)} if kind == "energy" else {"level": int(kind == "level")}
        )
        keys = "".join(f"{key} = {value}\n" for key, value in choice.items())
        return f'kind = "excited"\n{keys}degenerate = "mix"', level_mixture(h, **choice)[0]


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.long] * (seed >= 40)) for seed in range(500)]
)
def test_the_sectors_equal_those_of_dense_matrices(qprobe, seed):
    generator = random.Random(f"matter {seed}")
    model = RandomMatter(generator)
    matter = model.matter
    terms = [model.operator() for _ in range(10)]
    h = sum(map(matter.op, terms))
    pumps = [
        (generator.choice(list(ENVELOPES)), model.operator()) for _ in range(generator.choice([0, 0, 1, 2]))
    ]
    drive = (
        f"drive = {{ terms = {json.dumps([f'{envelope}*({op})' for envelope, op in pumps])} }}\n"
        if pumps
        else ""
    )
    state, rho = model.state(h)
    tunnels = bool(model.fermions) and generator.random() < 0.35
    order = generator.choice([2, 2, 4] if tunnels else [1, 2, 3])
    times = [
        sorted((round(generator.uniform(-0.3, 1.5), 2) for _ in range(order)), reverse=True) for _ in range(2)
    ]
    weak = order == 4 or generator.random() < 0.5
    operators = [model.operator(tunnels) for _ in range(2)]
    text = f"""{model.table()}terms = {json.dumps(terms)}
{drive}[state]
{state}
[protocol]
kind = "correlators"
operators = {json.dumps(operators)}
order = {order}
times = {times}
tuples = {[[generator.randrange(2) for _ in range(order)] for _ in range(2)]}
probes = "{"tunnelling" if tunnels else generator.choice(["product", "ghz", "single"])}"
coupling = "{"weak" if weak else "auto"}"
"""
    flags = ["--reference"]
    if np.linalg.matrix_rank(rho, 1e-12) < 5 and (weak or order < 3):
        flags += generator.choice([[], ["--engine", "joint"], ["--propagator", "krylov"]])
    output = qprobe.run(text, *flags)
    exact = driven_sectors(
        matter, h, [(ENVELOPES[f], matter.op(op)) for f, op in pumps], rho, output.data, order
    )
    group = f"/order{order}"
    assert abs(output.result["/state/energy"] - np.trace(rho @ h).real) < 1e-9
    np.testing.assert_allclose(output.result[f"/reference{group}/sectors"], exact, rtol=0, atol=1e-8)
    np.testing.assert_allclose(output.result[f"{group}/sectors"], exact, rtol=0, atol=1e-8 if weak else 1e-6)
