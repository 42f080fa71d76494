"""Initial states against published energies, closed forms and dense matrices."""

import h5py
import numpy as np
import pytest
from dense import Matter, all_sectors, pure

HEISENBERG = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)"
PAULI_HEISENBERG = "X(i)*X(j) + Y(i)*Y(j) + Z(i)*Z(j)"
ELECTRON_HOP = "-cdag(i,up)*c(j,up) - cdag(i,down)*c(j,down) + h.c."
HUBBARD = "4*n(i,up)*n(i,down)"
GROUND = 'kind = "ground"'
MIX = 'kind = "ground"\ndegenerate = "mix"'


def run_file(site, shape, bonds, state, operators, sites="0", periodic=False, more="", times=((0.9, 0.2),)):
    return f"""
[parameters]
g = 0.0
[matter]
site = "{site}"
lattice = {{ shape = {shape}, periodic = {str(periodic).lower()} }}
on_bonds = "{bonds}"
on_sites = "{sites}"
{more}
[state]
{state}
[protocol]
kind = "correlators"
operators = {list(operators)}
order = {len(times[0])}
times = {[list(row) for row in times]}
"""


def gibbs(h, beta, selected=None):
    """On the selected basis states. An infinite beta gives the equal mixture of the ground states."""
    basis = np.eye(len(h))[:, slice(None) if selected is None else selected]
    energies, vectors = np.linalg.eigh(basis.T @ h @ basis)
    above = energies - (energies[0] if beta >= 0 else energies[-1])
    weights = 1.0 * (above < 1e-11) if np.isinf(beta) else np.exp(-beta * above)
    return basis @ (vectors * weights / weights.sum()) @ vectors.conj().T @ basis.T


def total(matter, text):
    return matter.chain(on_sites=text).diagonal().real.round(9)


def check(output, matter, h, rho, before=None):
    energy = np.trace(rho @ (h if before is None else before)).real
    assert output.data["/state/energy"] == pytest.approx(energy, abs=1e-10)
    exact = all_sectors(matter, h, rho, output.result, 2)
    np.testing.assert_allclose(output.result["/order2/sectors"], exact, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("site", "shape", "bonds", "sites", "sector", "energy", "digits"),
    [
        ("spin", [12], HEISENBERG, "0", "", -5.3873909174, 1e-10),
        ("spin", [4, 4], PAULI_HEISENBERG, "0", "", -44.9139328, 1e-7),
        ("spin", [20], PAULI_HEISENBERG, "0", "sector = { sz = 0 }", -35.61754611950579, 1e-10),
        ("electron", [4], ELECTRON_HOP, HUBBARD, "sector = { up = 2, down = 2 }", -2.102748, 1e-6),
        (
            "electron",
            [4, 4],
            ELECTRON_HOP,
            HUBBARD,
            "sector = { up = 2, down = 2 }",
            -11.5302924026297,
            1e-10,
        ),
    ],
)
def test_published_energies(qprobe, site, shape, bonds, sites, sector, energy, digits):
    output = qprobe.run(run_file(site, shape, bonds, MIX, ["Sz(0)"], sites, True, sector, [[0.0]]))
    assert output.data["/state/energy"] == pytest.approx(energy, abs=digits)


def test_small_gap_of_three_fermions_on_eighty_sites(qprobe):
    operators = ["n(40)", "n(3)"]
    text = run_file(
        "fermion", [80], "-cdag(i)*c(j) + h.c.", GROUND, operators, more="sector = { n = 3 }", times=[[0]]
    )
    output = qprobe.run(text)
    k = np.pi * np.arange(1, 4) / 81
    assert output.data["/state/energy"] == pytest.approx(-2 * np.cos(k).sum(), abs=1e-12)
    densities = [2 / 81 * (np.sin(k * (site + 1)) ** 2).sum() for site in (40, 3)]
    np.testing.assert_allclose(output.result["/order1/sectors"].ravel(), densities, rtol=0, atol=1e-10)


def test_wide_spectrum_of_oscillators(qprobe):
    sites = "p(i)^2/2 + q(i)^2/2"
    text = run_file("boson", [3], "0.1*q(i)*q(j)", GROUND, ["n(0)"], sites, more="levels = 16", times=[[0]])
    output = qprobe.run(text)
    frequencies = np.sqrt(np.linalg.eigvalsh(np.eye(3) + 0.1 * (np.eye(3, k=1) + np.eye(3, k=-1))))
    assert output.data["/state/energy"] == pytest.approx(frequencies.sum() / 2, abs=1e-11)
    assert "top level" not in output.stderr


def test_an_occupied_top_level_is_reported(qprobe):
    text = run_file("boson", [2], "0.1*q(i)*q(j)", GROUND, ["n(0)"], "n(i) + q(i)", more="levels = 4")
    assert "top level" in qprobe.run(text).stderr


def test_a_quench_may_break_the_law_behind_the_sector(qprobe):
    sites = "0.3*i*Sz(i) + g*Sx(i)"
    state = GROUND + "\nparameters = { g = 0.0 }"
    text = run_file("spin", [6], HEISENBERG, state, ["Z(1)", "X(2)"], sites, more="sector = { sz = 1 }")
    process = qprobe("run", qprobe.write(text), "-o", "out", "--set", "parameters.g=0.7")
    assert "degenera" not in process.stderr
    matter = Matter("spin", 6)
    before, after = (matter.chain(HEISENBERG, sites, g=g) for g in (0.0, 0.7))
    result = qprobe.read(qprobe.folder / "out/result.h5")
    exact = all_sectors(matter, after, gibbs(before, np.inf, total(matter, "Sz(i)") == 1), result, 2)
    np.testing.assert_allclose(result["/order2/sectors"], exact, rtol=0, atol=1e-9)


def test_slepc_gives_the_same_ground_state(qprobe):
    qprobe.environment["PETSC_OPTIONS"] = "-eps_type krylovschur -eps_converged_reason -eps_largest_real"
    output = qprobe.run(run_file("spin", [8], HEISENBERG, GROUND, ["Z(1)", "X(2)"], "0.1*i*Sx(i)"), ranks=2)
    assert "eigensolve converged" in output.stdout
    matter = Matter("spin", 8)
    h = matter.chain(HEISENBERG, "0.1*i*Sx(i)")
    check(output, matter, h, gibbs(h, np.inf))


@pytest.mark.parametrize("options", ["-eps_type unknown", "-eps_nev 4 -eps_ncv 2"])
def test_unusable_slepc_options_are_refused(qprobe, options):
    qprobe.environment["PETSC_OPTIONS"] = options
    message = qprobe.refusal(run_file("spin", [8], HEISENBERG, GROUND, ["Z(1)"]))
    assert "-eps_type krylovschur" in message
    assert "PETSC ERROR" not in message


@pytest.mark.parametrize(
    ("sector", "remedy"), [("", "choose one with sector"), ("sector = { sz = 0.5 }", "mix")]
)
def test_degenerate_ground_states_are_refused(qprobe, sector, remedy):
    message = qprobe.refusal(run_file("spin", [7], HEISENBERG, GROUND, ["Z(0)"], "0", True, sector), ranks=2)
    assert message.count("is degenerate") == 1
    assert remedy in message


def test_mixture_of_ground_states(qprobe):
    output = qprobe.run(run_file("spin", [7], HEISENBERG, MIX, ["Z(0)", "X(2)"], periodic=True))
    matter = Matter("spin", 7)
    h = matter.chain(HEISENBERG, periodic=True)
    check(output, matter, h, gibbs(h, np.inf))


def test_a_nearly_degenerate_ground_state_is_reported(qprobe):
    text = run_file("spin", [8], "-Z(i)*Z(j)", GROUND, ["Z(0)"], "-0.09*X(i) + 1e-30*Z(i)")
    assert "nearly degenerate" in qprobe.run(text).stderr


@pytest.mark.parametrize(("pattern", "site", "bonds", "sites"), [
    ("u+d-", "spin", "X(i)*Z(j) + 0.3*Z(i)*Z(j)", "0.7*X(i) + Y(i) + 2"),
    ("2ud", "electron", ELECTRON_HOP, HUBBARD + " + 0.3*Sz(i) + Sx(i)"),
])  # fmt: skip
def test_energy_of_product_states(qprobe, pattern, site, bonds, sites):
    state = f'kind = "product"\npattern = "{pattern}"'
    output = qprobe.run(run_file(site, [len(pattern)], bonds, state, ["Sz(1)"], sites))
    matter = Matter(site, len(pattern))
    check(output, matter, matter.chain(bonds, sites), pure(matter.product(pattern)))


@pytest.mark.parametrize("beta", [0.0, 0.8, 1e9])
def test_exact_thermal_state_of_electrons(qprobe, beta):
    bonds = "(0.3j - 1)*cdag(i,up)*c(j,up) - cdag(i,down)*c(j,down) + h.c."
    state = f'kind = "thermal"\nbeta = {beta}'
    output = qprobe.run(
        run_file("electron", [3], bonds, state, ["Sx(0)", "n(1,up)"], HUBBARD, True, "sector = { n = 3 }")
    )
    matter = Matter("electron", 3)
    h = matter.chain(bonds, HUBBARD, periodic=True)
    check(output, matter, h, gibbs(h, np.inf if beta > 1e6 else beta, total(matter, "n(i)") == 3))


def test_thermal_state_before_a_quench(qprobe):
    state = 'kind = "thermal"\nbeta = 0.6\nparameters = { g = 0.8 }'
    output = qprobe.run(run_file("spin", [4], HEISENBERG, state, ["Z(0)", "X(2)"], "g*i*X(i)"), ranks=3)
    matter = Matter("spin", 4)
    before, after = (matter.chain(HEISENBERG, "g*i*X(i)", g=g) for g in (0.8, 0.0))
    check(output, matter, after, gibbs(before, 0.6), before)


def free_densities(sites, beta):
    """Of fermions on an open chain in the potential 0.2 i - 1."""
    single = np.diag(0.2 * np.arange(sites) - 1) - np.eye(sites, k=1) - np.eye(sites, k=-1)
    energies, modes = np.linalg.eigh(single)
    return modes**2 @ (0.5 - 0.5 * np.tanh(beta * energies / 2))


def typical_fermions(beta, vectors):
    state = f'kind = "thermal"\nbeta = {beta}\nvectors = {vectors}'
    operators = [f"n({i})" for i in range(11)]
    return run_file(
        "fermion", [11], "-cdag(i)*c(j) + h.c.", state, operators, "(0.2*i - 1)*n(i)", times=[[0]]
    )


def test_typicality_errors_match_the_scatter_over_seeds(qprobe):
    deviations = []
    for seed in range(10):
        result = qprobe.run(typical_fermions(1.0, 16), "--set", f"protocol.seed={seed}").result
        deviation = result["/order1/sectors"].real.ravel() - free_densities(11, 1.0)
        deviations.append(deviation / result["/order1/error"].ravel())
    assert 0.75 < np.sqrt(np.mean(np.square(deviations))) < 1.35
    assert abs(np.mean(deviations)) < 0.4


@pytest.mark.parametrize("beta", [2e3, 1e15])
def test_cold_typicality_is_the_ground_state(qprobe, beta):
    text = typical_fermions(beta, 2).replace("0.2*i - 1", "0.2*i - 1 + 0.1")
    ground = qprobe.run(text.replace(f'"thermal"\nbeta = {beta}\nvectors = 2', '"ground"'))
    cold = qprobe.run(text)
    np.testing.assert_allclose(
        cold.result["/order1/sectors"], ground.result["/order1/sectors"], rtol=0, atol=1e-9
    )
    assert cold.data["/state/energy"] == pytest.approx(ground.data["/state/energy"], abs=1e-10)


def file_state(qprobe, amplitudes):
    with h5py.File(qprobe.folder / "state.h5", "w") as file:
        file["psi"] = amplitudes
    return 'kind = "file"\npath = "state.h5"\ndataset = "psi"'


@pytest.mark.parametrize("listed", ["all", "full", "sector"])
@pytest.mark.parametrize(
    ("site", "sites", "bonds", "operators"),
    [
        ("fermion", 7, "-cdag(i)*c(j) + h.c.", ["cdag(0)*c(5) + h.c.", "n(2)"]),
        ("electron", 4, ELECTRON_HOP, ["cdag(0,up)*c(2,down) + h.c.", "Sx(1)"]),
    ],
)
def test_file_states(qprobe, site, sites, bonds, operators, listed):
    matter = Matter(site, sites)
    selected = (total(matter, "n(i)") == 3) | (listed == "all")
    psi = selected * (np.random.default_rng(1).normal(size=(matter.dimension, 2)) @ [1, 1j])
    psi /= np.linalg.norm(psi)
    state = file_state(qprobe, psi[selected] if listed == "sector" else psi)
    sector = "" if listed == "all" else "sector = { n = 3 }"
    output = qprobe.run(run_file(site, [sites], bonds, state, operators, periodic=True, more=sector))
    check(output, matter, matter.chain(bonds, periodic=True), pure(psi))


def test_a_file_state_spread_over_ranks(qprobe):
    """A Slater determinant of each spin, whose signs come from interleaving the two."""
    sites, count = 10, 5
    orbitals = np.linalg.qr(np.random.default_rng(2).normal(size=(2, sites, count)))[0]
    modes = np.zeros((2 * sites, 2 * count))
    modes[0::2, :count], modes[1::2, count:] = orbitals
    halves = [bits for bits in np.ndindex(*[2] * sites) if sum(bits) == count]
    states = sorted(tuple(np.ravel([up, down], order="F")) for up in halves for down in halves)
    state = file_state(qprobe, np.linalg.det(modes[np.nonzero(states)[1].reshape(len(states), -1)]))
    operators = ["cdag(0,up)*c(7,up) + h.c.", "cdag(9,down)*c(2,down) + h.c."]
    sector = "sector = { up = 5, down = 5 }"
    text = run_file("electron", [sites], ELECTRON_HOP, state, operators, more=sector, times=[[0]])
    result = qprobe.run(text, "--ranks-per-state", 3, ranks=3).result
    exact = [2 * orbitals[0, 0] @ orbitals[0, 7], 2 * orbitals[1, 9] @ orbitals[1, 2]]
    np.testing.assert_allclose(result["/order1/sectors"].ravel(), exact, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("amplitudes", "cause"),
    [
        ([1.0, 0, 0], "has 3 amplitudes, but the full space has 4 states and the sector 2"),
        ([0, 1.0, 0, np.nan], "NaN or infinity at index 3"),
        ([0.0, 0.0], "norm 0"),
        ([1.0, 1.0], "normalise it"),
        ([0.6, 0.8, 0, 0], "weight 0.36 outside the sector"),
    ],
)
def test_bad_file_states_are_refused(qprobe, amplitudes, cause):
    text = run_file(
        "spin", [2], HEISENBERG, file_state(qprobe, amplitudes), ["Z(0)"], more="sector = { sz = 0 }"
    )
    assert qprobe.refusal(text, ranks=2 if "NaN" in cause else 1).count(cause) == 1
