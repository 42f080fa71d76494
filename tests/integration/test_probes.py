"""Probe families, windows, couplings, connected sectors and shots, from run file to result."""

import itertools
import math
import random
import shutil

import h5py
import numpy as np
import pytest
from dense import Matter, all_sectors, kick_signal, pure, sectors
from scipy.integrate import solve_ivp
from scipy.stats import binom

BONDS, SITES = "Z(i)*Z(j) + 0.4*X(i)*Y(j)", "0.7*X(i) + 0.2*i*Z(i)"
CHAIN = Matter("spin", 3)
H, RHO = CHAIN.chain(BONDS, SITES), pure(CHAIN.product("u+d"))
RICH = "(X(0) + 0.7*Y(1) + 0.45*Z(2))/2"


def run_file(operators, times, *keys):
    return "\n".join(
        [
            '[matter]\nsite = "spin"\nlattice = { shape = [3] }',
            f'on_bonds = "{BONDS}"\non_sites = "{SITES}"',
            '[state]\nkind = "product"\npattern = "u+d"',
            f'[protocol]\nkind = "correlators"\noperators = {operators}\norder = {len(times[0])}',
            f"times = {times}",
            *keys,
        ]
    )


@pytest.mark.parametrize(
    ("family", "resolved"),
    [("ghz", [0, 1, 2, 3]), ("single", [0, 1, 2, 3]), ("single-traceless", [0, 1, 3]), ("classical", [3])],
)
def test_a_family_records_what_it_does_and_resolves_its_sectors(qprobe, family, resolved):
    out = qprobe.run(run_file(["Z(1)", "X(0) + X(1)", RICH], [[1.3, 0.8, 0.3]], f'probes = "{family}"'))
    got, exact = out.result["/order3/sectors"], all_sectors(CHAIN, H, RHO, out.result, 3)
    assert abs(got - exact)[..., resolved].max() < 1e-8
    assert np.isnan(np.delete(got, resolved, axis=-1)).all()
    signal = out.data["/order3/signal"]
    for index in np.random.default_rng(0).integers(signal.shape, size=(10, 3)):
        assert abs(signal[tuple(index)] - kick_signal(CHAIN, H, RHO, out.data, 3, *index)) < 1e-9
    control, null_space = out.result["/order3/control"], out.result["/order3/null_space"]
    with h5py.File(out.folder / "result.h5") as file:
        assert file["/order3/control"].attrs["rank"] == np.linalg.matrix_rank(control) == len(resolved)
    assert null_space.shape == (4 - len(resolved), 4)
    assert np.allclose(control @ null_space.T, 0)


def windowed_sector(operators, times, bits, shape, width):
    """The time-ordered average, from the hierarchy of states on which each set of slots has acted once."""
    slots, reach = len(times), width / 2 if shape == "box" else 7 * width
    values, vectors = np.linalg.eigh(H)
    matrices = [vectors.conj().T @ CHAIN.op(text) @ vectors for text in operators]
    signs = [1, *((-1) ** bit for bit in bits)]

    def slope(t, flat, middle):
        states = flat.reshape(2**slots, 8, 8)
        change, phases = np.zeros_like(states), np.exp(1j * values * t)
        for slot, centre in enumerate(times):
            gaussian = np.exp(-(((t - centre) / width) ** 2) / 2) / math.sqrt(2 * math.pi)
            height = (abs(middle - centre) < reach if shape == "box" else gaussian) / width
            a = height / 2 * phases[:, None] * matrices[slot] * phases.conj()
            before = np.array([s for s in range(2**slots) if not s >> slot & 1])
            change[before + 2**slot] += a @ states[before] + signs[slot] * states[before] @ a
        return change.ravel()

    states = np.zeros((2**slots, 8, 8), complex)
    states[0] = vectors.conj().T @ RHO @ vectors
    flat = states.ravel()
    for span in itertools.pairwise(sorted({t + side * reach for t in times for side in (-1, 1)})):
        flat = solve_ivp(slope, span, flat, "DOP853", args=(np.mean(span),), rtol=1e-10, atol=1e-12).y[:, -1]
    return np.trace(flat.reshape(-1, 8, 8)[-1])


@pytest.mark.parametrize(
    ("family", "shape", "width", "times"),
    [
        ("product", "box", 0.5, [0.5, 0.3, 0.1]),
        ("product", "gaussian", 0.1, [0.6, 0.5]),
        ("ghz", "box", 0.5, [0.4, 0.4]),
        ("single", "box", 0.5, [0.6, 0.3]),
        ("classical", "box", 0.5, [0.6, 0.4, 0.3]),
        ("single-traceless", "box", 0.3, [0.6, 0.3]),
    ],
)
def test_windows_give_the_time_ordered_average(qprobe, family, shape, width, times):
    operators, order = ["Z(1)", "X(1)", "Y(1) + 0.5*Z(2)"][: len(times)], len(times)
    window = f'window = {{ shape = "{shape}", width = {width} }}'
    tuples = f"tuples = [{[*range(order)]}]"
    out = qprobe.run(run_file(operators, [times], f'probes = "{family}"', window, tuples))
    got = out.result[f"/order{order}/sectors"][0, 0]
    for value, bits in zip(got, itertools.product((0, 1), repeat=order - 1), strict=True):
        if family != "classical" or all(bits):
            assert value == pytest.approx(windowed_sector(operators, times, bits, shape, width), abs=1e-7)


def test_overlapping_windows_are_refused_where_slots_would_lose_their_brackets(qprobe):
    window = 'window = { shape = "box", width = 0.5 }'
    traceless = 'probes = "single-traceless"'
    assert "overlap" in qprobe.refusal(run_file(["Z(1)"], [[0.6, 0.3]], window, traceless))
    assert "overlap" in qprobe.refusal(run_file(["Z(1)"], [[1.6, 0.4, 0.3]], window, "connected = true"))


def test_given_couplings_are_recorded_and_their_bias_is_reported(qprobe):
    for couplings, limit in [([0.1], 2e-2), ([0.05, 0.1, 0.15], 1e-6)]:
        out = qprobe.run(run_file(["Z(1)", RICH], [[0.9, 0.2]], f"coupling = {couplings}"))
        assert set(abs(out.data["/order2/coupling"]).ravel()) == set(couplings)
        deviation = abs(out.result["/order2/sectors"] - all_sectors(CHAIN, H, RHO, out.result, 2))
        assert deviation[0, 0].max() < 1e-9 < deviation.max() < limit
        assert deviation.max() < out.result["/order2/bias"].max()
    assert "coupling" in qprobe.refusal(run_file(["Z(1)"], [[0.9, 0.2]], 'coupling = "pi/2"'))


def test_connected_sectors_at_order_four_are_cumulants_of_the_strings(qprobe):
    times, operators = [1.5, 1.0, 0.6, 0.1], ["Z(1)", "X(1) + 1", "Y(2)", "Z(0)"]
    out = qprobe.run(run_file(operators, [times], "connected = true", "tuples = [[0, 1, 2, 3]]"))
    values, vectors = np.linalg.eigh(H)
    centred = []
    for text, t in zip(operators, times, strict=True):
        evolution = (vectors * np.exp(-1j * values * t)) @ vectors.conj().T
        moved = evolution.conj().T @ CHAIN.op(text) @ evolution
        centred.append(moved - np.trace(RHO @ moved) * np.eye(8))
    expected = sectors(0 * H, RHO, centred, [0] * 4)
    for string, bits in enumerate(itertools.product((0, 1), repeat=3)):
        row = [centred[0]]
        for bit, a in zip(bits, centred[1:], strict=True):
            row = [a, *row] if bit else [*row, a]
        pairs = [[np.trace(RHO @ a @ b) for b in row] for a in row]
        wick = pairs[0][1] * pairs[2][3] + pairs[0][2] * pairs[1][3] + pairs[0][3] * pairs[1][2]
        expected -= [wick * (-1) ** (string & sector).bit_count() / 8 for sector in range(8)]
    assert abs(out.result["/order4/connected"][0, 0] - expected).max() < 1e-8


def test_slot_sectors_permute_the_times_and_leave_the_operators_in_place(qprobe):
    out = qprobe.run(run_file(["Z(1)", "X(1)"], [[0.9, 0.2]], "tuples = [[0, 1], [1, 0]]"))
    z, x = CHAIN.op("Z(1)"), CHAIN.op("X(1)")
    forward, backward = sectors(H, RHO, [z, x], [0.9, 0.2]).sum(), sectors(H, RHO, [z, x], [0.2, 0.9]).sum()
    expected = [(forward + backward) / 2, (forward - backward) / 2]
    assert out.result["/order2/slot_sectors"][0, 0] == pytest.approx(expected, abs=1e-9)


def test_reconstruction_follows_the_signals_alone(qprobe):
    text = run_file(["Z(1)", RICH], [[0.9, 0.2]])
    first, second = qprobe.run(text), qprobe.run(text.replace('"u+d"', '"+du"'))
    path = shutil.copy(first.folder / "data.h5", qprobe.folder / "swapped.h5")
    with h5py.File(path, "r+") as file:
        file["/order2/signal"][...] = second.data["/order2/signal"]
        del file.attrs["run_file"]
    qprobe("reconstruct", path, "-o", "result.h5")
    swapped = qprobe.read(qprobe.folder / "result.h5")["/order2/sectors"]
    assert np.array_equal(swapped, second.result["/order2/sectors"])
    assert abs(swapped - first.result["/order2/sectors"]).max() > 0.01


def test_sample_equals_a_noisy_sweep_and_follows_the_documented_keying(qprobe):
    text = run_file(["Z(1)", RICH], [[0.9, 0.2], [1.4, 0.2]])
    exact, noisy = qprobe.run(text), qprobe.run(text + "\nshots = 1000\nseed = 11")
    qprobe("sample", exact.folder / "data.h5", "--shots", 1000, "--seed", 11, "-o", "noisy.h5")
    sampled = qprobe.read(qprobe.folder / "noisy.h5")["/order2/signal"]
    assert np.array_equal(sampled, noisy.data["/order2/signal"])
    for index, signal in np.ndenumerate(exact.data["/order2/signal"]):
        # NumPy's Philox steps its counter before the first draw.
        word = np.random.Philox(counter=[2 - 1, *index], key=[11, 2]).random_raw()
        count = binom.ppf(((word >> 12) + 0.5) / 2**52, 1000, (1 + signal) / 2)
        assert sampled[index] == pytest.approx(2 * count / 1000 - 1, abs=1e-12)
    assert "already" in qprobe("sample", "noisy.h5", "--shots", 10, "-o", "twice.h5", status=2).stderr


def test_total_shots_are_spent_exactly_and_beat_equal_shares(qprobe):
    text = (qprobe.root / "examples/total_shots.toml").read_text()
    shared = qprobe.run(text)
    shots = shared.data["/order3/shots"]
    even = qprobe.run(text.replace("total_shots = 7_200_000", f"shots = {7_200_000 // shots.size}"))
    assert shots.sum() == 7_200_000
    assert np.linalg.norm(shared.result["/order3/error"]) < 0.5 * np.linalg.norm(even.result["/order3/error"])
    assert "total_shots" in qprobe.refusal(text.replace("7_200_000", "5"))


def test_a_grid_of_delays_reaches_the_result(qprobe):
    out = qprobe.run(qprobe.root / "examples/single_probe.toml")
    assert out.result["/delays/delay1"] == pytest.approx(np.linspace(0, 4, 9))


@pytest.mark.parametrize(
    ("qubits", "order", "channels"),
    [
        (2, 3, ["Z(0)", "X(1)", "Y(0)*Z(1)", "Z(0) + Z(1)", "(1 - X(0))/2", "Y(1) + 0.3*X(0)", "1"]),
        (4, 2, ["Z(0) + 0.7*X(1) + 0.4*Y(2) + 0.23*Z(3)", "X(0)", "Y(0)"]),
    ],
)
def test_random_own_settings_agree_with_each_other_and_with_the_brackets(qprobe, qubits, order, channels):
    draw = random.Random(qubits)
    settings = []
    for _ in range(40):
        prepare = draw.choice(["ghz", "".join(draw.choices("01+-", k=qubits))])
        readout = "*".join(f"{draw.choice('XYZ')}({qubit})" for qubit in range(draw.randint(1, 2)))
        chosen = draw.choices(channels, k=order)
        settings.append(f'{{ prepare = "{prepare}", channels = {chosen}, readout = "{readout}" }}')
    times = [[1.3, 0.8, 0.3][:order]]
    out = qprobe.run(run_file(["Z(1)", "X(0) + X(1)"], times, f"probes = [{', '.join(settings)}]"))
    exact = all_sectors(CHAIN, H, RHO, out.result, order)
    seen = out.result[f"/order{order}/control"].any(axis=0)
    got = out.result[f"/order{order}/sectors"]
    assert seen.sum() >= 2
    assert abs(got - exact)[..., seen].max() < 1e-8
    assert np.isnan(got[..., ~seen]).all()
    assert out.result[f"/order{order}/residual"].max() < 1e-8
