"""The circuit and dephasing protocols against scipy's integration of dense matrices."""

import numpy as np
import pytest
from dense import Matter, unitary
from dense_time import CHAIN, MATTER, Grid, box, gauss, probe_states

QUBIT, PAIR = Matter("spin", 1), Matter("spin", 2)
PLUS = np.array([1, 1]) / np.sqrt(2)
ONE = np.eye(8)


def one_qubit(envelope, times, extra=""):
    return f"""{MATTER}
kind = "circuit"
qubits = 1
prepare = "+"
couplings = [{{ probe = "({envelope})*Z(0)", matter = "X(1)" }}]
times = {times}
{extra}
"""


def one_qubit_exact(envelope, times, edges=()):
    return probe_states(PLUS, [(envelope, QUBIT.op("Z(0)"), CHAIN.op("X(1)"))], times, edges=edges)


@pytest.mark.parametrize("ranks", [1, 3])
def test_driven_entangled_probes_with_pulses(qprobe, ranks):
    times = [2.0, 0.0, 1.2, 0.5, 1.2]
    text = f"""{MATTER}
kind = "circuit"
qubits = 2
prepare = "ghz"
drive = "0.8*cos(3*t)*X(0) + 0.3*Z(0)*Y(1)"
couplings = [{{ probe = "box(t, 0.3, 1.4)*(t*Z(0) + Y(1))", matter = "Z(1)*Z(2)" }},
             {{ probe = "gauss(t, 1.3, 0.05)*X(1)", matter = "X(0) + Y(2)" }}]
pulses = [{{ time = 1.2, axis = "Y(1)", angle = 0.7 }}, {{ time = 1.2, axis = "X(1)", angle = "pi" }},
          {{ time = 0, axis = "Z(0)*X(1)", angle = 1 }}]
times = {times}
"""
    terms = [
        (lambda t: 0.8 * np.cos(3 * t), PAIR.op("X(0)"), ONE),
        (lambda t: 0.3, PAIR.op("Z(0)*Y(1)"), ONE),
        (lambda t: t * box(0.3, 1.4)(t), PAIR.op("Z(0)"), CHAIN.op("Z(1)*Z(2)")),
        (box(0.3, 1.4), PAIR.op("Y(1)"), CHAIN.op("Z(1)*Z(2)")),
        (gauss(1.3, 0.05), PAIR.op("X(1)"), CHAIN.op("X(0) + Y(2)")),
    ]
    pulses = [(1.2, "Y(1)", 0.7), (1.2, "X(1)", np.pi), (0.0, "Z(0)*X(1)", 1.0)]
    pulses = [(time, unitary(PAIR.op(axis), angle / 2)) for time, axis, angle in pulses]
    exact = probe_states(np.array([1, 0, 0, 1]) / np.sqrt(2), terms, times, pulses=pulses, edges=[0.3, 1.4])
    run = qprobe.run(text, "--ranks-per-state", ranks, ranks=ranks)
    np.testing.assert_allclose(run.result["/circuit/rho"], exact, rtol=0, atol=2e-10)
    np.testing.assert_allclose(run.data["/circuit/rho"], exact, rtol=0, atol=2e-10)
    assert run.result["/circuit/times"].tolist() == times


@pytest.mark.parametrize(
    ("text", "envelope"),
    [
        ("0.5*gauss(t, 61.7, 1e-4)", lambda t: 0.5 * gauss(61.7, 1e-4)(t)),
        ("2500*box(t, 61.6999, 61.7001)", lambda t: 2500 * box(61.6999, 61.7001)(t)),
        ("3000*exp(-((t - 61.7)/1e-4)^2)", lambda t: 3000 * np.exp(-(((t - 61.7) / 1e-4) ** 2))),
        (
            "1250*(tanh((t - 61.6999)*1e5) - tanh((t - 61.7001)*1e5))",
            lambda t: 1250 * (np.tanh((t - 61.6999) * 1e5) - np.tanh((t - 61.7001) * 1e5)),
        ),
    ],
)
def test_a_short_pulse_after_a_long_idle_time_is_not_missed(qprobe, text, envelope):
    terms = [(envelope, QUBIT.op("Z(0)"), CHAIN.op("X(1)"))]
    exact = probe_states(PLUS, terms, [61.701], edges=[61.6999, 61.7001], start=61.699)
    assert abs(exact[0, 0, 1] - 0.5) > 0.1
    np.testing.assert_allclose(
        qprobe.run(one_qubit(text, [100.0])).result["/circuit/rho"], exact, rtol=0, atol=1e-8
    )


def test_envelopes_run_on_absolute_time_however_the_run_is_cut(qprobe):
    text = "sin(t^2)*box(t, 2, 4)"
    exact = one_qubit_exact(lambda t: np.sin(t**2) * box(2, 4)(t), [5.0], edges=[2, 4])[0]
    for times in ([5.0], [1.0, 2.5, 2.6, 3.9, 5.0]):
        np.testing.assert_allclose(
            qprobe.run(one_qubit(text, times)).result["/circuit/rho"][-1], exact, rtol=0, atol=1e-9
        )


@pytest.mark.parametrize("tolerance", [1e-3, 1e-7, 1e-11])
def test_the_error_stays_below_the_tolerance(qprobe, tolerance):
    rho = qprobe.run(one_qubit("2*cos(25*t)", [1.5], f"tolerance = {tolerance}")).result["/circuit/rho"]
    assert abs(rho - one_qubit_exact(lambda t: 2 * np.cos(25 * t), [1.5])).max() < tolerance


def test_a_cusp_is_followed(qprobe):
    rho = qprobe.run(one_qubit("sqrt((t - 0.61)^2) + sqrt(t)", [1.0])).result["/circuit/rho"]
    exact = one_qubit_exact(lambda t: abs(t - 0.61) + np.sqrt(t), [1.0], edges=[0.61])
    np.testing.assert_allclose(rho, exact, rtol=0, atol=1e-10)


@pytest.mark.parametrize("envelope", ["1/(t - 0.61)", "sqrt(0.61 - t)"])
def test_an_envelope_without_a_finite_value_is_refused(qprobe, envelope):
    assert "protocol" in qprobe.refusal(one_qubit(envelope, [1.0]))


def test_circuit_errors_match_the_scatter_under_shots(qprobe):
    times = np.linspace(0.4, 3, 60).tolist()
    result = qprobe.run(one_qubit("0.6", times, "shots = 2000\nseed = 4")).result
    deviations = (
        abs(result["/circuit/rho"] - one_qubit_exact(lambda t: 0.6, times)) / result["/circuit/rho_error"]
    )
    assert 0.8 < np.sqrt(np.mean(deviations**2)) < 1.2


def dephasing(operator, theta, coupling, times, extra=""):
    return f"""{MATTER}
kind = "dephasing"
operators = ["{operator}"]
theta = "{theta}"
coupling = {coupling}
times = {times}
{extra}
"""


def coherence(operator, theta, coupling, times, pulses=()):
    terms = [
        (lambda t, part=part: coupling / 2 * part(theta(t)), QUBIT.op(axis), CHAIN.op(operator))
        for part, axis in ((np.cos, "X(0)"), (np.sin, "Z(0)"))
    ]
    return probe_states(PLUS, terms, times, pulses=pulses)[:, 0, 1]


def logarithm(result):
    return result["/dephasing/gamma"] + 1j * result["/dephasing/phi"]


def test_dephasing_with_an_echo(qprobe):
    times = [0.0, 0.4, 1.0, 2.0]
    run = qprobe.run(
        dephasing("Z(0)", "1 + 0.3*t", 0.5, times, 'pulses = [{ time = 1.0, axis = "X(0)", angle = "pi" }]')
    )
    exact = coherence("Z(0)", lambda t: 1 + 0.3 * t, 0.5, times, [(1.0, QUBIT.op("X(0)"))])
    np.testing.assert_allclose(logarithm(run.result), np.log(exact), rtol=0, atol=1e-10)


def test_the_phase_is_unwrapped_between_sparse_unsorted_times(qprobe):
    fine = np.linspace(0, 6, 121)
    exact = coherence("4 + 0.3*Z(0)", lambda t: np.pi / 2, 1.0, fine)
    exact = (np.log(abs(exact)) + 1j * np.unwrap(np.angle(exact)))[[120, 30, 80]]
    run = qprobe.run(dephasing("4 + 0.3*Z(0)", "pi/2", 1.0, [6.0, 1.5, 4.0]))
    assert exact[0].imag < -6 * np.pi and "2 pi" not in run.stderr
    assert run.result["/dephasing/times"].tolist() == [6.0, 1.5, 4.0]
    np.testing.assert_allclose(logarithm(run.result), exact, rtol=0, atol=1e-9)


def test_a_coherence_that_passes_through_zero_is_reported(qprobe):
    text = (
        dephasing("Z(0)", "pi/2", 1.0, [3.0])
        .replace("u+d", "+")
        .replace("0.7*X(i)", "0")
        .replace("0.4*X", "0*X")
    )
    run = qprobe.run(text)
    assert run.result["/dephasing/gamma"][0] == pytest.approx(np.log(abs(np.cos(3.0)) / 2), abs=1e-10)
    assert "multiples of 2 pi" in run.stderr


def test_weak_coupling_follows_the_second_order_formulas(qprobe):
    grid, m = Grid(np.linspace(0, 3, 7)), CHAIN.op("X(1)")

    def sectors(first, second):
        return grid.sectors([m, m], [lambda t: first(0.9 * t), lambda t: second(0.9 * t)])

    mean = grid.sectors([m], [lambda t: np.sin(0.9 * t)])[0]
    second = mean**2 / 2 - sectors(np.sin, np.sin)[0] - (sectors(np.sin, np.cos) - sectors(np.cos, np.sin))[1]
    misses = []
    for g in (0.02, 0.01):
        value = logarithm(qprobe.run(dephasing("X(1)", "0.9*t", g, [3.0])).result)[0]
        misses.append(abs(value - (-np.log(2) - 1j * g * mean + g**2 * second)))
    assert misses[0] / misses[1] == pytest.approx(8, rel=0.15)


def test_dephasing_errors_match_the_scatter_and_stay_finite(qprobe):
    times = np.linspace(0.5, 3, 80).tolist()
    exact = np.log(coherence("X(1)", lambda t: 1.2, 0.9, times))
    result = qprobe.run(dephasing("X(1)", "1.2", 0.9, times, "shots = 5000")).result
    misses = logarithm(result) - exact
    for deviations in (
        misses.real / result["/dephasing/gamma_error"],
        misses.imag / result["/dephasing/phi_error"],
    ):
        assert 0.75 < np.sqrt(np.mean(deviations**2)) < 1.25
    few = qprobe.run(dephasing("X(1)", "pi/2", 3.0, times, "shots = 2"))
    assert all(
        np.isfinite(values).all() for name, values in few.result.items() if name.startswith("/dephasing")
    )
    assert "lost in the noise" in few.stderr
