"""[probe] under couplings that last: exact where decay commutes with them, and else by trajectories."""

import numpy as np
import pytest
from dense import Matter, unitary
from dense_lindblad import QUBITS, Qubit, decaying_states, probe_table, read, series_signal
from dense_time import CHAIN, MATTER, H
from manual import undocumented

ONE, TWO = Matter("spin", 1), Matter("spin", 2)
DEPHASING = MATTER + 'kind = "dephasing"\noperators = ["Z(1)"]\ncoupling = 0.8\ntimes = [0.5, 1.5]\n'
ECHO = DEPHASING + 'theta = "pi/2"\npulses = [{ time = 0.7, axis = "X(0)", angle = "pi" }]\n'
CIRCUIT = (
    MATTER
    + """kind = "circuit"
prepare = "ghz"
qubits = 2
drive = "0.6*X(0)"
couplings = [{ probe = "0.8*Z(0)", matter = "Z(0)" }, { probe = "0.7*Y(1)", matter = "X(2)" }]
pulses = [{ time = 0.4, axis = "Y(1)", angle = "pi/2" }]
times = [0.6, 1.5]
"""
)
WINDOWS = (
    MATTER
    + """kind = "correlators"
operators = ["Z(1)", "X(2)"]
order = 2
tuples = [[0, 1]]
times = [[1.0, 0.3]]
window = { shape = "box", width = 0.2 }
coupling = 0.4
"""
)


def circuit_states(prepare, qubits):
    matrix = sum(
        np.kron(TWO.op(probe), CHAIN.op(matter))
        for probe, matter in [("0.6*X(0)", "1"), ("0.8*Z(0)", "Z(0)"), ("0.7*Y(1)", "X(2)")]
    )
    pulse = np.kron(unitary(TWO.op("Y(1)"), np.pi / 4), np.eye(len(H)))
    return decaying_states(prepare, qubits, [0.6, 1.5], terms=[(lambda t: 1.0, matrix)], kicks=[(0.4, pulse)])


def standard_errors(data, group):
    batches = data[f"{group}/signal_by_vector"]
    return batches.std(axis=0, ddof=1) / np.sqrt(len(batches))


def test_an_echo_loses_only_a_factor_which_is_removed(qprobe):
    output, perfect = qprobe.run(ECHO + probe_table(QUBITS[:1])), qprobe.run(ECHO)
    assert "warning" not in output.stderr
    for name in ("gamma", "phi"):
        np.testing.assert_allclose(
            output.result[f"/dephasing/{name}"], perfect.result[f"/dephasing/{name}"], atol=1e-8
        )
    coupling, pulse = np.kron(0.4 * ONE.op("Z(0)"), CHAIN.op("Z(1)")), np.kron(ONE.op("X(0)"), np.eye(len(H)))
    states = decaying_states(
        [0.5**0.5] * 2,
        QUBITS,
        output.data["/dephasing/times"][:, 0],
        terms=[(lambda t: 1.0, coupling)],
        kicks=[(0.7, pulse)],
    )
    expected = [[read(rho, readout, QUBITS) for readout in ("X(0)", "Y(0)")] for rho in states]
    np.testing.assert_allclose(output.data["/dephasing/signal"][:, 0], expected, atol=1e-8)


@pytest.mark.parametrize("text", [CIRCUIT, DEPHASING + 'theta = "0.3 + t"\n'], ids=["circuit", "dephasing"])
def test_errors_of_preparation_and_readout_are_removed_from_any_circuit(qprobe, text):
    output = qprobe.run(text + probe_table([Qubit(qubit.preparation, qubit.readout) for qubit in QUBITS]))
    name = "/circuit/rho" if text is CIRCUIT else "/dephasing/gamma"
    np.testing.assert_allclose(output.result[name], qprobe.run(text).result[name], atol=1e-8)


def test_trajectories_of_a_circuit_agree_with_lindblad(qprobe):
    qubits = [Qubit(0.0, qubit.readout, qubit.t1, qubit.t2) for qubit in QUBITS]
    output = qprobe.run(CIRCUIT + probe_table(qubits) + "trajectories = 4096\n")
    assert "is not removed" in output.stderr
    states = circuit_states(output.data["/circuit/prepare"][0], qubits)
    expected = [[read(rho, readout, qubits) for readout in output.data["/circuit/readout"]] for rho in states]
    errors = standard_errors(output.data, "/circuit")[:, 0]
    pulls = (output.data["/circuit/signal"][:, 0] - expected) / errors
    assert errors.max() < 0.01 and np.abs(pulls).max() < 4.5 and np.sqrt(np.mean(pulls**2)) < 1.6
    assert (np.abs(output.result["/circuit/rho"] - states) < 4.5 * output.result["/circuit/rho_error"]).all()
    assert undocumented(output.folder / "data.h5", output.folder / "result.h5") == []


def test_trajectories_under_a_turning_axis_agree_with_lindblad(qprobe):
    output = qprobe.run(DEPHASING + 'theta = "0.3 + t"\n' + probe_table(QUBITS[:1]))
    terms = [
        (lambda t, f=f: 0.4 * f(0.3 + t), np.kron(ONE.op(axis), CHAIN.op("Z(1)")))
        for f, axis in [(np.cos, "X(0)"), (np.sin, "Z(0)")]
    ]
    errors = standard_errors(output.data, "/dephasing")[:, 0]
    for setting, prepare in enumerate(output.data["/dephasing/prepare"]):
        states = decaying_states(prepare, QUBITS, output.data["/dephasing/times"][:, 0], terms=terms)
        expected = [read(rho, output.data["/dephasing/readout"][setting], QUBITS) for rho in states]
        assert (
            np.abs(output.data["/dephasing/signal"][:, 0, setting] - expected) < 5 * errors[:, setting] + 2e-3
        ).all()
    assert 0 < output.result["/dephasing/gamma_error"].max() < 0.1


@pytest.mark.parametrize("family", ["product", "ghz"])
def test_trajectories_under_windows_agree_with_lindblad(qprobe, family):
    output = qprobe.run(WINDOWS + f'probes = "{family}"\n' + probe_table(QUBITS))
    assert "within a window" in output.stderr
    errors = standard_errors(output.data, "/order2")[0, 0]
    for setting in range(0, len(errors), 1 + len(errors) // 6):
        expected = series_signal(output.data, "/order2", 0, setting, QUBITS, width=0.2)
        assert (
            abs(output.data["/order2/signal"][0, 0, setting] - expected) < 4.5 * errors[setting] + 1e-8 < 0.1
        )
    perfect = qprobe.run(WINDOWS + f'probes = "{family}"\n').result["/order2/sectors"]
    assert (
        np.abs(output.result["/order2/sectors"] - perfect) < 4.5 * output.result["/order2/error"] + 0.03
    ).all()


def test_dephasing_alone_is_exact_under_windows_along_z(qprobe):
    output = qprobe.run(WINDOWS + probe_table([Qubit(q.preparation, (0.05, 0.05), t2=q.t2) for q in QUBITS]))
    assert "/order2/signal_by_vector" not in output.data
    np.testing.assert_allclose(
        output.result["/order2/sectors"], qprobe.run(WINDOWS).result["/order2/sectors"], atol=1e-8
    )


def test_always_on_coupling_loses_its_errors_of_preparation_and_readout(qprobe):
    text = MATTER + 'kind = "always-on"\noperators = ["Z(1)"]\norder = 2\nduration = 1\nbins = 3\n'
    noisy = qprobe.run(text + "[probe]\npreparation_error = 0.03\nreadout_error = [0.01, 0.06]\n").result
    np.testing.assert_allclose(
        noisy["/order2/sectors"], qprobe.run(text).result["/order2/sectors"], atol=1e-5
    )


def test_trajectories_do_not_depend_on_ranks_shards_or_stops(qprobe):
    path = qprobe.write(CIRCUIT + probe_table(QUBITS) + "trajectories = 64\n")
    whole = qprobe.run(path).data["/circuit/signal_by_vector"]
    for flags in ([], ["--ranks-per-state", 3]):
        np.testing.assert_allclose(
            qprobe.run(path, *flags, ranks=3).data["/circuit/signal_by_vector"], whole, atol=1e-8
        )
    for shard in range(2):
        qprobe("sweep", path, "--shard", f"{shard}/2", "-o", f"shard{shard}.h5")
    qprobe("merge", "shard0.h5", "shard1.h5", "-o", "merged.h5")
    qprobe("sweep", path, "-o", "stopped.h5", "--time-limit", "0.001", status=75)
    qprobe("sweep", path, "-o", "stopped.h5")
    for name in ("merged.h5", "stopped.h5"):
        np.testing.assert_allclose(
            qprobe.read(qprobe.folder / name)["/circuit/signal_by_vector"], whole, atol=1e-8
        )
