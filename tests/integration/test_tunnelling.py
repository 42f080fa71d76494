"""The spectral function from tunnelling probes, against free fermions and Lehmann's sum."""

import numpy as np
import pytest
from dense_mixed import Mixed

RUN = """
[matter]
site = "{site}"
lattice = {{ shape = [{sites}], periodic = true }}
on_bonds = "{bonds}"
sector = {{ {sector} }}
[state]
kind = "ground"
degenerate = "mix"
[protocol]
kind = "correlators"
probes = "tunnelling"
operators = ["{operator}"]
region = "all"
order = 2
delays = [{{ from = 0, to = 14, count = 141 }}]
spectrum = {{ omega = {{ from = -4, to = 4, count = 17 }}, broadening = 0.5, q = "allowed" }}
"""
FREE = RUN.format(
    site="fermion", sites=8, bonds="-exp(0.2j)*cdag(i)*c(j) + h.c.", sector="n = 3", operator="c(i)"
)


def peak(omega):
    return np.exp(-2 * omega**2) / np.sqrt(np.pi / 2)


@pytest.mark.parametrize("more", ["", 'coupling = "weak"', 'tuples = [["*", 0], ["*", 1]]'])
def test_free_fermions_in_a_flux_have_one_peak_at_each_momentum(qprobe, more):
    result = qprobe.run(FREE + more).result
    band = -2 * np.cos(result["/spectrum/q"] + 0.2)
    exact = peak(result["/spectrum/omega"] - band[:, None])
    np.testing.assert_allclose(result["/spectrum/spectral_function"][0], exact, atol=1e-8)
    np.testing.assert_allclose(
        result["/spectrum/removal"][0], exact * (band <= np.sort(band)[2])[:, None], atol=1e-8
    )


def test_shots_give_errors_that_cover_the_truth(qprobe):
    result = qprobe.run(FREE + "shots = 1000").result
    exact = peak(result["/spectrum/omega"] + 2 * np.cos(result["/spectrum/q"] + 0.2)[:, None])
    pulls = (result["/spectrum/spectral_function"][0] - exact) / result["/spectrum/spectral_function_error"][
        0
    ]
    assert 0.75 < pulls.std() < 1.25


def test_a_hole_in_a_t_j_ring(qprobe):
    bonds = "-(cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down)) + 0.3*(Sp(i)*Sm(j) + Sz(i)*Sz(j)) + h.c."
    result = qprobe.run(
        RUN.format(site="t-J", sites=5, bonds=bonds, sector="n = 4", operator="c(i,down)")
    ).result
    matter = Mixed(["t-J"] * 5)
    number = np.diag(matter.levels.sum(axis=1))
    values, vectors = np.linalg.eigh(
        matter.ring(bonds).toarray() + 100 * (number - 4 * np.eye(len(number))) ** 2
    )
    values -= 100 * (np.diag(vectors.conj().T @ number @ vectors).real - 4) ** 2
    ground = np.flatnonzero(abs(values - values[0]) < 1e-9)
    ground = ground[abs(np.diag(vectors.conj().T @ number @ vectors)[ground] - 4) < 1e-6]
    omega, above = result["/spectrum/omega"][:, None], values - values[0]
    for k, whole, removal in zip(
        result["/spectrum/q"],
        result["/spectrum/spectral_function"][0],
        result["/spectrum/removal"][0],
        strict=True,
    ):
        c = (
            vectors.conj().T
            @ sum(np.exp(-1j * k * i) * matter.op("c(i,down)", i=i) for i in range(5))
            @ vectors
        )
        weights = abs(c) ** 2 / (5 * len(ground))
        holes = peak(omega + above) @ weights[:, ground].sum(axis=1)
        np.testing.assert_allclose(removal, holes, atol=1e-7)
        np.testing.assert_allclose(
            whole, holes + peak(omega - above) @ weights[ground].sum(axis=0), atol=1e-7
        )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ('probes="product"', 'probes = "tunnelling"'),
        ('probes="tunneling"', "did you mean tunnelling"),
        ('operators=["n(i)"]', "not odd"),
        ("connected=true", "leave out `connected`"),
    ],
)
def test_what_tunnelling_cannot_do_is_refused(qprobe, change, words):
    assert words in qprobe.refusal(FREE, "--set", f"protocol.{change}")
