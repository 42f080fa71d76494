"""Lattices, their bonds and their momenta, against plain geometry and published energies."""

import itertools

import numpy as np
import pytest
import scipy.linalg
from dense_mixed import Mixed

ROOT3 = np.sqrt(3)
CELLS = {
    "square": ([[1, 0], [0, 1]], [[0, 0]]),
    "triangular": ([[1, 0], [0.5, ROOT3 / 2]], [[0, 0]]),
    "honeycomb": ([[ROOT3, 0], [ROOT3 / 2, 1.5]], [[0, 0], [ROOT3 / 2, 0.5]]),
    "kagome": ([[2, 0], [1, ROOT3]], [[0, 0], [1, 0], [0.5, ROOT3 / 2]]),
}
EXCHANGE = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)"
ENERGY = """[state]
kind = "ground"
degenerate = "mix"
[protocol]
kind = "correlators"
order = 1
times = [0.0]
"""
SPECTRUM = """
[matter]
site = "spin"
lattice = {lattice}
on_bonds = "X(i)*X(j) + Y(i)*Y(j)"
on_sites = "9*Z(i)"
[state]
kind = "product"
pattern = "d"
[protocol]
kind = "correlators"
operators = ["X(i)"]
region = "all"
order = 2
coupling = "weak"
delays = [{{ from = 0, to = 6, count = 121 }}]
spectrum = {{ omega = {{ from = 10, to = 32, count = 23 }}, broadening = 1, q = {q} }}
"""


def one_particle(qprobe, lattice, item):
    """The positions and the hopping matrix, from the short-time response of the empty lattice."""
    result = qprobe.run(f"""
[matter]
site = "fermion"
lattice = {lattice}
on_bonds = [{item}]
[state]
kind = "product"
pattern = "0"
[protocol]
kind = "correlators"
operators = ["c(i)"]
region = "all"
probes = "tunnelling"
coupling = "weak"
order = 2
delays = [[0, 0.1]]
spectrum = {{ omega = [0], broadening = 40, q = [[0, 0]] }}
""")
    positions = result.data["/spectrum/operator_position"][::2]
    count = len(positions)
    parts = result.result["/order2/sectors"][1, :, 0].reshape(count, 2, count, 2)
    unitary = 0.5 * np.einsum("a,iajb,b->ij", [1, 1j], parts, [1, -1j])
    return positions, 10j * scipy.linalg.logm(unitary)


def separations(positions, periods):
    """r_j - r_i for each of the nearby images of j."""
    shifts = np.array(list(itertools.product(range(-3, 4), repeat=2))) @ periods
    return positions[None, :, None] + shifts - positions[:, None, None]


@pytest.mark.parametrize("name", CELLS)
@pytest.mark.parametrize("torus", [[[3, 0], [0, 2]], [[2, -1], [1, 3]], [[-1, 2], [2, 1]]])
def test_shells_hold_each_pair_at_their_distance_once(qprobe, name, torus):
    vectors, cell = map(np.array, CELLS[name])
    shells = np.unique(np.linalg.norm(separations(cell, vectors), axis=-1).round(9))
    for shell in (1, 2):
        item = f'{{ neighbour = {shell}, term = "cdag(i)*c(j) + h.c." }}'
        positions, hopping = one_particle(qprobe, f'{{ name = "{name}", torus = {torus} }}', item)
        assert len(positions) == round(abs(np.linalg.det(torus))) * len(cell) and not positions[0].any()
        lengths = np.linalg.norm(separations(positions, torus @ vectors), axis=-1)
        joined = (abs(lengths - shells[shell]) < 1e-6).any(axis=-1) & ~np.eye(len(positions), dtype=bool)
        np.testing.assert_allclose(hopping, joined, atol=1e-8)


@pytest.mark.parametrize(
    ("key", "vector"),
    [
        ('type = "x"', [ROOT3 / 2, 0.5]),
        ('type = "y"', [-ROOT3 / 2, 0.5]),
        ('type = "z"', [0, -1]),
        ("along = [-0.866, 1.5]", [-ROOT3 / 2, 1.5]),
        ("offset = [1, 0]", [ROOT3, 0]),
    ],
)
def test_bonds_have_their_direction_in_a_users_own_cell_too(qprobe, key, vector):
    own = 'vectors = [["sqrt(3)", 0], ["sqrt(3)/2", 1.5]], cell = [[0, 0], ["sqrt(3)/2", 0.5]]'
    cell_keys = 'name = "honeycomb"' if "type" in key else own
    lattice = f"{{ {cell_keys}, shape = [3, 3], periodic = [true, false] }}"
    positions, hopping = one_particle(qprobe, lattice, f'{{ {key}, term = "1j*cdag(i)*c(j) + h.c." }}')
    vectors, cell = map(np.array, CELLS["honeycomb"])
    np.testing.assert_allclose(
        positions, [at @ vectors + site for at in np.ndindex(3, 3) for site in cell], atol=1e-12
    )
    forward = (np.linalg.norm(separations(positions, [[3], [0]] * vectors) - vector, axis=-1) < 1e-6).any(
        axis=-1
    )
    np.testing.assert_allclose(hopping, 1j * forward - 1j * forward.T, atol=1e-8)


# Per site: Schulz, Ziman and Poilblanc (1996); Bernu et al. (1994); Leung and Elser (1993).
@pytest.mark.parametrize(
    ("lattice", "sites", "energy"),
    [
        ('{ name = "square", shape = [4, 4], periodic = true }', 16, -0.70178),
        ('{ name = "triangular", torus = [[2, 2], [-2, 4]] }', 12, -0.61033),
        ('{ name = "kagome", shape = [2, 2], periodic = true }', 12, -0.45374),
    ],
)
def test_published_heisenberg_energies(qprobe, lattice, sites, energy):
    matter = f'[matter]\nsite = "spin"\nlattice = {lattice}\non_bonds = "{EXCHANGE}"\nsector = {{ sz = 0 }}\n'
    result = qprobe.run(f'{matter}{ENERGY}operators = ["Z(0)"]').result
    assert result["/state/energy"] / sites == pytest.approx(energy, abs=1e-5)


def test_types_and_sublattices_stand_for_their_sites(qprobe):
    hop = "-(cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down)) + h.c."
    result = qprobe.run(f"""
[matter]
site = ["electron", "spin"]
lattice = {{ shape = [3], orbitals = 2 }}
on_bonds = [
  {{ between = ["electron", "electron"], term = "{hop}" }},
  {{ between = ["spin", "A"], term = "n(j)*X(i) + {EXCHANGE}" }},
]
on_sites = [{{ sites = "B", term = "0.1*i*Z(i)" }}, {{ sites = "electron", term = "0.3*n(i)" }}]
on_pairs = [{{ between = ["spin", [0]], term = "0.2*Z(i)*n(j)" }}]
{ENERGY}operators = ["X(i)"]
region = "spin"
""")
    matter = Mixed(["electron", "spin"] * 3)
    h = sum(matter.sparse(hop, i=i, j=i + 2) for i in (0, 2))
    for i in (1, 3, 5):
        h += matter.sparse(f"n(j)*X(i) + {EXCHANGE} + 0.1*i*Z(i) + 0.3*n(j) + 0.2*Z(i)*n(0)", i=i, j=i - 1)
    assert result.result["/state/energy"] == pytest.approx(np.linalg.eigvalsh(h.toarray())[0], abs=1e-9)
    assert list(result.data["/operators"]) == ["X(1)", "X(3)", "X(5)"]


def test_spins_in_a_cavity(qprobe):
    result = qprobe.run(f"""
[matter]
site = [{{ kind = "spin", count = 4 }}, {{ kind = "boson", levels = 12 }}]
lattice = {{ sites = 5 }}
on_sites = [{{ sites = "spin", term = "Sz(i)" }}, {{ sites = "boson", term = "n(i)" }}]
on_pairs = [{{ between = ["spin", "boson"], term = "0.4*Sx(i)*q(j)" }}]
sector = {{ parity = "even" }}
{ENERGY}operators = ["n(4)"]
""").result
    matter = Mixed(["spin"] * 4 + [("boson", 12)])
    h = matter.op("n(4)") + sum(matter.op("Sz(i) + 0.4*Sx(i)*q(4)", i=i) for i in range(4))
    assert result["/state/energy"] == pytest.approx(np.linalg.eigvalsh(h)[0], abs=1e-9)


def magnon_band(output):
    """S(q, omega) of one flipped spin on the triangular lattice, for the wave vectors of a result."""
    q, omega = output["/spectrum/wave_vectors"], output["/spectrum/omega"]
    band = 18 + 4 * np.cos(q @ np.array([[1, 0], [0.5, ROOT3 / 2], [-0.5, ROOT3 / 2]]).T).sum(axis=1)
    return np.sqrt(2 * np.pi) * np.exp(-0.5 * (omega - band[:, None]) ** 2)


def test_the_allowed_momenta_are_those_of_the_torus(qprobe):
    torus = np.array([[3, 1], [-1, 4]])
    lattice = f'{{ name = "triangular", torus = {torus.tolist()} }}'
    result = qprobe.run(SPECTRUM.format(lattice=lattice, q='"allowed"')).result
    q, vectors = result["/spectrum/wave_vectors"], np.array(CELLS["triangular"][0])
    np.testing.assert_allclose(np.exp(1j * q @ (torus @ vectors).T), 1, atol=1e-12)
    assert len(np.unique(np.exp(1j * q @ vectors.T).round(6), axis=0)) == len(q) == 13
    assert np.linalg.norm(q, axis=1).max() <= 4 * np.pi / 3
    np.testing.assert_allclose(result["/spectrum/structure_factor"][0], magnon_band(result), atol=1e-6)


def test_a_path_passes_its_corners_and_the_figure_names_them(qprobe, monkeypatch):
    lattice = '{ name = "triangular", shape = [6, 6], periodic = true }'
    output = qprobe.run(SPECTRUM.format(lattice=lattice, q='{ path = "Γ–K–M–Γ" }'))
    result = output.result
    corners = np.cumsum([0, 4 * np.pi / 3, 2 * np.pi / 3, 2 * np.pi / ROOT3])
    np.testing.assert_allclose(result["/spectrum/path_corners"], corners)
    np.testing.assert_allclose(
        result["/spectrum/path_distance"], np.interp([0, 1 / 2, 1, 2, 7 / 3, 8 / 3, 3], range(4), corners)
    )
    np.testing.assert_allclose(result["/spectrum/structure_factor"][0], magnon_band(result), atol=1e-6)
    qprobe("reconstruct", output.folder / "data.h5", "-o", "even.h5", "--set", "protocol.spectrum.q.count=20")
    even = qprobe.read(qprobe.folder / "even.h5")["/spectrum/path_distance"]
    assert len(even) == 20 and np.isclose(even[:, None], corners).any(axis=0).all()
    monkeypatch.syspath_prepend(qprobe.root / "python")
    package = __import__("qprobe")
    axes = package.plot(package.load(output.folder)).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["Γ", "K", "M", "Γ"]


def test_one_origin_on_each_sublattice_serves_on_a_skewed_torus(qprobe):
    text = SPECTRUM.format(lattice='{ name = "kagome", torus = [[2, 0], [1, 2]] }', q='"allowed"')
    whole, few, lacking = (
        qprobe.run(text + tuples).result["/spectrum/structure_factor"]
        for tuples in (
            "",
            'tuples = [["*", 0], ["*", 1], ["*", 2]]',
            'tuples = [["*", 0], ["*", 1], ["*", 3]]',
        )
    )
    np.testing.assert_allclose(few, whole, atol=1e-9)
    assert np.isnan(lacking).all() and whole.max() > 1


def test_a_corner_that_does_not_fit_is_named(qprobe):
    text = SPECTRUM.format(
        lattice='{ name = "triangular", shape = [3, 3], periodic = true }', q='{ path = "G-K-M" }'
    )
    warnings = qprobe("plan", qprobe.write(text)).stderr
    assert "point M does not fit" in warnings and "point K" not in warnings


QUENCH = """
[parameters]
a = 1
[matter]
site = "spin"
lattice = {{ shape = [20] }}
on_bonds = [{{ between = [[0], [19]], term = "Z(i)*Z(j)" }}]
on_sites = "Sz(i)"
{}
[state]
kind = "product"
pattern = "uddddddddddddddddddd"
parameters = {{ a = -9 }}
[protocol]
kind = "entropy"
region = [0]
order = 1
times = [0]
"""


def test_a_quench_sets_the_sector_but_cannot_change_the_sites(qprobe):
    assert qprobe.run(QUENCH.format('sector = { sz = "a" }')).result["/state/energy"] == -10
    assert "the blockade" in qprobe.refusal(QUENCH.format('blockade = "abs(a)"'))
    assert "the lattice" in qprobe.refusal(QUENCH.format(""), "--set", 'matter.lattice.vectors=[["a"]]')


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('lattice={name="kagome", torus=[[2, 1], [4, 2]]}', "singular"),
        ('lattice={name="kagom", shape=[2, 2]}', "did you mean kagome"),
        ('lattice={name="kagome", shape=[4]}', "2 vector"),
        ('lattice={name="square", torus=[[2, 0], [0, 2]], periodic=false}', "periodic in every direction"),
        ("lattice={vectors=[[1, 0], [2, 0]], shape=[2, 2]}", "span no lattice"),
        ('on_bonds=[{type="x", term="Z(i)*Z(j)"}]', "only the honeycomb"),
        ('on_bonds=[{along=[0.5], term="Z(i)*Z(j)"}]', "no two sites"),
        ('on_bonds=[{along=[1], neighbour=1, term="Z(i)*Z(j)"}]', "give one of them"),
        ('on_sites=[{sites="boson", term="Z(i)"}]', "names no sites"),
        ('site=["spin", "fermion"]', "site 1 is of the type fermion, which lacks"),
        ('site=["spin", "boson"]', "levels is missing"),
        ("blockade=1", "breaks the blockade"),
        ("blockade=-1", "negative"),
    ],
)
def test_mistakes_are_named(qprobe, keys, words):
    text = '[matter]\nsite = "spin"\nlattice = { shape = [5], periodic = true }\non_sites = "X(i)"\n'
    text += '[state]\nkind = "product"\npattern = "ud"\n'
    text += '[protocol]\nkind = "entropy"\nregion = [0]\norder = 1\ntimes = [0]'
    assert words in qprobe.refusal(text, "--set", f"matter.{keys}")
