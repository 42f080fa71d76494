"""From the exported circuits through Qiskit Aer to all sectors of order 3. scripts/long/qiskit runs this."""

import json

import numpy as np
import pytest
from dense import all_sectors, pure
from dense_lindblad import QUBITS, probe_table
from dense_time import CHAIN, MATTER, STATE, H
from qiskit import qasm3, transpile
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error, thermal_relaxation_error

RUN_FILE = (
    MATTER
    + """kind = "correlators"
operators = ["Z(1)", "X(2)"]
order = 3
tuples = [[0, 1, 0], [1, 1, 0]]
times = [[1.0, 0.6, 0.2]]
total_shots = 4e6
"""
)


def with_imperfect_probe(circuit):
    """Depolarises each qubit once the probe is prepared, and lets it decay during every Trotter step."""
    noisy, probe, prepared = circuit.copy_empty_like(), circuit.qregs[0], False
    for instruction in circuit.data:
        if not prepared and instruction.name == "barrier":
            for qubit, errors in zip(probe, QUBITS, strict=False):
                noisy.append(depolarizing_error(2 * errors.preparation, 1), [qubit])
            prepared = True
        noisy.append(instruction)
        if instruction.name == "evolve" and prepared:
            for qubit, errors in zip(probe, QUBITS, strict=False):
                noisy.append(
                    thermal_relaxation_error(errors.t1, errors.t2, float(instruction.params[0])), [qubit]
                )
    return noisy


@pytest.mark.parametrize("family", ["product", "ghz"])
def test_noisy_circuits_give_every_sector_within_its_error(qprobe, family):
    path = qprobe.write(RUN_FILE + f'probes = "{family}"\n' + probe_table(QUBITS))
    qprobe("export", path, "--format", "qasm", "--step", 0.04, "-o", "circuits")
    model = NoiseModel()
    for qubit, (up, down) in enumerate(errors.readout for errors in QUBITS):
        model.add_readout_error(ReadoutError([[1 - up, up], [down, 1 - down]]), [qubit])
    simulator, counts = AerSimulator(method="density_matrix", noise_model=model), {}
    for seed, entry in enumerate(
        json.loads((qprobe.folder / "circuits/index.json").read_text())["experiments"]
    ):
        circuit = with_imperfect_probe(qasm3.load(qprobe.folder / "circuits" / entry["file"]))
        job = simulator.run(
            transpile(circuit, simulator, optimization_level=0),
            shots=entry["shots"],
            seed_simulator=1_000_003 * seed,
        )
        counts[entry["name"]] = job.result().get_counts()
    (qprobe.folder / "counts.json").write_text(json.dumps(counts))
    qprobe("import", path, "counts.json", "-o", "data.h5")
    qprobe("reconstruct", "data.h5", "-o", "result.h5")
    result = qprobe.read(qprobe.folder / "result.h5")
    exact = all_sectors(CHAIN, H, pure(STATE), result, 3)
    assert result["/order3/error"].max() < 0.01 < 0.1 < np.abs(exact).max()
    assert (np.abs(result["/order3/sectors"] - exact) < 3.5 * result["/order3/error"]).all()
