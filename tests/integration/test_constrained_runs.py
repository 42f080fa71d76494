"""Constrained and mixed matter that is too large for dense matrices: the engines and ranks must agree."""

import h5py
import numpy as np
import pytest
from dense_mixed import Mixed
from scipy.sparse.linalg import eigsh

HOP = "-(cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down) + h.c.)"
EXCHANGE = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)"
MODELS = {
    "pxp": (
        'site = "spin"\nlattice = { shape = [23], periodic = true }\nblockade = 1\non_sites = "X(i)"',
        "X(0)",
        "product",
    ),
    "rydberg torus": (
        'site = "spin"\nlattice = { name = "triangular", shape = [6, 6], periodic = true }\n'
        'blockade = 1\non_sites = "X(i)"',
        "Z(0)",
        "product",
    ),
    "t-J": (
        f'site = "t-J"\nlattice = {{ shape = [13] }}\non_bonds = "{HOP} + {EXCHANGE}"\n'
        "sector = { up = 5, down = 5 }",
        "c(6,up) + h.c.",
        "tunnelling",
    ),
    "kondo": (
        f"""site = ["electron", "spin"]
lattice = {{ shape = [7], orbitals = 2 }}
on_bonds = [{{ between = ["A", "A"], term = "{HOP}" }}, {{ between = ["A", "B"], term = "3*({EXCHANGE})" }}]
sector = {{ n = 7, sz = 0 }}""",
        "c(6,down) + h.c.",
        "tunnelling",
    ),
}


@pytest.mark.parametrize("model", MODELS)
def test_one_rank_and_three_agree_on_other_engines(qprobe, model):
    matter, operator, probes = MODELS[model]
    path = qprobe.write(f"""[matter]
{matter}
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["{operator}"]
probes = "{probes}"
order = 2
coupling = "weak"
delays = [[0, 0.3, 0.6]]
""")
    grid = qprobe.run(path, "--engine", "grid").result
    spread = qprobe.run(path, "--engine", "fast", "--no-symmetry", "--ranks-per-state", 3, ranks=3).result
    assert abs(grid["/order2/sectors"][1:]).min() > 1e-3
    np.testing.assert_allclose(spread["/order2/sectors"], grid["/order2/sectors"], rtol=0, atol=1e-9)


def test_a_state_file_may_list_the_excluded_states_or_not(qprobe):
    matter = Mixed(["spin"] * 8, [(i, i + 1) for i in range(7)])
    (energy,), state = eigsh(sum(matter.sparse("X(i) + 0.1*i*Z(i)", i=i) for i in range(8)), k=1, which="SA")
    whole = np.zeros(2**8)
    whole[matter.kept] = state[:, 0]
    with h5py.File(qprobe.folder / "psi.h5", "w") as file:
        file.update(allowed=state[:, 0], whole=whole, clashing=np.full(2**8, 1 / 16))
    text = """[matter]
site = "spin"
lattice = { shape = [8] }
blockade = 1
on_sites = "X(i) + 0.1*i*Z(i)"
[protocol]
kind = "correlators"
operators = ["Z(0)"]
order = 1
times = [0]
[state]
kind = "file"
path = "psi.h5"
"""
    for name in ("allowed", "whole"):
        assert qprobe.run(f'{text}dataset = "{name}"').result["/state/energy"] == pytest.approx(energy)
    assert "on excluded states" in qprobe.refusal(text + 'dataset = "clashing"')
