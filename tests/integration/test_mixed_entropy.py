"""Entropies of regions with mixed or constrained sites. At full order, maxent is the true entropy."""

import numpy as np
import pytest
from dense_mixed import Mixed

HOLES = "cdag(0,up)*c(1,up) + cdag(0,down)*c(1,down) + cdag(1,up)*c(2,up) + 0.7*cdag(1,down)*c(2,down)"
KONDO = "cdag(0,up)*c(2,up) + cdag(0,down)*c(2,down) + Sp(0)*Sm(1) + 0.3*Y(1)"
GAUGED = "cdag(0)*c(2)*X(1) + cdag(2)*c(3) + 0.5*c(0)*c(3)*Y(1) + 0.2*Z(1)"
CAVITY = "X(0)*b(1) + X(2)*b(1) + 0.5*Z(0) + 0.3*n(1) + 0.2*Y(0)*Z(2)"
# The sites, half of H, how many sites the region has, and the order.
CASES = {
    "blockade": (["spin"] * 5, "X(0) + X(1) + X(2) + X(3) + X(4) + 0.3*Y(1)*X(3)", 3, 3),
    "t-J": (["t-J"] * 3, HOLES + " + 0.4*Sx(0) + Sz(0)*Sz(1)", 1, 4),
    "electron and spin": (["electron", "spin", "electron"], KONDO, 2, 5),
    "spin between fermions": (["fermion", "spin", "fermion", "fermion"], GAUGED, 3, 5),
    "t-J and spin": (["t-J", "spin", "t-J"], KONDO, 2, 5),
    "spin and boson": (["spin", ("boson", 3), "spin"], CAVITY, 2, 5),
}


@pytest.mark.parametrize("case", CASES)
def test_all_moments_give_the_true_entropy(qprobe, case):
    sites, term, region, order = CASES[case]
    blockade = case == "blockade"
    names = [f'"{site}"' if isinstance(site, str) else '{ kind = "boson", levels = 3 }' for site in sites]
    result = qprobe.run(
        f"""
[matter]
site = [{", ".join(names)}]
lattice = {{ shape = [{len(sites)}] }}
{"blockade = 1" * blockade}
terms = "{term} + h.c."
[state]
kind = "thermal"
beta = 0.6
[protocol]
kind = "entropy"
region = {list(range(region))}
order = {order}
coupling = "{"auto" if blockade else "weak"}"
times = [0.0]
""",
        "--reference",
    ).result
    matter = Mixed(sites, [(i, i + 1) for i in range(4)] if blockade else [])
    values, vectors = np.linalg.eigh(matter.op(term + " + h.c."))
    weights = np.exp(-0.6 * values)
    exact = matter.entropy((vectors * weights / weights.sum()) @ vectors.conj().T, region)
    assert result["/reference/entropy"][0] == pytest.approx(exact, abs=1e-9)
    assert result["/entropy/maxent"][0] == pytest.approx(exact, abs=1e-5)
