"""An imperfect probe by Lindblad's equation on the density matrix of probe and matter together."""

import re
from dataclasses import dataclass
from functools import reduce

import numpy as np
from dense import Matter, pure, unitary
from dense_time import CHAIN, STATE, H
from scipy.integrate import solve_ivp


@dataclass
class Qubit:
    preparation: float = 0.0
    readout: tuple = (0.0, 0.0)
    t1: float = np.inf
    t2: float = np.inf


QUBITS = [
    Qubit(0.02, (0.01, 0.06), 4.0, 2.5),
    Qubit(0.05, (0.03, 0.02), 3.0, 5.0),
    Qubit(0.01, (0.04, 0.04), 6.0, 3.0),
]


def probe_table(qubits):
    keys = {"preparation_error": "preparation", "readout_error": "readout", "T1": "t1", "T2": "t2"}
    lists = {key: np.array([getattr(qubit, name) for qubit in qubits]) for key, name in keys.items()}
    return "[probe]\n" + "".join(
        f"{key} = {values.tolist()}\n" for key, values in lists.items() if np.isfinite(values).all()
    )


def prepared(amplitudes, qubits):
    rho, probe = pure(np.asarray(amplitudes, complex)), Matter("spin", len(amplitudes).bit_length() - 1)
    for index, qubit in enumerate(qubits[: probe.sites]):
        paulis = [probe.op(f"{axis}({index})") for axis in "XYZ"]
        rho = (1 - 1.5 * qubit.preparation) * rho + qubit.preparation / 2 * sum(p @ rho @ p for p in paulis)
    return rho


def read(rho, readout, qubits):
    """The mean of a Pauli product, from the chance that each qubit's outcome is reported wrongly."""
    probe, factors = Matter("spin", len(rho).bit_length() - 1), []
    for axis, index in re.findall(r"([XYZ])\((\d)\)", readout):
        pauli, (up, down) = probe.op(f"{axis}({index})"), qubits[int(index)].readout
        factors.append(
            (np.eye(len(rho)) + pauli) / 2 * (1 - 2 * up) - (np.eye(len(rho)) - pauli) / 2 * (1 - 2 * down)
        )
    return np.trace(rho @ reduce(np.matmul, factors)).real


def decaying_states(prepare, qubits, times, *, terms=(), kicks=(), edges=(), start=0.0):
    """The probe's density matrices. A term is (envelope, joint matrix), and a kick (time, joint unitary)."""
    size, probe, jumps = len(prepare), Matter("spin", len(prepare).bit_length() - 1), []
    for index, qubit in enumerate(qubits[: probe.sites]):
        jumps.append(np.sqrt(1 / qubit.t1) * probe.op(f"Sp({index})"))
        jumps.append(np.sqrt(max(1 / qubit.t2 - 0.5 / qubit.t1, 0) / 2) * probe.op(f"Z({index})"))
    jumps = [np.kron(jump, np.eye(len(H))) for jump in jumps]
    free = np.kron(np.eye(size), H) - 0.5j * sum(jump.conj().T @ jump for jump in jumps)
    rho, now, found = np.kron(prepared(prepare, qubits), pure(unitary(H, start) @ STATE)), start, {}

    def slope(t, y):
        state = y.reshape(rho.shape)
        half = -1j * (free + sum(envelope(t) * matrix for envelope, matrix in terms)) @ state
        return (half + half.conj().T + sum(jump @ state @ jump.conj().T for jump in jumps)).ravel()

    for stop in sorted({*times, *edges, *(time for time, _ in kicks)}):
        if stop > now:
            inside = (np.nextafter(now, stop), np.nextafter(stop, now))
            rho = (
                solve_ivp(slope, inside, rho.ravel(), method="DOP853", rtol=1e-11, atol=1e-12)
                .y[:, -1]
                .reshape(rho.shape)
            )
        for kick in (kick for time, kick in kicks if time == stop):
            rho = kick @ rho @ kick.conj().T
        now, found[stop] = stop, np.einsum("aibi->ab", rho.reshape(size, len(H), size, len(H)))
    return [found[time] for time in times]


def series_signal(data, group, sample, setting, qubits, width=0.0):
    """One signal of the first tuple, under kicks or box windows, by doing what the data file says."""
    prepare, times = data[f"{group}/prepare"][setting], data[f"{group}/times"][sample]
    probe, generators = Matter("spin", len(prepare).bit_length() - 1), []
    for slot, index in enumerate(data[f"{group}/tuples"][0]):
        channel = data[f"{group}/coupling"][setting, slot, index] * probe.op(
            data[f"{group}/channel"][setting, slot]
        )
        generators.insert(0, (times[slot], np.kron(channel, CHAIN.op(data["/operators"][index]))))
    if width == 0:
        options = {"kicks": [(time, unitary(matrix, 1.0)) for time, matrix in generators]}
    else:
        terms = [
            (lambda t, at=time: (abs(t - at) < width / 2) / width, matrix) for time, matrix in generators
        ]
        options = {"terms": terms, "edges": [*(times - width / 2), *(times + width / 2)]}
    (rho,) = decaying_states(prepare, qubits, [times[0] + width / 2], start=times[-1] - width / 2, **options)
    return read(rho, data[f"{group}/readout"][setting], qubits)
