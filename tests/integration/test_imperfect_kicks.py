"""[probe] under instantaneous kicks: the signals are Lindblad's, and the results are the perfect ones."""

import re

import numpy as np
import pytest
from dense import all_sectors, pure
from dense_lindblad import QUBITS, Qubit, probe_table, series_signal
from dense_time import CHAIN, MATTER, STATE, H
from manual import undocumented

KICKS = (
    MATTER
    + """kind = "correlators"
operators = ["Z(1)", "X(2) + 0.5*Z(0)"]
order = 3
tuples = [[0, 1, 0], [1, 1, 0]]
times = [[1.3, 0.8, 0.3], [2.5, 0.1, 0.1]]
"""
)
ENTROPY = MATTER + 'kind = "entropy"\nregion = [0, 1]\norder = 2\ntimes = [0.7]\n'


def exact(output, order=3):
    return all_sectors(CHAIN, H, pure(STATE), output.result, order)


@pytest.mark.parametrize("family", ["product", "ghz", "single", "single-traceless"])
def test_signals_follow_lindblad_and_sectors_are_exact(qprobe, family):
    output = qprobe.run(KICKS + f'probes = "{family}"\n' + probe_table(QUBITS))
    signal = output.data["/order3/signal"]
    draw = np.random.default_rng(1)
    for sample, setting in zip([0, 1] * 2, draw.integers(signal.shape[2], size=4), strict=True):
        assert signal[sample, 0, setting] == pytest.approx(
            series_signal(output.data, "/order3", sample, setting, QUBITS), abs=1e-8
        )
    sectors = output.result["/order3/sectors"]
    perfect = qprobe.run(KICKS + f'probes = "{family}"\n').result["/order3/sectors"]
    assert np.isfinite(sectors[np.isfinite(perfect)]).all()
    np.testing.assert_allclose(sectors[np.isfinite(sectors)], exact(output)[np.isfinite(sectors)], atol=1e-7)
    assert undocumented(output.folder / "data.h5", output.folder / "result.h5") == []


@pytest.mark.parametrize("seed", range(8))
def test_any_mixture_of_errors_is_removed(qprobe, seed):
    draw = np.random.default_rng(seed)
    has = draw.random(4) < 0.6
    qubits = []
    for _ in range(3):
        t1 = draw.uniform(2, 9) if has[2] else np.inf
        t2 = draw.uniform(1, 4) if has[3] else 2 * t1
        qubits.append(Qubit(has[0] * draw.uniform(0, 0.2), tuple(has[1] * draw.uniform(0, 0.2, 2)), t1, t2))
    keys = f'probes = "{draw.choice(["product", "ghz"])}"\ncoupling = "{draw.choice(["auto", "weak"])}"\n'
    output = qprobe.run(KICKS + keys + probe_table(qubits), ranks=1 + 2 * (seed == 0))
    np.testing.assert_allclose(output.result["/order3/sectors"], exact(output), atol=1e-7)


def test_error_bars_are_true(qprobe):
    grid = [
        "--set",
        "protocol.order=2",
        "--set",
        "protocol.tuples=[[0, 1], [0, 0]]",
        "--set",
        f"protocol.times={[[0.02 * n, 0.0] for n in range(1, 151)]}",
    ]
    output = qprobe.run(KICKS + "total_shots = 4e7\n" + probe_table(QUBITS), *grid)
    pulls = np.abs(output.result["/order2/sectors"] - exact(output, 2)) / output.result["/order2/error"]
    assert 0.88 < np.sqrt(np.mean(pulls**2)) < 1.12
    assert output.data["/order2/shots"].sum() == 4e7


def test_plan_says_what_the_errors_cost_in_shots(qprobe):
    text = KICKS.replace("X(2) + 0.5*Z(0)", "X(2)") + "shots = 1e6\n"
    noisy = text + "[probe]\nreadout_error = 0.1\npreparation_error = 0.05\n"
    stated = float(re.search(r"take (\S+) times the shots", qprobe("plan", qprobe.write(noisy)).stdout)[1])
    # A qubit that is read along Z, for a commutator, does not depend on its preparation.
    assert stated == pytest.approx(0.8**-6 * 0.9**-2 * ((1 + 0.9**-2) / 2) ** 2, rel=0.01)
    variances = [(qprobe.run(one).result["/order3/error"] ** 2).sum() for one in (noisy, text)]
    assert variances[0] / variances[1] == pytest.approx(stated, rel=0.05)


def test_an_entropy_keeps_its_value(qprobe):
    perfect = qprobe.run(ENTROPY).result["/entropy/maxent"]
    assert perfect > 0.1
    assert qprobe.run(ENTROPY + probe_table(QUBITS)).result["/entropy/maxent"] == pytest.approx(
        perfect, abs=1e-6
    )


def test_measured_signals_are_corrected_too(qprobe):
    path = qprobe.write(KICKS + probe_table(QUBITS))
    output = qprobe.run(path)
    qprobe("export", output.folder / "data.h5", "-o", "table.csv")
    qprobe("import", path, "table.csv", "-o", "measured.h5")
    qprobe("reconstruct", "measured.h5", "-o", "result.h5")
    np.testing.assert_allclose(
        qprobe.read(qprobe.folder / "result.h5")["/order3/sectors"], exact(output), atol=1e-7
    )
    # A later calibration fits the same table.
    qprobe("import", path, "table.csv", "-o", "measured.h5", "--set", "probe.T2=2.2")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("T1 = 1\nT2 = 2.1", ["probe.T2", "exceeds 2 T1"]),
        ("T1 = [4, 1, 4]\nT2 = 3", ["probe.T2", "qubit 1"]),
        ("T1 = 0", ["probe.T1", "positive"]),
        ("readout_error = 0.5", ["probe.readout_error", "tells nothing"]),
        ("readout_error = [0.3, 0.7]", ["probe.readout_error", "tells nothing"]),
        ("readout_error = [0.99, 0.95]", ["probe.readout_error", "fidelities"]),
        ("readout_error = [0.1, 0.1, 0.1]", ["probe.readout_error", "pair"]),
        ("readout_error = -0.1", ["probe.readout_error", "no probability"]),
        ("preparation_error = 0.5", ["probe.preparation_error", "out of range"]),
        ("T2 = [1, 2]", ["probe.T2", "3 qubits"]),
        ("t2 = 1", ["did you mean T2"]),
    ],
)
def test_impossible_values_are_refused_by_name(qprobe, keys, words):
    message = qprobe.refusal(KICKS + "[probe]\n" + keys)
    assert all(word in message for word in words), message
