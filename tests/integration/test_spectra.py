"""Spectra against sums over eigenstates (the Lehmann representation)."""

import numpy as np
import pytest
from dense import Matter
from scipy.special import wofz

BONDS = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + 0.8*Sz(i)*Sz(j) + 0.4*(Sx(i)*Sy(j) - Sy(i)*Sx(j))"
SITES = "0.3*Sz(i)"
BETA, ETA = 0.9, 0.4
GRID = "{ from = 0, to = 15, count = 151 }"
OMEGA = np.linspace(-2, 2, 9)
MATTER = Matter("spin", 4)
ENERGIES, VECTORS = np.linalg.eigh(MATTER.chain(BONDS, SITES, periodic=True))
WEIGHTS = np.exp(-BETA * ENERGIES) / np.exp(-BETA * ENERGIES).sum()
GAPS = ENERGIES[:, None] - ENERGIES  # A(t) has the elements A exp(i GAPS t)


def run_file(operators, delays, more="", q="", omega=OMEGA, eta=ETA):
    return f"""
[matter]
site = "spin"
lattice = {{ shape = [4], periodic = true }}
on_bonds = "{BONDS}"
on_sites = "{SITES}"
[state]
kind = "thermal"
beta = {BETA}
[protocol]
kind = "correlators"
operators = {operators}
order = {len(delays) + 1}
start = 0.0
delays = [{", ".join(delays)}]
spectrum = {{ omega = {[float(value) for value in omega]}, broadening = {eta}{q} }}
{more}
"""


def elements(text):
    return VECTORS.conj().T @ MATTER.op(text) @ VECTORS


def half_line(omega):
    """The integral of exp(i omega t - (ETA t)^2 / 2) over positive times."""
    return np.sqrt(np.pi / 2) / ETA * wofz(omega / (np.sqrt(2) * ETA))


def bracket(left, right, bit):
    return (left @ right + (-1) ** bit * right @ left) / 2


def mean(matrix):
    return WEIGHTS @ matrix.diagonal()


def lehmann(a, b, omega):
    """The windowed transform of <A(t) B> and of <B A(t)> over all times."""
    peaks = a * b.T * 2 * half_line(omega + GAPS).real
    return (WEIGHTS[:, None] * peaks).sum(), (peaks * WEIGHTS).sum()


def exact_structure_factor(field, q):
    wave = sum(np.exp(-1j * q * site) * elements(f"{field}({site})") for site in range(4)) / 2
    return [lehmann(wave, wave.conj().T, omega)[0].real for omega in OMEGA]


def test_sectors_and_temperature_at_order_two(qprobe):
    operators = ["Sx(0)", "Sy(1)"]
    output = qprobe.run(run_file(operators, [GRID]))
    assert "too" not in output.stderr
    pairs = [(elements(a), elements(b)) for a in operators for b in operators]
    exact = [
        [[mean(bracket(a * half_line(w + GAPS), b, bit)) for w in OMEGA] for bit in (0, 1)] for a, b in pairs
    ]
    np.testing.assert_allclose(output.result["/spectrum/sectors"], exact, rtol=0, atol=1e-7)
    np.testing.assert_array_equal(output.result["/spectrum/omega"], OMEGA)
    omega = np.where(OMEGA == 0, 1e-5, OMEGA)
    greater, lesser = np.moveaxis([[lehmann(a, b, w) for w in omega] for a, b in pairs], -1, 0)
    ratio = ((greater - lesser) / (greater + lesser)).real
    beta = output.result["/spectrum/beta"]
    np.testing.assert_allclose(
        np.tanh(beta * omega / 2) / omega, ratio.clip(-1, 1) / omega, rtol=0, atol=1e-5
    )


def test_structure_factor_of_two_fields(qprobe):
    text = run_file(
        ["Sx(i)", "Sx(0)*Sx(1)", "Sz(i)"], [GRID], 'region = "all"', ', q = ["pi/2", "-pi/2", 1.0]'
    )
    exact = [
        [exact_structure_factor(field, q) for q in (np.pi / 2, -np.pi / 2, 1.0)] for field in ("Sx", "Sz")
    ]
    np.testing.assert_allclose(
        qprobe.run(text).result["/spectrum/structure_factor"], exact, rtol=0, atol=1e-7
    )


def test_structure_factor_from_one_origin(qprobe):
    output = qprobe.run(run_file(["Sx(i)"], [GRID], 'region = "all"\ntuples = [["*", 1]]', ', q = ["pi/2"]'))
    assert "translation invariant with one site in a unit cell" in output.stderr
    exact = exact_structure_factor("Sx", np.pi / 2)
    np.testing.assert_allclose(output.result["/spectrum/structure_factor"][0, 0], exact, rtol=0, atol=1e-7)
    assert np.isnan(output.result["/spectrum/beta"][0]).all()  # its reverse was not measured


def ring_of_pairs(tuples):
    """A ring of three cells of two sites, which their positions, bonds and fields all tell apart."""
    bonds = [[2 * n, 2 * n + 1] for n in range(3)] + [[2 * n + 1, (2 * n + 2) % 6] for n in range(3)]
    positions = [[n + offset] for n in range(3) for offset in (0.0, 0.3)]
    lattice = f"sites = 6, bonds = {bonds}, positions = {positions}"
    grid, more = "{ from = 0, to = 8, count = 33 }", f'region = "all"\n{tuples}'
    text = run_file(["Sx(i)"], [grid], more, ', q = [0.0, "2*pi/3", "8*pi/3"]')
    return text.replace("shape = [4], periodic = true", lattice).replace(SITES, "(i % 2)*Sz(i)")


def test_several_sites_in_a_cell_need_an_origin_each(qprobe):
    exact = qprobe.run(ring_of_pairs("")).result["/spectrum/structure_factor"]
    for tuples in ('[["*", 0], ["*", 3]]', '[["*", 0], ["*", 1], ["*", 4]]'):
        output = qprobe.run(ring_of_pairs(f"tuples = {tuples}"))
        np.testing.assert_allclose(output.result["/spectrum/structure_factor"], exact, rtol=0, atol=1e-7)
        assert "2 sites in a unit cell" in output.stderr
    path = qprobe.write(ring_of_pairs('tuples = [["*", 0]]'))
    output = qprobe.run(path)
    assert np.isnan(output.result["/spectrum/structure_factor"]).all()
    for printed in (qprobe("plan", path).stderr, output.stderr):
        assert 'add ["*", 1] to the tuples' in printed


def exact_order_three(first, second):
    """`first` and `second` turn the Bohr frequencies of the two gaps into factors."""
    a, b, c = map(elements, ["Sx(0)", "Sz(1)", "Sy(1)"])
    return [mean(bracket(bracket(a * first, b, mu) * second, c, nu)) for mu in (0, 1) for nu in (0, 1)]


def test_two_dimensional_spectrum(qprobe):
    delays = ["{ from = 0, to = 12, count = 61 }", "{ from = 0, to = 12, count = 49 }"]
    result = qprobe.run(run_file(["Sx(0)", "Sz(1)", "Sy(1)"], delays, "tuples = [[0, 1, 2]]")).result
    exact = [[exact_order_three(half_line(u + GAPS), half_line(w + GAPS)) for w in OMEGA] for u in OMEGA]
    np.testing.assert_allclose(result["/spectrum/sectors"][0], np.moveaxis(exact, -1, 0), rtol=0, atol=1e-5)
    assert "/spectrum/omega2" in result


def test_a_fixed_gap_has_no_frequency(qprobe):
    result = qprobe.run(run_file(["Sx(0)", "Sz(1)", "Sy(1)"], ["0.7", GRID], "tuples = [[0, 1, 2]]")).result
    exact = [exact_order_three(np.exp(0.7j * GAPS), half_line(w + GAPS)) for w in OMEGA]
    np.testing.assert_allclose(result["/spectrum/sectors"][0], np.transpose(exact), rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    "settings",
    [["protocol.shots=100000"], ["matter.lattice.shape=[11]", "state.vectors=12", "state.beta=0.4"]],
    ids=["shots", "typicality"],
)
def test_errors_match_the_scatter_over_seeds(qprobe, settings):
    grid = "{ from = 0, to = 5, count = 16 }"
    text = run_file(["Sz(i)"], [grid], "region = [0, 1]", ', q = [0.0, "pi/2", "pi"]', eta=0.7)
    flags = [word for setting in settings for word in ("--set", setting)]
    results = [qprobe.run(text, *flags, "--set", f"protocol.seed={seed}").result for seed in range(12)]
    for name, part in (("sectors", ...), ("structure_factor", ...), ("beta", np.s_[::3])):
        values, errors = ([r[f"/spectrum/{name}{end}"][part] for r in results] for end in ("", "_error"))
        ratios = np.var(values, axis=0, ddof=1) / np.mean(np.square(errors), axis=0)
        assert 0.7 < np.sqrt(ratios.mean()) < 1.3, name


@pytest.mark.parametrize(
    ("grid", "warning"),
    [("{ from = 0, to = 15, count = 11 }", "too coarse"), ("{ from = 0, to = 4, count = 41 }", "too short")],
)
def test_a_poor_grid_is_reported_before_and_after(qprobe, grid, warning):
    path = qprobe.write(run_file(["Sx(0)"], [grid]))
    planned = qprobe("plan", path)
    assert warning in planned.stdout + planned.stderr
    assert warning in qprobe("reconstruct", qprobe.run(path).folder / "data.h5", "-o", "again.h5").stderr


def test_aliasing_from_beyond_the_frequencies_asked_for_is_reported(qprobe):
    text = run_file(["Sx(0)"], ["{ from = 0, to = 42, count = 31 }"], omega=[0.5], eta=0.1)
    assert "too coarse for this matter" in qprobe.run(text).stderr
    assert "too coarse" not in qprobe.run(run_file(["Sx(0)"], [GRID], "shots = 20")).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (run_file(["Sx(0)"], ["[0, 0.1, 0.3]"]), "evenly spaced"),
        (run_file(["Sx(0)"], ["[0.1, 0.2, 0.3]"]), "evenly spaced"),
        (run_file(["Sx(0)"], ["0.5"]), "delay"),
        (run_file(["Sx(0)"], [GRID], eta=-1), "broadening"),
        (run_file(["Sx(0)"], [GRID], q=", q = [1.0]"), "region"),
        (run_file(["Sx(i)"], [GRID], 'region = "all"', ", q = [[1.0, 2.0]]"), "direction"),
        (run_file(["Sx(i)"], [GRID], 'region = "all"\ntuples = [[0, 1]]', ", q = [1.0]"), "every site"),
    ],
    ids=range(7),
)
def test_impossible_spectra_are_refused(qprobe, text, cause):
    assert cause in qprobe("plan", qprobe.write(text), status=2).stderr


def test_fluctuation_dissipation_holds_in_equilibrium_only(qprobe):
    thermal, quench = (
        qprobe.run(qprobe.root / f"examples/{name}_fluctuation_dissipation.toml").result["/spectrum/beta"]
        for name in ("thermal", "quench")
    )
    np.testing.assert_allclose(thermal, 0.4, rtol=0.02)
    assert np.ptp(quench) > 0.1


def test_the_structure_factor_example_obeys_the_sum_rule(qprobe):
    result = qprobe.run(qprobe.root / "examples/structure_factor.toml").result
    step = result["/spectrum/omega"][1]
    weight = result["/spectrum/structure_factor"][0, :-1].sum(axis=1) * step / (2 * np.pi)
    assert weight.mean() == pytest.approx(0.25, abs=1e-4)
