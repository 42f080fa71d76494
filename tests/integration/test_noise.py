"""Noise spectroscopy: decays against dense matrices, and spectra against a Gaussian bath's closed form."""

import csv
import itertools

import numpy as np
import pytest
import qprobe as package
from dense import Matter
from dense_time import CHAIN, MATTER, probe_states
from manual import undocumented

SCAN = 'kind = "noise"\noperators = ["Z(1)"]\n'
LABORATORY = '[matter]\nsite = "spin"\nlattice = { shape = [2] }\n[protocol]\n' + SCAN
PULSES = {"ramsey": 0, "hahn": 1, "cpmg": 8, "xy4": 4, "xy8": 16, "udd": 5}


def pulse_times(sequence, spacing):
    count = PULSES[sequence]
    steps = np.arange(1, count + 1)
    times = count * np.sin(np.pi * steps / (2 * count + 2)) ** 2 if sequence == "udd" else steps - 0.5
    return spacing * times, spacing * max(count, 1)


def gaussian_decay(sequence, spacing, rate):
    """Half the variance of the phase, for the correlation Re exp(-rate |t|) and a unit coupling."""
    pulses, end = pulse_times(sequence, spacing)
    parts, total = list(itertools.pairwise([0, *pulses, end])), 0
    for i, (a, b) in enumerate(parts):
        total += (b - a) / rate + np.expm1(-rate * (b - a)) / rate**2
        for j, (c, d) in enumerate(parts[:i]):
            total += (
                (-1) ** (i - j)
                * np.exp(-rate * (a - d))
                * np.expm1(-rate * (b - a))
                * np.expm1(-rate * (d - c))
                / rate**2
            )
    return total.real


def measure_bath(qprobe, sequence, rate, coupling, spacings, shots=0):
    """Fills the exported table with the signals of that bath, through a probe with a T2 and poor readout."""
    keys = f'coupling = {coupling}\nsequence = "{sequence}"\npulses = {PULSES[sequence]}\n'
    keys += f"spacings = {spacings.tolist()}\n"
    path = qprobe.write(LABORATORY + keys + "[probe]\nT2 = 60\nreadout_error = [0.02, 0.08]\n")
    qprobe("export", path, "-o", "table.csv", "--force")
    draw = np.random.default_rng(5)
    with open(qprobe.folder / "table.csv") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        decay = (
            coupling**2 * gaussian_decay(sequence, float(row["spacing"]), rate) + float(row["time_1"]) / 60
        )
        row["signal"] = 0.9 * np.exp(-decay) * (row["readout"] == "X(0)") + 0.06
        if shots:
            row |= {"signal": 2 * draw.binomial(shots, (1 + row["signal"]) / 2) / shots - 1, "shots": shots}
    with open(qprobe.folder / "table.csv", "w") as file:
        csv.writer(file).writerows([rows[0].keys(), *(row.values() for row in rows)])
    qprobe("import", path, "table.csv", "-o", "data.h5")
    warnings = qprobe("reconstruct", "data.h5", "-o", "result.h5").stderr
    result = qprobe.read(qprobe.folder / "result.h5")
    exact = sum((1 / (rate + sign * 1j * result["/noise/omega"])).real for sign in (1, -1))
    return result, exact, warnings


@pytest.mark.parametrize("sequence", PULSES)
def test_decays_and_filters_are_those_of_the_pulses(qprobe, sequence):
    keys = f'coupling = 0.3\nsequence = "{sequence}"\npulses = {PULSES[sequence]}\nspacings = [0.3, 0.2]\n'
    output = qprobe.run(
        MATTER + SCAN + keys + "[probe]\nT1 = 9\nT2 = 5\npreparation_error = 0.1\nreadout_error = [0, 0.2]\n"
    )
    qubit, omega = Matter("spin", 1), output.result["/noise/frequency"][1:]
    for row, spacing in enumerate([0.3, 0.2]):
        pulses, end = pulse_times(sequence, spacing)
        terms = [(lambda t: 0.15, qubit.op("Z(0)"), CHAIN.op("Z(1)"))]
        (rho,) = probe_states(
            [0.5**0.5] * 2, terms, [end], pulses=[(time, qubit.op("X(0)")) for time in pulses]
        )
        assert output.result["/noise/gamma"][row] == pytest.approx(np.log(2 * abs(rho[0, 1])), abs=1e-8)
        steps = np.diff(np.exp(1j * np.outer(omega, [0, *pulses, end]))) @ (-1.0) ** np.arange(
            len(pulses) + 1
        )
        np.testing.assert_allclose(
            output.result["/noise/filter"][row, 1:], np.abs(steps / omega) ** 2, atol=1e-9
        )
    assert undocumented(output.folder / "data.h5", output.folder / "result.h5") == []


@pytest.mark.parametrize(
    ("sequence", "rate"), [("cpmg", 1.0), ("cpmg", 6.0), ("xy8", 0.6 - 3j), ("udd", 2.0), ("hahn", 2.0)]
)
def test_a_lorentzian_comes_back_within_ten_percent(qprobe, sequence, rate):
    result, exact, _ = measure_bath(qprobe, sequence, rate, 0.3, np.linspace(0.5, 2, 31))
    np.testing.assert_allclose(result["/noise/spectrum"], exact, rtol=0.1)


def test_the_errors_of_a_spectrum_cover_it(qprobe):
    result, exact, _ = measure_bath(qprobe, "xy8", 0.6 - 3j, 0.3, np.linspace(0.5, 2, 31), shots=100_000)
    errors = result["/noise/spectrum_error"]
    assert np.mean(np.abs(result["/noise/spectrum"] - exact) < 2 * errors) > 0.85
    assert np.median(errors / exact) < 0.06
    qprobe("export", "result.h5", "-o", "result.csv")
    for kind in (None, "filters"):
        assert package.plot(package.load(qprobe.folder / "result.h5"), kind).axes[0].lines


@pytest.mark.parametrize(
    ("coupling", "words"), [(5.0, "too strong to invert"), (0.002, "too weak to invert")]
)
def test_a_decay_that_cannot_be_inverted_gets_a_warning(qprobe, coupling, words):
    assert words in measure_bath(qprobe, "cpmg", 1.0, coupling, np.linspace(0.5, 2, 7), shots=10_000)[2]


def test_one_budget_serves_all_spacings_on_any_ranks(qprobe):
    text = (
        MATTER
        + SCAN
        + 'coupling = 0.3\nsequence = "xy8"\nspacings = { from = 0.5, to = 2, count = 7 }\n'
        + "total_shots = 1e6\n"
    )
    alone, shared = qprobe.run(text), qprobe.run(text, ranks=3)
    assert alone.data["/noise/shots"].sum() == 1e6
    np.testing.assert_array_equal(alone.data["/noise/signal"], shared.data["/noise/signal"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('sequence = "xy8"\npulses = 12\nspacings = [1]', ["protocol.pulses", "multiple of 8"]),
        ('sequence = "hahn"\npulses = 2\nspacings = [1]', ["protocol.pulses", "one pulse"]),
        ('sequence = "cpmg"\nspacings = [1]', ["pulses"]),
        ('sequence = "cmpg"\npulses = 2\nspacings = [1]', ["did you mean cpmg"]),
        ('sequence = "hahn"\nspacings = [0, 1]', ["protocol.spacings", "positive"]),
        ('sequence = "hahn"\nspacings = [1, 1]', ["protocol.spacings", "twice"]),
    ],
)
def test_a_scan_that_cannot_be_run_is_refused(qprobe, keys, words):
    message = qprobe.refusal(MATTER + SCAN + "coupling = 0.1\n" + keys)
    assert all(word in message for word in words), message
