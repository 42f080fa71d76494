"""What only larger systems do, against free fermions."""

import numpy as np
import pytest

SITES = 17
REGION = [7, 8, 10]
FREE_CHAIN = f"""
[matter]
site = "spin"
lattice = {{ shape = [{SITES}], periodic = false }}
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j)"
on_sites = "0.3*cos(i)*Sz(i)"
[state]
kind = "product"
pattern = "ud"
[protocol]
kind = "correlators"
operators = ["Z(i)"]
region = {REGION}
order = 3
"""
LONG_STEPS = "times = [[12.0, 8.0, 4.0]]"


def assert_free(result):
    """Z = 2n - 1 is Gaussian, so the mean of a product of them is a minor of the one-particle product."""
    hopping = np.eye(SITES, k=1) / 2
    energies, modes = np.linalg.eigh(hopping + hopping.T + np.diag(0.3 * np.cos(np.arange(SITES))))

    def turned(operator, time):
        orbital = modes * np.exp(1j * energies * time) @ modes[REGION[operator]]
        return np.eye(SITES) - 2 * np.outer(orbital, orbital.conj())

    for times, strings in zip(result["/order3/times"], result["/order3/strings"], strict=True):
        for operators, found in zip(result["/order3/tuples"], strings, strict=True):
            a, b, c = map(turned, operators, times)
            products = a @ b @ c, c @ a @ b, b @ a @ c, c @ b @ a
            exact = [-np.linalg.det(product[::2, ::2]) for product in products]
            np.testing.assert_allclose(found, exact, rtol=0, atol=2e-9)


@pytest.mark.parametrize("ranks", [2, 3])
def test_groups_start_from_the_branches_that_they_share(qprobe, ranks):
    assert_free(qprobe.run(FREE_CHAIN + LONG_STEPS, "--ranks-per-state", 1, ranks=ranks).result)


@pytest.mark.parametrize("last_ranks", [1, 2])
def test_a_stop_among_the_shared_branches_saves_them(qprobe, last_ranks):
    run_file, work = qprobe.write(FREE_CHAIN + LONG_STEPS), qprobe.folder / "out/data.h5.work"
    sizes = []
    for ranks in (2, 3, 2):
        qprobe("run", run_file, "-o", "out", "--time-limit", 0, ranks=ranks, status=75)
        assert not list(work.glob("journal-*"))
        (checkpoint,) = (work / "checkpoints").iterdir()
        sizes.append(checkpoint.stat().st_size)
    assert sizes[0] < sizes[1] < sizes[2]
    qprobe("run", run_file, "-o", "out", ranks=last_ranks)
    assert_free(qprobe.read(qprobe.folder / "out/result.h5"))


def test_a_stop_after_the_handover_saves_every_group(qprobe):
    run_file = qprobe.write(FREE_CHAIN + LONG_STEPS)
    checkpoints = qprobe.folder / "out/data.h5.work/checkpoints"
    # Each attempt makes one evolution: the eight that both groups need, and then one in each group.
    for _ in range(9):
        qprobe("run", run_file, "-o", "out", "--time-limit", 0, ranks=2, status=75)
    names = {path.name for path in checkpoints.iterdir()}
    assert len(names) == 2 and "branches-0.kets" in names
    qprobe("run", run_file, "-o", "out", ranks=3)
    assert_free(qprobe.read(qprobe.folder / "out/result.h5"))


@pytest.mark.parametrize(("ranks", "sharing"), [(1, 1), (2, 1), (2, 2)])
def test_one_evolution_reaches_several_samples(qprobe, ranks, sharing):
    latest = [8.0, 8.1, 8.1, 8.3, 8.35, 9.0, 9.5, 30.0, 30.2]
    protocol = f"times = {[[time, 8.0, 4.0] for time in latest]}\ntuples = [['*', 0, 1], ['*', 0, 2]]"
    assert_free(qprobe.run(FREE_CHAIN + protocol, "--ranks-per-state", sharing, ranks=ranks).result)


def test_plan_is_quick_on_a_huge_lattice_and_fair_to_long_sums_on_few_particles(qprobe):
    run_file = qprobe.write(FREE_CHAIN + LONG_STEPS)
    hopping = "cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down) + h.c."
    huge = f"matter={{site='electron', lattice={{shape=[20, 20]}}, on_bonds='{hopping}'}}"
    flags = ["--set", huge, "--set", "protocol.operators=['n(i,up)']", "--memory", "1G"]
    assert "memory" in qprobe("plan", run_file, *flags, status=2).stderr

    changes = [
        "matter={site='fermion', lattice={shape=[256]}, on_bonds='cdag(i)*c(j) + h.c.'}",
        f"state.pattern='{'10101':0<256}'",
        "protocol={kind='correlators', operators=['sum(k, cos(k)*n(k))'], order=2, times=[[1, 0]]}",
    ]
    qprobe("plan", run_file, *(f"--set={change}" for change in changes), "--memory", "2G")


@pytest.mark.long
def test_a_close_doublet_among_millions_of_states_is_resolved(qprobe):
    sites, field = 21, 0.7
    run_file = f"""
    [matter]
    site = "spin"
    lattice = {{ shape = [{sites}], periodic = false }}
    on_bonds = "-Z(i)*Z(j)"
    on_sites = "-{field}*X(i)"
    [state]
    kind = "ground"
    [protocol]
    kind = "correlators"
    operators = ["Z(10)"]
    order = 1
    times = [[0.0]]
    """
    output = qprobe.run(run_file, "--time-limit", 300)
    exact = -np.linalg.svd(field * np.eye(sites) + np.eye(sites, k=1), compute_uv=False).sum()
    assert output.data["/state/energy"] == pytest.approx(exact, abs=1e-11)
    assert abs(output.result["/order1/sectors"]).max() < 1e-8
