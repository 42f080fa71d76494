"""coupling = "weak": signals and results against dense matrices, saved work, and what it refuses."""

import os
import random
import re

import h5py
import numpy as np
import pytest
import random_protocols as protocols
from dense import all_sectors, pure, weak_signal
from dense_time import CHAIN, MATTER, STATE, H, weak_window_signal
from random_models import Model
from test_memory import BASE, peak_bytes
from test_windows import exact_sectors, profiles_and_edges
from test_windows import run_file as window_file

WEAK = 'coupling = "weak"\n'
THREE = f"""{MATTER}kind = "correlators"
operators = ["X(0) + X(1) + X(2)", "Z(0) + 0.4*Y(2)"]
order = 3
start = 0.2
delays = [[0, 0.5], [0, 0.7]]
"""
ONE_STRING = 'probes = [{prepare = "+", readout = "X(0)", channels = [%s]}]\n'


def seeds(quick, long):
    return [pytest.param(seed, marks=[pytest.mark.long] * (seed >= quick)) for seed in range(long)]


def random_model(qprobe, name, largest, bosons=True):
    sites = ["spin", "spin", "fermion", "electron"] + ["boson"] * bosons
    model = Model(random.Random(f"weak {name}"), qprobe.folder, largest, sites)
    model.file["protocol"]["coupling"] = "weak"
    return model


def bound(model, output, order):
    """The product of the norms in the largest tuple, or 1."""
    norms = np.array([np.linalg.norm(model.op(text), 2) for text in output.data["/operators"]])
    return max(1, norms[output.data[f"/order{order}/tuples"]].prod(1).max())


def assert_dense_signals(model, output, order):
    signals = output.data[f"/order{order}/signal"]
    for _ in range(3):
        place = tuple(map(model.rng.randrange, signals.shape))
        exact = weak_signal(model.op, model.h, model.rho, output.data, order, *place)
        tolerance = 1e-9 * 2**order * bound(model, output, order)
        assert signals[place] == pytest.approx(exact, abs=tolerance), model.text()


def assert_exact(model, output, expected):
    order = model.file["protocol"]["order"]
    for name, (exact, _) in expected.items():
        tolerance = 1e-9 * bound(model, output, order)
        np.testing.assert_allclose(output.result[name], exact, rtol=0, atol=tolerance, err_msg=model.text())
    assert not any(np.nansum(values) for name, values in output.result.items() if name.endswith("bias"))
    assert "inconsistent" not in output.stderr


@pytest.mark.parametrize("seed", seeds(20, 100))
def test_random_kicks(qprobe, seed):
    order = 1 + seed % 5
    model = random_model(qprobe, f"kicks {seed}", 32 if order < 4 else 8)
    expected = protocols.kicks(model, [order])
    ranks = 3 if seed % 9 == 2 else 1
    flags = ["--engine", "joint" if seed % 4 == 3 else "auto", "--ranks-per-state", ranks if seed % 2 else 1]
    output = qprobe.run(model.text(), *flags, ranks=ranks)
    assert_exact(model, output, expected)
    assert_dense_signals(model, output, order)


@pytest.mark.parametrize("seed", seeds(6, 30))
def test_random_settings_of_ones_own(qprobe, seed):
    model = random_model(qprobe, f"own {seed}", 16)
    rng, order = model.rng, 1 + seed % 5
    protocols.kicks(model, [order])

    def pauli():
        return "*".join(f"{rng.choice('XYZ')}({qubit})" for qubit in rng.sample([0, 1], rng.randint(1, 2)))

    def channel():
        """It commutes with no readout, so that the settings resolve every sector."""
        terms = ["1", "X(0)", "Z(0)", "X(1)", "Y(1)", pauli()]
        return " + ".join(f"({model.number(-0.6, 0.6)})*{term}" for term in terms)

    settings = [
        {
            "prepare": [[model.number(-1, 1), model.number(-1, 1)] for _ in range(4)],
            "channels": [channel() for _ in range(order)],
            "readout": pauli(),
        }
        for _ in range(2 ** (order - 1) + 2)
    ]
    model.file["protocol"] |= {"probes": settings, "connected": False}
    output = qprobe.run(model.text(), "--engine", "joint" if seed % 2 else "auto")
    assert_dense_signals(model, output, order)
    exact = all_sectors(model, model.h, model.rho, output.data, order)
    assert_exact(model, output, {f"/order{order}/sectors": (exact, None)})
    assert np.nanmax(output.result[f"/order{order}/residual"]) < 1e-9


@pytest.mark.parametrize("seed", seeds(7, 30))
def test_random_windows(qprobe, seed):
    order = 1 + seed % 4
    model = random_model(qprobe, f"windows {seed}", 8 if order < 4 else 4)
    expected = protocols.windows(model, [order])
    ranks = 3 if seed % 8 == 2 else 1
    assert_exact(model, qprobe.run(model.text(), "--ranks-per-state", ranks, ranks=ranks), expected)


@pytest.mark.parametrize("seed", seeds(4, 20))
def test_random_entropies(qprobe, seed):
    model = random_model(qprobe, f"entropy {seed}", 32, bosons=False)
    expected = protocols.entropy(model)
    result = qprobe.run(model.text()).result
    for name, (exact, tolerance) in expected.items():
        np.testing.assert_allclose(result[name], exact, rtol=0, atol=tolerance, err_msg=model.text())
        assert not np.nansum(result[name + "_bias"])


def test_the_entropy_of_two_oscillators(qprobe):
    """The normal modes have the frequencies 1 and sqrt(2), which fix the occupation of either oscillator."""
    text = f"""
[matter]
site = "boson"
levels = 16
lattice = {{ shape = [2], periodic = false }}
on_bonds = "0.25*(q(i) - q(j))^2"
on_sites = "0.5*p(i)^2 + 0.5*q(i)^2"
[state]
kind = "ground"
[protocol]
kind = "entropy"
region = [0]
order = 4
times = [0.0]
{WEAK}"""
    result = qprobe.run(text).result
    n = np.sqrt((1 + 2**0.5) * (1 + 2**-0.5)) / 4 - 0.5
    for name in ("gaussian", "second_order"):
        assert result[f"/entropy/{name}"] == pytest.approx((n + 1) * np.log(n + 1) - n * np.log(n), abs=1e-9)
        assert result[f"/entropy/{name}_bias"] == 0
    assert "has no shots" in qprobe("plan", qprobe.write(text)).stdout


@pytest.mark.parametrize(
    ("shape", "width", "times", "probes"),
    [
        ("box", 0.6, [0.9, 0.7, 0.5], "single"),  # all three overlap
        ("gaussian", 0.15, [0.3, 0.1], "ghz"),
        ("box", 1e-4, [40.0, 0.5], "product"),
        (
            "gaussian",
            0.05,
            [0.9, 0.5, 0.1],
            "single-traceless",
        ),  # the tails swap channels that do not commute
    ],
)
def test_signals_under_windows(qprobe, shape, width, times, probes):
    output = qprobe.run(window_file(shape, width, times, f'{WEAK}probes = "{probes}"\ntolerance = 1e-12'))
    group = f"/order{len(times)}"
    signals = output.data[f"{group}/signal"][0, 0]
    for setting in (0, -1):
        exact = weak_window_signal(output.data, group, setting, *profiles_and_edges(shape, width, times))
        assert signals[setting] == pytest.approx(exact, abs=2e-11)
    assert abs(signals).max() > 0.01 and "in 1 unit" in output.stdout


def test_a_classical_drive_reads_the_matter_over_its_window(qprobe):
    window = ("gaussian", 0.2, [0.7, 0.5, 0.3])
    output = qprobe.run(window_file(*window, WEAK + 'probes = "classical"'))
    assert output.result["/order3/sectors"][0, 0, -1] == pytest.approx(exact_sectors(*window)[-1], abs=1e-11)
    assert "/order3/variance" not in output.data


@pytest.mark.parametrize("scale", [1e-30, 1e30])
@pytest.mark.parametrize("engine", ["auto", "joint"])
def test_operators_and_channels_of_any_size(qprobe, scale, engine):
    settings = ", ".join(
        f'{{prepare = "+", channels = ["{size}*Z(0)", "{channel}"], readout = "{readout}"}}'
        for size in (1, 1e9)
        for channel, readout in (("Z(0)", "X(0)"), ("1", "Y(0)"), ("(1 + Z(0))/3", "X(0)"))
    )
    text = f"""{MATTER}{WEAK}kind = "correlators"
operators = ["{scale}*(X(0) + 0.3*Z(1) + Y(2))"]
order = 2
times = [[0.9, 0.2]]
probes = [{settings}]"""
    output = qprobe.run(text, "--engine", engine)
    exact = all_sectors(CHAIN, H, pure(STATE), output.data, 2)
    np.testing.assert_allclose(output.result["/order2/sectors"], exact, rtol=1e-8)
    assert output.stderr == "" and output.result["/order2/residual"] < 1e-9
    assert not output.result["/order2/bias"].any()

    with h5py.File(output.folder / "data.h5", "r+") as file:
        file["order2/signal"][0, 0, 0] *= 1.01
    assert "inconsistent" in qprobe("reconstruct", output.folder / "data.h5", "-o", "again.h5").stderr


def test_typicality_has_an_error_and_no_bias(qprobe):
    """Eight idle spins beside the chain make the state too large to be taken exactly."""
    changes = [
        f"parameters.on={[1] * 3 + [0] * 8}",
        "matter.lattice.shape=[11]",
        "matter.on_bonds=on[j]*(Z(i)*Z(j) + 0.4*X(i)*Y(j))",
        "matter.on_sites=on[i]*(0.7*X(i) + 0.2*i*Z(i))",
        "state={kind='thermal', beta=0.6, vectors=12}",
        "protocol.connected=true",
    ]
    result = qprobe.run(THREE + WEAK, *(f"--set={change}" for change in changes)).result
    energies, vectors = np.linalg.eigh(H)
    rho = (vectors * np.exp(-0.6 * energies)) @ vectors.conj().T
    deviation = abs(result["/order3/sectors"] - all_sectors(CHAIN, H, rho / np.trace(rho), result, 3))
    assert deviation.max() > 1e-3 and np.all(deviation < 5 * result["/order3/error"] + 1e-9)
    assert result["/order3/connected_error"].max() > 1e-3 and not result["/order3/connected_bias"].any()


def test_spectra_and_the_reference_agree_with_exact_couplings(qprobe):
    text = f"""{MATTER}kind = "correlators"
operators = ["Z(i)"]
region = "all"
order = 2
delays = [{{ from = 0, to = 8, count = 33 }}]
spectrum = {{ omega = [-1.0, 0.5, 2.0], broadening = 1.0, q = [0.0, 1.0] }}
"""
    weak, finite = qprobe.run(text + WEAK, "--reference"), qprobe.run(text)
    for name in ("/spectrum/sectors", "/spectrum/structure_factor", "/order2/control", "/order2/strings"):
        np.testing.assert_allclose(weak.result[name], finite.result[name], rtol=0, atol=1e-8)
    np.testing.assert_allclose(
        weak.result["/order2/sectors"], weak.result["/reference/order2/sectors"], rtol=0, atol=1e-9
    )


@pytest.mark.parametrize(
    "window", ["", 'window = { shape = "box", width = 0.1 }\n'], ids=["kicks", "windows"]
)
def test_a_setting_that_sees_one_string_evolves_less(qprobe, window):
    text = f'{MATTER}{WEAK}{window}kind = "correlators"\noperators = ["X(1) + Z(0)"]\norder = 4\n'
    text += "times = [[1.7, 1.2, 0.8, 0.3]]\n"
    one_arm = ONE_STRING % ", ".join(['"(1 - Z(0))/2"'] * 4)

    def evolutions(run_file):
        return int(re.search(r"evolutions +(\d+)", qprobe("plan", qprobe.write(run_file)).stdout)[1])

    assert evolutions(text + one_arm) < 0.6 * evolutions(text)
    every = qprobe.run(text).result["/order4/strings"][0, 0]
    assert qprobe.run(text + one_arm).data["/order4/signal"][0, 0, 0] == pytest.approx(
        every[0].real, abs=1e-9
    )


@pytest.mark.parametrize(
    "changes",
    [[], ["protocol.window={shape='box', width=0.3}", "protocol.probes=classical"]],
    ids=["kicks", "windows"],
)
def test_shards_merge(qprobe, changes):
    arguments = [qprobe.write(THREE + WEAK), *(f"--set={change}" for change in changes)]
    qprobe("sweep", *arguments, "-o", "whole.h5")
    for shard in range(2):
        qprobe("sweep", *arguments, "-o", f"{shard}.h5", "--shard", f"{shard}/2")
    qprobe("merge", "0.h5", "1.h5", "-o", "merged.h5")
    whole, merged = (qprobe.read(qprobe.folder / name) for name in ("whole.h5", "merged.h5"))
    assert whole.keys() == merged.keys() and merged["/order3/weak"] == 1
    assert not merged["/order3/coupling"].any()
    np.testing.assert_allclose(merged["/order3/signal"], whole["/order3/signal"], rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        "times = [[80.0, 0.5]]",
        'times = [[0.9, 0.7]]\nwindow = { shape = "box", width = 0.4 }',
        'times = [[0.9, 0.7]]\nwindow = { shape = "box", width = 0.4 }\nprobes = "classical"',
    ],
    ids=["kicks", "windows", "classical"],
)
def test_a_stopped_sweep_resumes(qprobe, keys):
    run_file = qprobe.write(
        f'{MATTER}{WEAK}kind = "correlators"\noperators = ["X(1) + Z(0)"]\norder = 2\n{keys}'
    )
    qprobe("sweep", run_file, "-o", "whole.h5")
    for ranks in (1, 3 if "classical" in keys else 1, 1):
        flags = ["--time-limit", 0, "--ranks-per-state", ranks]
        qprobe("sweep", run_file, "-o", "data.h5", *flags, ranks=ranks, status=75)
    assert "window" not in keys or list(qprobe.folder.glob("data.h5.work/checkpoints/joint-*"))
    qprobe("sweep", run_file, "-o", "data.h5", "--set", "protocol.coupling=auto", status=2)
    qprobe("sweep", run_file, "-o", "data.h5")
    whole, resumed = (qprobe.read(qprobe.folder / name)["/order2/signal"] for name in ("whole.h5", "data.h5"))
    np.testing.assert_allclose(resumed, whole, rtol=0, atol=2e-9)


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizers' own memory is most of the peak")
@pytest.mark.parametrize("flag", ["--engine=joint", "--set=protocol.window={shape='box', width=0.004}"])
def test_plan_knows_the_memory_of_the_joint_engine(qprobe, flag):
    changes = ["matter.lattice.shape=[18]", "protocol.order=3", "protocol.delays=[0.01, 0.01]"]
    arguments = [qprobe.write(BASE + WEAK), flag, *(f"--set={change}" for change in changes)]
    planned = 2**20 * float(re.search(r"memory +([\d.]+) MiB", qprobe("plan", *arguments).stdout)[1])
    assert planned == pytest.approx(peak_bytes(qprobe, "sweep", *arguments, "-o", "data.h5"), rel=0.2)


def test_the_plan_hash_covers_it_even_where_nothing_is_coupled(qprobe):
    text = f'{MATTER}kind = "correlators"\noperators = ["Z(0)"]\norder = 1\ntimes = [1.0]\n'
    text += 'probes = "classical"\n'
    qprobe("sweep", qprobe.write(text), "-o", "data.h5")
    qprobe("sweep", qprobe.write(text + WEAK), "-o", "data.h5", status=2)


def test_shots_and_laboratories_refuse_it(qprobe):
    for key in ("shots", "total_shots"):
        assert re.search(f'protocol.{key}.*no shots.*"auto"', qprobe.refusal(f"{THREE}{WEAK}{key} = 1000000"))
    run_file = qprobe.write(THREE + WEAK)
    folder = qprobe.run(run_file).folder
    qprobe("export", qprobe.write(THREE), "-o", "table.csv")
    for command in (
        ["sample", folder / "data.h5", "--shots", 100],
        ["export", folder / "data.h5"],
        ["export", run_file],
        ["import", run_file, "table.csv"],
    ):
        assert re.search('weak.*"auto"', qprobe(*command, "-o", "never", status=2).stderr)
    assert not list(qprobe.folder.glob("never*"))
    qprobe("export", folder / "result.h5", "-o", "result.csv")
    assert (qprobe.folder / "result.csv").read_text().count("\n") == 1 + 4 * 8 * 4


@pytest.mark.parametrize("kind", ["dephasing", "always-on", "circuit"])
def test_other_protocols_refuse_it(qprobe, kind):
    assert f"the {kind} protocol has no weak limit" in qprobe.refusal(f'{MATTER}{WEAK}kind = "{kind}"')


def test_finite_couplings_cannot_pass_for_weak(qprobe):
    qprobe("sweep", qprobe.write(THREE + "coupling = 0.1"), "-o", "data.h5")
    with h5py.File(qprobe.folder / "data.h5", "r+") as file:
        file["order3/weak"] = 1
    assert "zeros in the weak limit" in qprobe("reconstruct", "data.h5", "-o", "result.h5", status=2).stderr


def test_a_parameter_named_weak_keeps_its_value(qprobe):
    output = qprobe.run(f"{THREE}{WEAK}[parameters]\nweak = 0.01")
    assert "rename the parameter" in output.stderr and "/order3/weak" not in output.data
    assert abs(output.data["/order3/coupling"]).max() == 0.01
