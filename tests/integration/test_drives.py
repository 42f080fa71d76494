"""Driven matter under every protocol, and SLEPc's propagator as a check on each."""

import numpy as np
import pytest
from conftest import ROOT
from dense import Matter, pure
from dense_mixed import Mixed, driven_sectors, propagator
from dense_time import CHAIN, MATTER, STATE, H, box, probe_states

DRIVEN = MATTER.replace("[state]", 'drive = { on_sites = "0.6*exp(2j*t)*Sp(i) + h.c." }\n[state]')
DRIVE = [
    (lambda t: 0.6 * np.cos(2 * t), CHAIN.chain(on_sites="X(i)")),
    (lambda t: -0.6 * np.sin(2 * t), CHAIN.chain(on_sites="Y(i)")),
]
PROPAGATORS = pytest.mark.parametrize("method", ["auto", "krylov"])
QUBIT = Matter("spin", 1)


@PROPAGATORS
def test_a_circuit_beside_driven_matter(qprobe, method):
    protocol = (
        'kind = "circuit"\nprepare = "+"\ncouplings = [{ probe = "0.5*sin(t)*Z(0)", matter = "X(1)" }]\n'
    )
    output = qprobe.run(f"{DRIVEN}{protocol}times = [0.6, 1.4]", "--propagator", method)
    terms = [(envelope, np.eye(2), matrix) for envelope, matrix in DRIVE]
    terms.append((lambda t: 0.5 * np.sin(t), QUBIT.op("Z(0)"), CHAIN.op("X(1)")))
    states = probe_states(QUBIT.product("+"), terms, [0.6, 1.4])
    np.testing.assert_allclose(output.result["/circuit/rho"], states, rtol=0, atol=1e-9)


@PROPAGATORS
def test_windows_on_driven_matter(qprobe, method):
    protocol = 'kind = "correlators"\noperators = ["Z(1)"]\norder = 1\ntimes = [0.8]\ncoupling = 0.3\n'
    data = qprobe.run(
        f'{DRIVEN}{protocol}window = {{ shape = "box", width = 0.4 }}', "--propagator", method
    ).data
    for signal, coupling in zip(data["/order1/signal"][0, 0], data["/order1/coupling"][:, 0, 0], strict=True):
        terms = [(envelope, np.eye(2), matrix) for envelope, matrix in DRIVE]
        terms.append((box(0.6, 1.0), coupling / 0.4 * QUBIT.op("Z(0)"), CHAIN.op("Z(1)")))
        (rho,) = probe_states(QUBIT.product("+"), terms, [1.0], edges=[0.6])
        assert signal == pytest.approx(np.trace(rho @ QUBIT.op("Y(0)")).real, abs=1e-9)


def test_the_entropy_of_driven_matter_at_times_in_any_order(qprobe):
    times = [1.5, -0.4, 0.7]
    result = qprobe.run(
        f'{DRIVEN}kind = "entropy"\nregion = [0]\norder = 1\ntimes = {times}', "--reference"
    ).result
    exact = [Mixed(["spin"] * 3).entropy(pure(propagator(H, DRIVE, time) @ STATE), 1) for time in times]
    np.testing.assert_allclose(result["/reference/entropy"], exact, atol=1e-9)
    np.testing.assert_allclose(result["/entropy/maxent"], exact, atol=1e-6)


PUMPED = """
[matter]
site = "spin"
lattice = {{ shape = [{sites}], periodic = true }}
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)"
drive = {{ {drive} }}
sector = {{ sz = 0 }}
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["X(i)"]
region = [0, 1]
order = 2
start = {start}
delays = [[0, 0.4]]
"""


def test_a_drive_alone_turns_a_spin(qprobe):
    text = """matter = { site = "spin", lattice = { shape = [1] }, drive = { terms = "t*X(0)" } }
state = { kind = "product", pattern = "u" }
protocol = { kind = "correlators", operators = ["Z(0)"], order = 1, times = [1.3] }"""
    assert qprobe.run(text).result["/order1/sectors"].item() == pytest.approx(np.cos(1.3**2), abs=1e-10)


def test_a_short_pulse_is_not_missed_and_breaks_the_symmetries_that_it_lacks(qprobe):
    drive = 'on_sites = [{ sites = [0], term = "9*exp(-(t - 1)^2/0.02)*Z(i)" }]'
    output = qprobe.run(PUMPED.format(sites=4, drive=drive, start=5))
    matter = Mixed(["spin"] * 4)
    h = matter.ring("Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)").toarray()
    pulse = [(lambda t: 9 * np.exp(-((t - 1) ** 2) / 0.02), matter.op("Z(0)"))]
    exact = driven_sectors(matter, h, pulse, pure(np.linalg.eigh(h)[1][:, 0]), output.data, 2)
    np.testing.assert_allclose(output.result["/order2/sectors"], exact, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("envelope", "curves"),
    [
        ("cos(i)*cos(3*t)*(i + 1)", 1),
        ("exp(-t*t)*sin(0.7*i - 2*t)", 2),
        ("cos(2*(t - i/3))*sin(t + i)", 4),
        ("cos(t*(i + 1))", 6),
    ],
)
def test_sites_share_an_envelope_where_they_can(qprobe, envelope, curves):
    path = qprobe.write(PUMPED.format(sites=6, drive=f'on_sites = "{envelope}*Sz(i)"', start=0.5))
    assert f"driven by {curves} envelope" in qprobe("plan", path).stdout
    output, matter = qprobe.run(path), Mixed(["spin"] * 6)
    h = matter.ring("Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)").toarray()
    names = {"cos": np.cos, "sin": np.sin, "exp": np.exp}
    drive = [
        (lambda t, i=i: eval(envelope, names, {"t": t, "i": i}), matter.op("Sz(i)", i=i)) for i in range(6)
    ]
    exact = driven_sectors(matter, h, drive, pure(np.linalg.eigh(h)[1][:, 0]), output.data, 2)
    np.testing.assert_allclose(output.result["/order2/sectors"], exact, rtol=0, atol=1e-8)


def test_a_driven_sweep_shares_its_branches_and_resumes_on_other_ranks(qprobe):
    path = qprobe.write(PUMPED.format(sites=14, drive='on_sites = "0.4*cos(3*t)*Sx(i)"', start=1))
    assert "engine      fast" in qprobe("plan", path).stdout
    whole = qprobe.run(path).result["/order2/sectors"]
    qprobe("run", path, "-o", "parts", "--time-limit", 0, status=75)
    qprobe("run", path, "-o", "parts", "--ranks-per-state", 2, ranks=2)
    np.testing.assert_allclose(
        qprobe.read(qprobe.folder / "parts/result.h5")["/order2/sectors"], whole, atol=1e-9
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["parameters.t=1"], "rename the parameter"),
        (['matter.drive={on_sites="t*Sp(i)"}'], "not Hermitian"),
        (['matter.drive={on_sites="X(i)/(t - 0.5)"}'], "t = 0.5"),
        (["matter.drive={}"], "there is no drive"),
        (['matter.drive="X(0)"'], "a table"),
    ],
)
def test_a_faulty_drive_is_refused(qprobe, flags, words):
    text = f'{DRIVEN}kind = "entropy"\nregion = [0]\norder = 1\ntimes = [1]'
    assert words in qprobe.refusal(text, "--set", *flags)


@pytest.mark.parametrize("name", ["ising_quench", "light_cone", "dephasing_echo", "entropy_free_fermions"])
def test_the_krylov_propagator_confirms_an_example(qprobe, name):
    path = ROOT / f"examples/{name}.toml"
    own, krylov = qprobe.run(path).data, qprobe.run(path, "--propagator", "krylov").data
    signals = [key for key in own if key.endswith("/signal")]
    assert signals
    for key in signals:
        np.testing.assert_allclose(krylov[key], own[key], rtol=0, atol=1e-8)


def test_the_krylov_propagator_on_a_state_that_is_spread_over_ranks(qprobe):
    path = qprobe.write(PUMPED.format(sites=18, drive='on_sites = "exp(-(t - 50)^2)*Z(i)"', start=0))
    krylov = qprobe.run(path, "--propagator", "krylov", "--ranks-per-state", 3, ranks=3).result
    np.testing.assert_allclose(
        krylov["/order2/sectors"], qprobe.run(path).result["/order2/sectors"], atol=1e-9
    )
