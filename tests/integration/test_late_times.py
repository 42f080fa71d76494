"""Small systems reach any time by diagonalisation. Stepping to these times would take days."""

import os
import re

import numpy as np
import pytest
from dense import Matter, all_sectors, pure, unitary
from test_memory import peak_bytes
from test_symmetries import CHIRAL, GROUND, HEISENBERG, THERMAL, Ring, product

FIELD = "(h + 1.7*i - 0.4*i^2)*Sz(i)"
LATE = "order = 2\ntimes = [[1.0, 0.5], [1e4, 3.0], [1e8, 3.0], [1e8, 7e7]]"
ROUND_OFF = 2e-6  # 1e8 times that of the energies
RINGS = {
    "real": Ring("spin", 7, HEISENBERG, FIELD, product("ud")),
    "complex": Ring("spin", 6, CHIRAL, FIELD + " + 0.3*Sx(i)", GROUND),
    "many sectors": Ring("spin", 6, CHIRAL, FIELD, product("+u-")),
    "thermal": Ring("spin", 4, HEISENBERG, FIELD, THERMAL),
}


@pytest.mark.parametrize(
    ("name", "flags", "ranks"),
    [
        ("real", [], 1),
        ("real", ["--engine=joint", "--ranks-per-state=3"], 3),
        ("complex", ["--engine=grid"], 1),
        ("many sectors", ["--ranks-per-state=2"], 2),
        ("thermal", ["--reference"], 2),
    ],
)
def test_correlators(qprobe, name, flags, ranks):
    ring = RINGS[name]
    output = qprobe.run(ring.correlators(["Z(i)", "X(i)"], LATE, [2]), *flags, ranks=ranks)
    exact = all_sectors(ring.matter, ring.hamiltonian(), ring.density(), output.result, 2)
    np.testing.assert_allclose(output.result["/order2/sectors"], exact, rtol=0, atol=ROUND_OFF)
    np.testing.assert_allclose(output.result["/order2/sectors"][:2], exact[:2], rtol=0, atol=1e-9)
    assert "round-off" not in output.stderr


def test_bosons_are_watched_on_the_way(qprobe):
    ring = Ring("boson", 3, "-bdag(i)*b(j) + h.c.", "(h + i)*n(i)^2", product("201"), 4)
    result = qprobe.run(ring.correlators(["n(i)"], LATE + '\ncoupling = "weak"', [1])).result
    exact = all_sectors(ring.matter, ring.hamiltonian(), ring.density(), result, 2)
    np.testing.assert_allclose(result["/order2/sectors"], exact, rtol=0, atol=10 * ROUND_OFF)


@pytest.mark.parametrize(("matter", "ranks"), [("Z(2)", 1), ("X(2)", 2)])
def test_an_echo_under_a_steady_coupling(qprobe, matter, ranks):
    ring, qubit, times = RINGS["real"], Matter("spin", 1), [1.0, 1e3, 4e7, 1e8]
    keys = f"""kind = "circuit"\nprepare = "+"\ndrive = "0.1*X(0)"\ntimes = {times}
        couplings = [{{ probe = "0.3*Z(0)", matter = "{matter}" }}]
        pulses = [{{ time = 5e7, axis = "Y(0)", angle = "pi" }}]"""
    found = qprobe.run(ring.text + keys, "--ranks-per-state", ranks, ranks=ranks).result["/circuit/rho"]
    one = np.eye(ring.matter.dimension)
    h = np.kron(np.eye(2), ring.hamiltonian()) + np.kron(qubit.op("0.1*X(0)"), one)
    h += np.kron(qubit.op("0.3*Z(0)"), ring.matter.op(matter))
    pulse = np.kron(unitary(qubit.op("Y(0)"), np.pi / 2), one)
    for time, rho in zip(times, found, strict=True):
        u = unitary(h, time) if time < 5e7 else unitary(h, time - 5e7) @ pulse @ unitary(h, 5e7)
        state = u @ np.kron(qubit.product("+"), ring.matter.product("ud"))
        exact = np.einsum("akbk->ab", pure(state).reshape(2, len(one), 2, -1))
        np.testing.assert_allclose(rho, exact, rtol=0, atol=ROUND_OFF)


def test_times_beyond_the_digits_of_the_energies_are_warned_of(qprobe):
    text = RINGS["real"].correlators(["Z(i)"], "order = 1\ntimes = [1e14]", [0])
    assert re.search(r"t = 1e\+14 round-off .* radians", qprobe.run(text).stderr)


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizers' own memory is most of the peak")
def test_plan_counts_the_matrices_and_steps_where_they_do_not_fit(qprobe):
    ring = Ring("spin", 2, HEISENBERG, FIELD, product("ud"))
    text = ring.correlators(["Z(i)"], "order = 1\ntimes = [1e8]", [0]).replace("shape = [2]", "shape = [13]")
    run_file = qprobe.write(text)
    planned = 2**20 * float(re.search(r"memory +([\d.]+) MiB", qprobe("plan", run_file).stdout)[1])
    assert planned == pytest.approx(peak_bytes(qprobe, "sweep", run_file, "-o", "data.h5"), rel=0.2)
    cramped = qprobe("plan", run_file, "--memory", "60M").stdout
    assert re.search(r"time +about [\d.]+ (h|days)", cramped)
