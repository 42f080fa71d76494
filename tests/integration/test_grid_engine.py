"""The grid engine against dense matrices, over ranks, shards, stops and little memory."""

import os
import random
import re
import time

import numpy as np
import pytest
import random_protocols as protocols
from dense import all_sectors, kick_signal, sectors
from random_models import Model
from test_memory import peak_bytes
from test_restarts import start
from test_symmetries import CHIRAL, GROUND, HEISENBERG, ISING, MODELS, THERMAL, Ring, assert_same, sweep
from test_weak_limit import bound, seeds

GRID = ["--engine", "grid"]
WEAK = 'coupling = "weak"'
DELAYS = "order = 3\ndelays = [{ from = 0, to = 3, count = 7 }, [0, 0.4, 2.5]]"
CROOKED = Ring("spin", 5, CHIRAL + " + 0.1*i*Z(i)*Z(j)", "h*X(i) + 0.2*i*Z(i)", GROUND)
MAP = """
[matter]
site = "spin"
lattice = { shape = [15] }
on_bonds = "-0.7*Z(i)*Z(j)"
on_sites = "-X(i) - 0.2*cos(i)*Z(i)"
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["sum(k, X(k))/N"]
order = 3
delays = [{ from = 0, to = 2, count = 12 }, { from = 0, to = 2, count = 12 }]
coupling = "weak"
"""


def stationary_model(qprobe, name, largest):
    rng = random.Random(name)
    while True:
        model = Model(rng, qprobe.folder, largest, ["spin", "spin", "fermion", "electron", "boson"])
        state = model.file["state"]
        if state["kind"] in ("ground", "thermal") and "parameters" not in state:
            return model


@pytest.mark.parametrize("seed", seeds(20, 300))
def test_random_grids_in_the_weak_limit(qprobe, seed):
    order = 1 + seed % 5
    model = stationary_model(qprobe, f"grid {seed}", 32 if order < 4 else 8)
    rng = model.rng
    rows, seen = protocols.choose_tuples(model, order)
    # Fine grids go by series and coarse ones by steps.
    lengths = [[1], [1, 3], [1, 2, 9], [1, 2, 6], [1, 2, 3]][order - 1] + [25] * (order == 2)
    axes = [
        np.linspace(rng.choice([0, 0.3]), model.number(0.4, 6), rng.choice(lengths)) for _ in range(order - 1)
    ]
    keys = (
        {"delays": [axis.tolist() for axis in axes], "start": model.number(0, 2)}
        if axes
        else {"times": [0.7]}
    )
    model.file["protocol"] |= {"coupling": "weak", **keys}
    ranks = 3 if seed % 7 == 2 else 1
    output = qprobe.run(model.text(), *GRID, "--ranks-per-state", ranks if seed % 2 else 1, ranks=ranks)
    times = output.result[f"/order{order}/times"]
    exact = np.array([[sectors(model.h, model.rho, row, t) for row in rows] for t in times])
    found, tolerance = output.result[f"/order{order}/sectors"], 1e-9 * bound(model, output, order)
    np.testing.assert_allclose(found, np.where(seen, exact, np.nan), 0, tolerance, err_msg=model.text())


@pytest.mark.parametrize(
    ("operators", "probes"),
    [
        (["Z(0)", "X(1)*Y(2)", "-0.5*Y(3)"], "product"),
        (["Z(0)", "Y(3)"], "ghz"),
        (["X(0) + 0.7*X(1) + 0.2*Z(4)", "Sz(2) + 1"], "single"),
    ],
)
def test_kicks_that_factorise_give_the_signals_of_a_finite_coupling(qprobe, operators, probes):
    text = CROOKED.correlators(operators, f'{DELAYS}\nprobes = "{probes}"\ncoupling = 0.6')
    data = sweep(qprobe, text.replace('region = "all"', ""), *GRID)
    signals, rng = data["/order3/signal"], random.Random(probes)
    for _ in range(12):
        place = tuple(map(rng.randrange, signals.shape))
        exact = kick_signal(CROOKED.matter, CROOKED.hamiltonian(), CROOKED.density(), data, 3, *place)
        assert signals[place] == pytest.approx(exact, abs=1e-9)


def test_any_operator_may_come_last(qprobe):
    keys = f"{DELAYS}\ncoupling = 0.5\ntuples = [[1, 0, 0], [2, 0, 0], [0, 0, 0]]"
    text = CROOKED.correlators(["Y(i)", "sum(k, (k + 1)^0.5*X(k))/N", "Sz(0) + Sz(1)"], keys, [2])
    assert_same(sweep(qprobe, text, *GRID), sweep(qprobe, text, "--engine", "fast"))


@pytest.mark.parametrize(
    ("text", "need"),
    [
        (ISING.correlators(["Z(i) + Z(0)"], DELAYS, [1]), "kicks that factorise"),
        (MODELS["quench from a field"][0].correlators(["Z(i)"], DELAYS), "no quench"),
        (MODELS["neel"][0].correlators(["Z(i)"], DELAYS), "a ground state"),
    ],
    ids=["sum", "quench", "product"],
)
def test_it_refuses_what_it_cannot_do(qprobe, text, need):
    assert need in qprobe.refusal(text, *GRID)
    assert re.search("engine +fast", qprobe("plan", qprobe.write(text)).stdout)


@pytest.mark.parametrize(
    ("ring", "operator"),
    [
        (ISING, "sum(k, X(k))"),
        (
            Ring("spin", 6, HEISENBERG, "0", GROUND),
            "sum(k, Sx(k)*Sx((k+1)%N))",
        ),  # its ground state has momentum pi
        (Ring("spin", 4, HEISENBERG, "h*Sx(i)", THERMAL), "sum(k, Sz(k)*Sz((k+1)%N))"),
        (Ring("spin", 5, HEISENBERG, "0", GROUND + '\ndegenerate = "mix"'), "sum(k, Sz(k)*Sz((k+2)%N))"),
        (Ring("fermion", 6, "-cdag(i)*c(j) + h.c.", "0.1*n(i)", GROUND), "sum(k, n(k)*n((k+1)%N))"),
    ],
    ids=["ising", "momentum", "thermal", "mixed", "fermions"],
)
def test_symmetric_operators_agree_with_dense_matrices(qprobe, ring, operator):
    axis = "{ from = 0, to = 9, count = 30 }"
    keys = f"order = 3\ndelays = [{axis}, {axis}]\n{WEAK}"
    result = qprobe.run(ring.correlators([operator], keys).replace('region = "all"', ""), *GRID).result
    term = operator.removeprefix("sum(k, ")[:-1]
    matrix = sum(ring.matter.op(term, k=k) for k in range(ring.matter.sites))
    tolerance = 1e-9 * np.linalg.norm(matrix, 2) ** 3
    for sample in range(0, 900, 97):
        exact = sectors(ring.hamiltonian(), ring.density(), [matrix] * 3, result["/order3/times"][sample])
        np.testing.assert_allclose(result["/order3/sectors"][sample, 0], exact, rtol=0, atol=tolerance)


def test_all_pairs_of_a_ring_take_one_path_for_each_side(qprobe):
    text = ISING.correlators(["Z(i)"], "order = 2\ndelays = [{ from = 0, to = 9, count = 50 }]")
    assert re.search(r"evolutions +[12],", qprobe("plan", qprobe.write(text), *GRID).stdout)
    result = qprobe.run(text, *GRID).result
    result["/order2/times"] = result["/order2/times"][::7]
    exact = all_sectors(ISING.matter, ISING.hamiltonian(), ISING.density(), result, 2)
    np.testing.assert_allclose(result["/order2/sectors"][::7], exact, rtol=0, atol=1e-8)


def planned(qprobe, *arguments):
    lines = qprobe("plan", *arguments).stdout
    assert re.search("engine +grid", lines)
    memory = 2**20 * float(re.search(r"memory +([\d.]+) MiB", lines)[1])
    return memory, float(re.search(r"through a time of ([\d.e+]+)", lines)[1])


@pytest.mark.parametrize(
    "keys", [[], ["protocol.coupling=auto", "protocol.operators=['Y(3)']"]], ids=["weak", "Pauli"]
)
def test_the_time_evolved_grows_with_the_side_of_the_grid_and_not_its_area(qprobe, keys):
    def evolved(count):
        axes = ", ".join(f"{{from=0, to={0.1 * (n - 1)}, count={n}}}" for n in (40, count))
        changes = [*keys, f"protocol.delays=[{axes}]"]
        return planned(qprobe, qprobe.write(MAP), *(f"--set={change}" for change in changes))[1]

    assert evolved(40) < 4 * evolved(2)


@pytest.mark.parametrize("periodic", [False, True], ids=["all states", "one of each orbit"])
def test_ranks_blocks_and_kills_change_nothing(qprobe, periodic):
    text = MAP.replace("[15]", "[15], periodic = true").replace("cos(i)*", "") if periodic else MAP
    run_file = qprobe.write(text)
    whole = sweep(qprobe, text)
    corner = sweep(qprobe, text, "--engine", "fast", "--set", "protocol.delays=[[2], [0, 2]]")[
        "/order3/signal"
    ]
    np.testing.assert_allclose(whole["/order3/signal"][[-12, -1]], corner, rtol=0, atol=2e-9)
    assert_same(sweep(qprobe, text, ranks=2), whole)
    assert_same(sweep(qprobe, text, "--ranks-per-state", 3, ranks=3), whole)
    memory, evolved = planned(qprobe, run_file)
    little = [*GRID, "--memory", f"{memory / 2**20 - 4}M"] * (not periodic)
    assert periodic or planned(qprobe, run_file, *little)[1] > evolved
    command = ["sweep", run_file, "-o", "data.h5", *little]
    with start(qprobe, *command, "--checkpoint-interval", 0.01) as process:
        while process.poll() is None and not list(qprobe.folder.glob("data.h5.work/checkpoints/grid-*.kets")):
            time.sleep(0.002)
        process.kill()
    assert not (qprobe.folder / "data.h5").exists()
    qprobe(*command)
    assert_same(qprobe.read(qprobe.folder / "data.h5"), whole)


def test_a_sweep_that_is_stopped_at_every_step_comes_to_the_same_end(qprobe):
    text = CROOKED.correlators(["X(i) + Z(0)"], f"order = 3\ndelays = [[0, 0.1, 0.2], [0, 0.1]]\n{WEAK}", [2])
    text = text.replace(GROUND, 'kind = "thermal"\nbeta = 300')  # found without any steps
    command = ["sweep", qprobe.write(text), "-o", "data.h5", *GRID]
    for attempt in range(14):
        ranks = 2 if attempt == 9 else 1
        qprobe(*command, "--time-limit", 0, "--ranks-per-state", ranks, ranks=ranks, status=75)
    assert list(qprobe.folder.glob("data.h5.work/checkpoints/grid-*"))
    assert "warning" not in qprobe(*command).stderr
    assert_same(qprobe.read(qprobe.folder / "data.h5"), sweep(qprobe, text, "--engine", "fast"))


def test_shards_of_different_engines_fit_together(qprobe):
    text = CROOKED.correlators(["Z(i)"], DELAYS, [0, 3])
    for index, engine in enumerate(["grid", "fast", "grid"]):
        qprobe("sweep", qprobe.write(text), "-o", f"{index}.h5", "--shard", f"{index}/3", "--engine", engine)
    qprobe("merge", "-o", "merged.h5", "0.h5", "1.h5", "2.h5")
    merged, whole = qprobe.read(qprobe.folder / "merged.h5"), sweep(qprobe, text, "--engine", "fast")
    np.testing.assert_allclose(merged["/order3/signal"], whole["/order3/signal"], rtol=0, atol=2e-9)


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizers' own memory is most of the peak")
@pytest.mark.parametrize("limit", [None, 70])
def test_plan_knows_the_memory(qprobe, limit):
    arguments = [
        qprobe.write(MAP),
        "--set=matter.lattice.shape=[17]",
        *([f"--memory={limit}M"] if limit else []),
    ]
    peak = peak_bytes(qprobe, "sweep", *arguments, "-o", "data.h5")
    assert planned(qprobe, *arguments)[0] == pytest.approx(peak, rel=0.2)
    assert peak < 1.05 * limit * 2**20 if limit else peak > 80 * 2**20
